"""The PhysioNet/CinC Challenge 2017: short strips from a hand-held recorder, one label each."""

import csv
import math
from pathlib import Path

from denyut.datasets.recordings import DataSet, Recording, Span
from denyut.datasets.rhythms import AF, NOT_AF
from denyut_edge.errors import DenyutError

NOISY = "~"
_LABELS = {"A": AF, "N": NOT_AF, "O": NOT_AF}
_REFERENCES = "REFERENCE-v3.csv", "REFERENCE.csv"  # the last revision first


def _reference(folder: Path) -> Path | None:
    return next((folder / name for name in _REFERENCES if (folder / name).is_file()), None)


def strip_classes(folder: Path) -> dict[str, str]:
    """Each record's class: A for fibrillation, N normal, O another rhythm, or `NOISY`."""
    path = _reference(folder)
    if path is None:
        raise DenyutError(f"{folder} has no REFERENCE.csv. Put it beside the records.")
    classes = {}
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    for number, line in enumerate(csv.reader(lines), 1):
        cells = [cell.strip() for cell in line if cell.strip()]
        if len(cells) == 2 and cells[1] in (*_LABELS, NOISY):
            classes[cells[0]] = cells[1]
        elif cells:
            raise DenyutError(
                f"{path}, line {number}: expected a record and N, A, O or ~, such as A00001,N. "
                "Download the file again."
            )
    return classes


def _recognises(folder: Path) -> bool:
    return any(folder.glob("A0[0-9][0-9][0-9][0-9].hea")) or any(folder.glob("A0[0-9]/A0*.hea"))


def _read(folder: Path) -> list[Recording]:
    return [
        Recording(
            name=Path(record).name,
            person=Path(record).name,
            files=(folder / f"{record}.hea", folder / f"{record}.mat"),
            spans=[] if kind == NOISY else [Span(0, math.inf, _LABELS[kind])],
        )
        for record, kind in strip_classes(folder).items()
        if (folder / f"{record}.hea").is_file()
    ]


CINC2017 = DataSet(
    name="cinc2017",
    recognises=_recognises,
    read=_read,
    people="buyers of a hand-held recorder, 9 to 61 s each. Who made each strip is not published, "
    "so each counts as a person",
    labels="one published label a strip. A is af; N and O are not-af; noisy strips have no label",
    credit="PhysioNet/CinC Challenge 2017: Clifford and others 2017; Goldberger and others 2000; "
    "PhysioNet, ODC-By",
)

"""The baseline runs of the EEG Motor Movement/Imagery Dataset: eyes open, then eyes closed."""

import math
from pathlib import Path

from denyut.datasets.recordings import DataSet, Recording, Span

_LABEL_OF_RUN = {"R01": "open", "R02": "closed"}


def _runs(folder: Path) -> list[Path]:
    """A full download has a folder for each person."""
    pattern = "S[0-9][0-9][0-9]R0[12].edf"
    return sorted([*folder.glob(pattern), *folder.glob(f"S[0-9][0-9][0-9]/{pattern}")])


def _read(folder: Path) -> list[Recording]:
    return [
        Recording(
            name=run.stem,
            person=run.stem[:4],
            files=(run,),
            spans=[Span(0, math.inf, _LABEL_OF_RUN[run.stem[4:]])],
        )
        for run in _runs(folder)
    ]


EEGMMIDB = DataSet(
    name="eegmmidb",
    recognises=lambda folder: bool(_runs(folder)),
    read=_read,
    people="volunteers at rest in a laboratory, with one 64-channel cap at 160 Hz",
    labels="the instruction for each one-minute run: eyes open, or eyes closed. Blinks are not "
    "marked, and no run holds a change of state",
    credit="EEG Motor Movement/Imagery Dataset: Schalk and others 2004; Goldberger and others "
    "2000. PhysioNet, Open Data Commons Attribution License",
)

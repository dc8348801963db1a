"""The folder of results, and the receipts that let a run resume."""

import hashlib
import json
from pathlib import Path
from typing import Any

from denyut.batch.finding import RESULTS_MARK
from denyut.batch.job import Outcome, Settings
from denyut_edge import __version__
from denyut_edge.errors import DenyutError
from denyut_edge.storage import new_file

VERSION = 1

_RECEIPTS = ".receipts"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with new_file(path, force=True) as draft:
        draft.write_bytes(text.encode())


def fingerprint(files: list[Path]) -> list[list[int]]:
    """Changes when a recording does."""
    facts = [file.stat() for file in sorted(set(files)) if file.is_file()]
    return [[fact.st_size, fact.st_mtime_ns] for fact in facts]


class Results:
    """A recording's receipt is written after its tables, so with a receipt it is done."""

    def __init__(self, folder: Path, settings: Settings, *, force: bool) -> None:
        self.folder = folder
        models = [hashlib.sha256(bundle.to_bytes()).hexdigest() for bundle in settings.bundles]
        self._settings = {**vars(settings), "bundles": models, "denyut": __version__}
        if not force:
            self._check_ours()
        for name in self._finished() if force else ():
            self._forget(name)
        _write(folder / RESULTS_MARK, json.dumps({"version": VERSION, "settings": self._settings}))

    def _check_ours(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise DenyutError(f"{self.folder} is a file. Give --out a folder.")
        mark = _read_json(self.folder / RESULTS_MARK)
        if mark.get("version", VERSION) != VERSION:
            raise DenyutError(f"{self.folder} was written by a newer Denyut. Upgrade this one.")
        if mark.get("settings") != self._settings and self._finished():
            raise DenyutError(
                f"{self.folder} holds results from other options, models or another release. "
                "Choose another folder, or redo them with --force."
            )
        ours = ("summary.csv", "beats", "hrv", "predict-*")
        if not mark and (taken := [path for name in ours for path in self.folder.glob(name)]):
            raise DenyutError(f"{taken[0]} exists. Choose another folder, or use --force.")

    def _receipt(self, name: str) -> Path:
        return self.folder / _RECEIPTS / f"{name}.json"

    def _finished(self) -> list[str]:
        receipts = self.folder / _RECEIPTS
        return [str(p.relative_to(receipts).with_suffix("")) for p in receipts.rglob("*.json")]

    def _forget(self, name: str) -> None:
        """Tables that are out of date must not stay among the others."""
        for table in _read_json(self._receipt(name)).get("tables", ()):
            (self.folder / Path(table).name / f"{name}.csv").unlink(missing_ok=True)
        self._receipt(name).unlink(missing_ok=True)

    def find(self, name: str, source: list[list[int]]) -> Outcome | None:
        """An earlier run's outcome, if the recording is unchanged and its tables are there."""
        receipt = _read_json(self._receipt(name))
        if receipt.get("source") != source:
            return None
        whole = all((self.folder / table / f"{name}.csv").is_file() for table in receipt["tables"])
        return Outcome(receipt["message"], receipt["figures"], {}) if whole else None

    def save(self, name: str, source: list[list[int]], outcome: Outcome) -> None:
        self._forget(name)
        for table, text in outcome.tables.items():
            _write(self.folder / table / f"{name}.csv", text)
        receipt = outcome._asdict() | {"source": source, "tables": list(outcome.tables)}
        if outcome.tables:
            _write(self._receipt(name), json.dumps(receipt))

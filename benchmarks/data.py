"""Where tests and benchmarks find the data sets."""

import os
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]

_PHYSIONET = "https://physionet.org/content/"
_PUBLISHED_AT = {
    "cinc2017": _PHYSIONET + "challenge-2017/",
    "eye-state": "the UCI Machine Learning Repository, as EEG Eye State",
    "pulse-traces": "UBFC-rPPG (Bobbia and others 2017) and C. Pilz's PPGI toolbox",
    "scenes": "Intel's sample videos",
    "ubfc": "UBFC-rPPG (Bobbia and others 2017)",
    "wild": "the device makers' and users' public repositories",
}


class MissingData(Exception):
    """A data set is not on this machine."""


def data_folder() -> Path:
    return Path(os.environ.get("DENYUT_DATA", CHECKOUT.parent / "shared" / "data"))


def data_set(name: str) -> Path:
    """The folder of a data set, under `DENYUT_DATA`."""
    folder = data_folder() / name
    if not folder.is_dir():
        source = _PUBLISHED_AT.get(name, f"{_PHYSIONET}{name}/")
        raise MissingData(f"no {folder}: set DENYUT_DATA. The data is published at {source}")
    return folder

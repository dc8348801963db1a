"""Folders of `denyut record` recordings, labelled by the wearers' own sleepiness ratings."""

import math
import re
from functools import partial
from pathlib import Path

from denyut.datasets.recordings import DataSet, Reading, Recording, Span
from denyut_edge.errors import DenyutError, warn

KSS_LABELS = ("awake", "drowsy")


def _files(folder: Path) -> list[Path]:
    return []


def rated_recordings(reading: Reading) -> DataSet:
    raise NotImplementedError

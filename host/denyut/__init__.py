"""Denyut's public interface. Whatever `__all__` doesn't name may change between releases."""

import importlib
from typing import TYPE_CHECKING

from denyut_edge import __version__
from denyut_edge.errors import DenyutError, DenyutWarning

if TYPE_CHECKING:
    pass

__all__ = ["DenyutError", "DenyutWarning", "__version__"]

# Loaded on first use, so that `denyut --help` doesn't wait for SciPy.
_HOMES: dict[str, str] = {}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'denyut' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)

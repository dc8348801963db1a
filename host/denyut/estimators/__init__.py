"""Classifiers behind scikit-learn's interface.

Each module is one family, found by its name. It defines `make(seed, **settings)`, which returns an
unfitted classifier that weighs the classes equally and expects scaled features.
"""

import importlib
import pkgutil
from typing import Any

from denyut_edge.errors import DenyutError


def estimator_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]


def make_estimator(name: str, seed: int = 0, **settings: Any) -> Any:
    """An unfitted classifier of the family `name`."""
    if name not in estimator_names():
        known = ", ".join(estimator_names())
        raise DenyutError(f"no estimator is called {name!r}. Choose one of: {known}.")
    return importlib.import_module(f"{__name__}.{name}").make(seed, **settings)

"""What `denyut.__all__` promises, and the direction of imports."""

import ast
import re
import subprocess
import sys

import pytest

import denyut
from benchmarks.data import CHECKOUT


@pytest.mark.parametrize("name", denyut.__all__)
def test_each_public_name_exists_and_is_in_the_reference(name):
    assert getattr(denyut, name)
    assert re.search(rf"`{name}\b", (CHECKOUT / "docs" / "api.md").read_text())


def test_type_checkers_see_the_same_names():
    tree = ast.parse((CHECKOUT / "host" / "denyut" / "__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = {alias.name for node in imports for alias in node.names}
    assert names - {"TYPE_CHECKING"} == set(denyut.__all__)


@pytest.mark.parametrize("package", ["denyut", "denyut_edge"])
def test_help_loads_no_heavy_library(package):
    command = [sys.executable, "-X", "importtime", "-m", package, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "sklearn", "cv2"}


def test_the_edge_never_imports_the_host():
    sources = list((CHECKOUT / "edge" / "denyut_edge").rglob("*.py"))
    host_import = re.compile(r"^\s*(from|import) denyut\b", re.MULTILINE)
    assert sources
    assert [path for path in sources if host_import.search(path.read_text())] == []

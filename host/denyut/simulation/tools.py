"""Finds the emulators and the firmware's sources, and builds the firmware."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import denyut_edge
from denyut_edge.errors import DenyutError

PACKAGE = Path(denyut_edge.__file__).resolve().parent
_INSTALLED = PACKAGE / "sources" / "firmware"
FIRMWARE = _INSTALLED if _INSTALLED.is_dir() else PACKAGE.parent / "firmware"
_TOOLS = FIRMWARE.parents[1] / ".tools" / "bin"


class MissingTool(DenyutError):
    """An emulator or compiler is not installed."""


def find_tool(name: str) -> str:
    """On PATH, or where `make tools` put it."""
    found = shutil.which(name) or shutil.which(name, path=_TOOLS)
    if not found:
        raise MissingTool(f"{name} is not installed. In the checkout, run: make tools")
    return found


def _cache_folder() -> Path:
    if FIRMWARE != _INSTALLED:
        return FIRMWARE.parents[1] / "build" / "firmware"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "denyut" / hashlib.sha256(bytes(FIRMWARE)).hexdigest()[:12]


def make_firmware(target: str, product: str, copy: Path, **variables: str) -> None:
    """Run the firmware's Makefile, and copy `product`, a file or folder of its output."""
    out = _cache_folder()
    out.mkdir(parents=True, exist_ok=True)
    # Relative, as make splits a path at its spaces, and the user's home may have some.
    settings = {
        "OUT": os.path.relpath(out.resolve(), FIRMWARE),
        "PYTHON": sys.executable,
        **variables,
    }
    command = [find_tool("make"), "-s", target, *(f"{k}={v}" for k, v in settings.items())]
    with open(out / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # several tests or simulations may build at once
        done = subprocess.run(command, cwd=FIRMWARE, capture_output=True, text=True, check=False)
        if done.returncode:
            raise DenyutError(f"`make {target}` failed in {FIRMWARE}: {done.stderr.strip()}")
        (shutil.copytree if (out / product).is_dir() else shutil.copy)(out / product, copy)

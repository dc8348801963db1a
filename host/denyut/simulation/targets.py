"""How each simulated target is set up in its folder, and started."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from denyut.simulation.tools import FIRMWARE, PACKAGE, find_tool, make_firmware
from denyut_edge import __version__
from denyut_edge.bundle.shipped import shipped_bundle

_PICO_HEAP = "400k"  # the Pico has 220 kB free, and objects are twice the size with 64-bit words


@dataclass(frozen=True)
class Replay:
    """What the electrodes see. A `speed` of 0 is as fast as the host reads."""

    samples_uv: NDArray[np.int32]
    rate_hz: int
    speed: float
    loop: bool

    def save(self, path: Path) -> None:
        """As firmware/micropython/simulated_board.py describes it."""
        percent = max(round(self.speed * 100), 1) if self.speed else 0
        header = np.array([self.rate_hz, percent, self.loop])
        np.concatenate([header, self.samples_uv]).astype("<i4").tofile(path)


@dataclass(frozen=True)
class Launch:
    """A device's process. Its standard input and output are the serial line."""

    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)


def _pi(folder: Path, replay: Replay) -> Launch:
    np.save(folder / "replay.npy", replay.samples_uv)
    (folder / "config.toml").write_text("card_log = false\n")
    command = [sys.executable, "-m", "denyut_edge", "run", "--config", "config.toml"]
    command += ["--simulate", "--port", "fd:0"]
    command += ["--replay", "replay.npy", "--rate", str(replay.rate_hz), "--state", "."]
    return Launch([*command, "--speed", str(replay.speed), *["--loop"] * replay.loop])


def _micropython(folder: Path, replay: Replay) -> Launch:
    program = find_tool("micropython")
    replay.save(folder / "replay")
    (folder / "default.model").write_bytes(shipped_bundle("drowsiness").blob)
    (folder / "build-id").write_text(__version__)
    (folder / "denyut_edge").symlink_to(PACKAGE)
    board = FIRMWARE / "micropython"
    command = [program, "-X", f"heapsize={_PICO_HEAP}", str(board / "simulated_board.py")]
    return Launch(command, {"MICROPYPATH": os.pathsep.join([str(folder), str(board)])})


def qemu_command(firmware: str) -> list[str]:
    """QEMU's Cortex-M0, with access to the files of its working folder."""
    machine = ["-M", "microbit", "-display", "none", "-monitor", "none", "-semihosting"]
    return [find_tool("qemu-system-arm"), *machine, "-kernel", firmware]


def _cortex_m(folder: Path, replay: Replay) -> Launch:
    command = qemu_command("denyut.elf")
    find_tool("arm-none-eabi-gcc")
    make_firmware("cortex-m", "cortex-m/denyut.elf", folder / "denyut.elf")
    replay.save(folder / "replay")
    line = ["-chardev", "stdio,id=line,signal=off", "-serial", "chardev:line"]
    return Launch([*command, *line, "-monitor", "pipe:monitor"])


TARGETS: dict[str, Callable[[Path, Replay], Launch]] = {
    "pi": _pi,
    "micropython": _micropython,
    "cortex-m": _cortex_m,
}

"""A command that lacks its extra names it."""

import subprocess
import sys

import pytest

WITHOUT = "import sys; sys.modules[{!r}] = None; from {}.__main__ import main; main()"


@pytest.mark.parametrize(
    ("program", "arguments", "missing", "extra"),
    [
        ("denyut", ["train", "af", ".", "--out", "new.denyut"], "sklearn", "host"),
        ("denyut", ["pulse", "face.mp4"], "cv2", "camera"),
        ("denyut_edge", ["kiosk"], "aiohttp", "camera"),
    ],
)
def test_the_extra_is_named(program, arguments, missing, extra, tmp_path):
    (tmp_path / "face.mp4").write_bytes(b"\0" * 100)
    command = [sys.executable, "-c", WITHOUT.format(missing, program), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f'pip install ".[{extra}]"' in done.stderr

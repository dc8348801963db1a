"""Imported by the camera's own process, so it loads little."""

import os
import threading
from pathlib import Path

from denyut_edge.camera.cameras import Camera
from denyut_edge.camera.drawn import drawn_frames
from denyut_edge.errors import DenyutError


class FaultyCamera(Camera):
    """Each time it is opened it takes the next fault from the file that `source` names."""

    def __init__(self, config):
        self.fault, *later = Path(config.source).read_text().split()
        Path(config.source).write_text(" ".join(later))
        if self.fault == "missing":
            raise DenyutError("no camera.")
        self.frames = drawn_frames([], fps=10, size=(64, 48))

    def read(self):
        frame = next(self.frames)
        if frame.time_s > 0.25:
            if self.fault == "crash":
                os._exit(1)
            threading.Event().wait()
        return frame

"""Which camera the setting `source` means."""

import itertools
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from denyut_edge.camera.cameras import Camera, Replay, Webcam
from denyut_edge.camera.drawn import DrawnFace, drawn_frames
from denyut_edge.camera.frames import Frame
from denyut_edge.camera.picamera import PiCamera
from denyut_edge.camera.trace import SHORTEST_WINDOW_S
from denyut_edge.camera.video import Video
from denyut_edge.errors import DenyutError
from denyut_edge.kiosk.config import KioskConfig

# A Pi has a dozen /dev/video devices that are no cameras. Only USB ones are listed here.
_USB_CAMERAS = Path("/dev/v4l/by-id")


def _demo() -> Iterator[Frame]:
    visitor = DrawnFace(72, width_of_height=0.4, from_s=1, until_s=25)
    return itertools.takewhile(lambda frame: frame.time_s < 28, drawn_frames([visitor]))


def _is_file(source: str) -> bool:
    return source not in ("auto", "pi", "usb", "demo") and not source.startswith("/dev/")


def check_source(source: str) -> None:
    """Refuse a bad file now. A missing camera is no error, as it may yet be plugged in."""
    if _is_file(source) and all(f.time_s < SHORTEST_WINDOW_S for f in Video(Path(source))):
        raise DenyutError(f"{source} is too short. Give a video of over {SHORTEST_WINDOW_S} s.")


def open_camera(config: KioskConfig) -> Camera:
    source = config.source
    if _is_file(source):
        return Replay(partial(Video, Path(source)))
    if source == "demo":
        return Replay(_demo)
    if source.startswith("/dev/"):
        return Webcam(Path(source))
    usb = sorted(_USB_CAMERAS.glob("*-video-index0"))
    if usb and source != "pi":
        return Webcam(usb[0])
    if source == "usb":
        raise DenyutError("no USB camera was found. Check its cable.")
    try:
        return PiCamera(config.mains_hz)
    except DenyutError as error:
        if source == "pi":
            raise
        raise DenyutError(f"no USB camera, and {error} Or try --source demo.") from None

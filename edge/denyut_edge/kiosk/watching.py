"""From a camera's frames to the kiosk's views."""

import math
from collections.abc import Iterator

import cv2

from denyut_edge.camera.cameras import SIZE, Camera
from denyut_edge.camera.estimator import Recipe
from denyut_edge.camera.frames import Picture
from denyut_edge.camera.meter import PulseMeter
from denyut_edge.camera.readings import TOO_BRIGHT, TOO_DARK
from denyut_edge.camera.sampler import FaceSampler
from denyut_edge.errors import DenyutError
from denyut_edge.kiosk.config import KioskConfig
from denyut_edge.kiosk.view import View
from denyut_edge.kiosk.visits import Visits

_SHOW_EVERY_S = 0.06  # every second frame: drawing is the browser's main cost on a Pi
_METER_AGAIN_S = 4
_MOST_REPEATS = 30


def _mirror_jpeg(rgb: Picture) -> bytes:
    scale = min(1, max(SIZE) / max(rgb.shape))
    small = cv2.flip(cv2.resize(rgb, None, fx=scale, fy=scale), 1)
    bgr = cv2.cvtColor(small, cv2.COLOR_RGB2BGR)
    return bytes(cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 80])[1])


def watch(camera: Camera, config: KioskConfig) -> Iterator[tuple[View, bytes]]:
    """Each view with its picture, for as long as the camera works."""
    sampler, meter, visits = FaceSampler(), PulseMeter([Recipe()]), Visits(config)
    shown_s = last_s = metered_s = -math.inf
    repeats = 0
    while True:
        frame = camera.read().rotated(config.rotation_deg)
        repeats = repeats + 1 if frame.time_s <= last_s else 0
        if repeats > _MOST_REPEATS:
            raise DenyutError("the camera's clock has stopped. Check its cable and power.")
        if repeats:
            continue
        last_s, visitor = frame.time_s, visits.visitor
        scene = sampler.push(frame)
        view = visits.push(scene, meter.push(scene))
        badly_lit = visitor is not None and view.hint in (TOO_DARK, TOO_BRIGHT)
        if visits.visitor != visitor or (badly_lit and last_s - metered_s > _METER_AGAIN_S):
            metered_s = last_s
            box = next((s.box for s in scene.sightings if s.face == visits.visitor), None)
            camera.meter_on(box and box.turned(-config.rotation_deg))
        if frame.time_s - shown_s >= _SHOW_EVERY_S:
            shown_s = frame.time_s
            yield view, _mirror_jpeg(frame.rgb)

"""What the camera says of a face: a pulse with its grade, or a reason."""

from dataclasses import dataclass, field

import numpy as np

from denyut_edge.camera.frames import Floats

NO_FACE = "no face"
MEASURING = "measuring"
TOO_DARK = "too dark"
TOO_BRIGHT = "too bright"
MOTION = "motion"
FLICKER = "flicker"
NO_COLOUR = "no colour"
WEAK_PULSE = "weak pulse"
LOW_FRAME_RATE = "low frame rate"
NO_CAMERA = "no camera"

GOOD, FAIR, UNSURE = "good", "fair", "unsure"


@dataclass(frozen=True)
class Reading:
    """`bpm` is None exactly when there is a `reason`. `guess_bpm` is there for scoring only."""

    bpm: float | None = None
    quality: str = UNSURE
    reason: str = ""
    guess_bpm: float | None = None
    wave: Floats = field(default_factory=lambda: np.empty(0), compare=False, repr=False)

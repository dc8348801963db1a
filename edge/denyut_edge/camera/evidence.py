"""Is a peak in the spectrum a pulse? Every spectrum has a highest peak, a photograph's too."""

import numpy as np

from denyut_edge.camera.frames import Floats
from denyut_edge.camera.readings import (
    FLICKER,
    LOW_FRAME_RATE,
    MOTION,
    NO_COLOUR,
    TOO_BRIGHT,
    TOO_DARK,
)
from denyut_edge.camera.skin import BURNT_LEVEL, Skin, published_region
from denyut_edge.camera.spectra import RATES_BPM, amplitudes, prominence
from denyut_edge.camera.trace import FS_HZ, Window

DARK_LEVEL = 25
_GREY_TINT = 3  # levels between a pixel's highest and lowest colour; codecs add up to 2
LEAST_FRAME_RATE_HZ = 7.5  # 200 a minute needs more than 6.7
_HEAVY_WIDTHS_PER_S = 0.4
_RESTLESS_WIDTHS_PER_S = 0.08
_SWAY_WIDTHS = 0.004  # the heartbeat itself moves the head by about 0.001


def _speed_widths_per_s(window: Window) -> float:
    """Over the last two seconds, in steps long enough to hide the tracker's noise."""
    path = window.position[::-1][: 2 * FS_HZ + 1 : 3]
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).mean() * FS_HZ / 3)


def is_restless(window: Window) -> bool:
    return _speed_widths_per_s(window) > _RESTLESS_WIDTHS_PER_S


def obstacle(window: Window) -> str:
    """What rules out any reading, or an empty string."""
    if window.frame_rate_hz < LEAST_FRAME_RATE_HZ:
        return LOW_FRAME_RATE
    last_second = window.cells[-FS_HZ:]
    tint = np.ptp(last_second, axis=-1).mean()
    if window.cells[0].size > 3:
        levels = published_region(last_second).mean(axis=0)
        if levels.max() < DARK_LEVEL:
            return TOO_DARK
        if levels[1] > BURNT_LEVEL:
            return TOO_BRIGHT
        if tint < _GREY_TINT:
            return NO_COLOUR
    elif tint == 0:  # a trace from a file may be on any scale
        return NO_COLOUR
    return MOTION if _speed_widths_per_s(window) > _HEAVY_WIDTHS_PER_S else ""


def impostor(window: Window, skin: Skin, at: int, wave_prominence: float) -> str:
    """What else has the peak's rhythm strongly enough to have caused it, or an empty string."""

    def has_rhythm(values: Floats, least_amplitude: float) -> bool:
        slopes = np.diff(values, prepend=values[0])
        return bool(abs(amplitudes(slopes, at)) > least_amplitude) and (
            prominence(slopes, at) > max(3, min(8, 0.6 * wave_prominence))
        )

    step_of_unit_sine = 2 * np.pi * RATES_BPM[at] / 60 / FS_HZ
    if any(has_rhythm(axis, _SWAY_WIDTHS * step_of_unit_sine) for axis in window.position.T):
        return MOTION
    green = float(abs(amplitudes(skin.steps[:, 1], at)))
    # Blood changes red by under half as much as green, and the wall not at all. A lamp does both.
    if has_rhythm(skin.steps[:, 0].cumsum(), 0.85 * green) or has_rhythm(
        window.backdrop, 0.5 * green
    ):
        return FLICKER
    return ""


def agreement(skin: Skin, at: int) -> float:
    """About how many cells beat in step. Noise gives 1 on average, and seldom more than 8."""
    cells = amplitudes(skin.parts, at)
    return float(abs(cells.sum()) ** 2 / ((np.abs(cells) ** 2).sum() + 1e-40))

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
    WEAK_PULSE,
)
from denyut_edge.camera.skin import BURNT_LEVEL, Skin, published_region
from denyut_edge.camera.spectra import RATES_BPM, amplitudes, lobe_bpm, power, prominence
from denyut_edge.camera.trace import FS_HZ, Window

DARK_LEVEL = 25
_BURNT_SHARE = 0.15
_GREY_TINT = 3  # levels between a pixel's highest and lowest colour; codecs add up to 2
LEAST_FRAME_RATE_HZ = 7.5  # 200 a minute needs more than 6.7
_HEAVY_WIDTHS_PER_S = 0.4
_RESTLESS_WIDTHS_PER_S = 0.08
_SWAY_WIDTHS = 0.004  # the heartbeat itself moves the head by about 0.001
_LAMP_SWING, _LAMP_PROMINENCE = 0.001, 12
_LAMP_RED_OVER_GREEN = 0.85  # blood changes red by under half as much as green


def _speed_widths_per_s(window: Window) -> float:
    """Over the last two seconds, in steps long enough to hide the tracker's noise."""
    path = window.position[::-1][: 2 * FS_HZ + 1 : 3]
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).mean() * FS_HZ / 3)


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


def _swing(steps: Floats, at: int) -> float:
    """The amplitude at `RATES_BPM[at]` of the wave that these are the steps of."""
    return float(abs(amplitudes(steps, at)) / (2 * np.pi * RATES_BPM[at] / 60 / FS_HZ))


def _steps(values: Floats) -> Floats:
    return np.diff(values, prepend=values[0])


def strength(skin: Skin, at: int) -> float:
    """The share by which the peak changes the skin's green."""
    return _swing(skin.steps[:, 1], at)


def _lamp_bpm(window: Window, skin: Skin) -> float | None:
    """The rate of a plain flicker, in the skin's red or on the wall."""
    for steps in skin.steps[:, 0], _steps(window.backdrop):
        at = int(power(steps).argmax())
        least = max(_LAMP_SWING, _LAMP_RED_OVER_GREEN * strength(skin, at))
        if _swing(steps, at) > least and prominence(steps, at) > _LAMP_PROMINENCE:
            return float(RATES_BPM[at])
    return None


def impostor(window: Window, skin: Skin, at: int, wave_prominence: float) -> str:
    """What else has the peak's rhythm strongly enough to have caused it, or an empty string."""

    def has_rhythm(steps: Floats, least_swing: float) -> bool:
        least_prominence = max(3, min(8, 0.6 * wave_prominence))
        return _swing(steps, at) > least_swing and prominence(steps, at) > least_prominence

    if any(has_rhythm(_steps(axis), _SWAY_WIDTHS) for axis in window.position.T):
        return MOTION
    green = strength(skin, at)
    if has_rhythm(skin.steps[:, 0], _LAMP_RED_OVER_GREEN * green):
        return FLICKER
    if has_rhythm(_steps(window.backdrop), 0.5 * green):
        return FLICKER
    # Compression and clipping give a lamp overtones, which may have any colour.
    if lamp_bpm := _lamp_bpm(window, skin):
        nearest_bpm = lamp_bpm * round(RATES_BPM[at] / lamp_bpm)
        if abs(RATES_BPM[at] - nearest_bpm) < lobe_bpm(len(skin.steps)):
            return FLICKER
    return ""


def why_unclear(window: Window, skin: Skin) -> str:
    """The likeliest cause of there being no clear peak."""
    if _speed_widths_per_s(window) > _RESTLESS_WIDTHS_PER_S:
        return MOTION
    if window.cells[0].size > 3 and np.mean(window.cells[-1, ..., 1] > BURNT_LEVEL) > _BURNT_SHARE:
        return TOO_BRIGHT
    return FLICKER if _lamp_bpm(window, skin) else WEAK_PULSE


def agreement(skin: Skin, at: int) -> float:
    """About how many cells beat in step. Noise gives 1 on average, and seldom more than 8."""
    cells = amplitudes(skin.parts, at)
    return float(abs(cells.sum()) ** 2 / ((np.abs(cells) ** 2).sum() + 1e-40))

"""From a face's cells to one colour trace."""

from dataclasses import dataclass

import numpy as np

from denyut_edge.camera.frames import Floats
from denyut_edge.camera.spectra import band_pass
from denyut_edge.camera.trace import COLUMNS, ROWS

BURNT_LEVEL = 248
_CHROMA_SPREAD = 0.05
_X = (np.arange(COLUMNS) + 0.5 - COLUMNS / 2) / COLUMNS
_Y = (np.arange(ROWS) + 0.5 - ROWS / 2) / COLUMNS
_OVAL = np.exp(-(((_X[None] / 0.42) ** 2 + (_Y[:, None] / 0.52) ** 2) ** 2)).ravel()
_BLOOD_OVER_LIGHT = np.array([-0.5, 1, 0])


@dataclass(frozen=True)
class Skin:
    """`colour` and its relative `steps` are time × RGB. `parts` is each cell's share of pulse."""

    colour: Floats
    steps: Floats
    parts: Floats


def published_region(cells: Floats) -> Floats:
    """The mean of the central 60% of the box's width and 80% of its height."""
    region = cells if cells.shape[1:3] == (1, 1) else cells[:, 2:10, 2:8]
    return np.asarray(region.mean(axis=(1, 2)))


def _skin_likeness(levels: Floats) -> Floats:
    """Likeness to the middle of this same face, so that no skin tone is built in."""
    if len(levels) == 1:
        return np.ones(1)
    chroma = levels / levels.sum(axis=1, keepdims=True)
    distances = np.linalg.norm(chroma - np.median(chroma[_OVAL > 0.8], axis=0), axis=1)
    return np.asarray(_OVAL * np.exp(-np.minimum(50, (distances / _CHROMA_SPREAD) ** 2)))


def weigh_skin(cells: Floats, quiet_exponent: float) -> Skin:
    """Average the cells that look like skin, the quietest counting most.

    Eyes, lips and edges are noisy, and so drop out by themselves.
    """
    cells = cells.reshape(len(cells), -1, 3)
    levels = cells.mean(axis=0) + 1e-6
    likeness = _skin_likeness(levels)
    kept = likeness >= 0.05 * likeness.max()
    steps = np.diff(cells[:, kept], axis=0, prepend=cells[:1, kept]) / levels[kept]
    # A blink or a video's key frame is a jump many times the size of a pulse's step.
    sizes = np.abs(steps @ _BLOOD_OVER_LIGHT) + 1e-12
    steps *= np.minimum(1, 3 * sizes.mean(axis=0) / sizes)[..., None]
    noise = band_pass(steps @ _BLOOD_OVER_LIGHT).var(axis=0)
    # A burnt-out or frozen cell is quiet because it shows nothing.
    burnt = levels[kept, 1] > BURNT_LEVEL
    noise = np.maximum(noise, np.quantile(noise, 0.1)) + 1e-18
    weights = likeness[kept] / noise**quiet_exponent * np.where(burnt, 1e-9, 1)
    weights /= weights.sum()
    mean_steps = weights @ steps
    colour = (weights @ levels[kept]) * (1 + mean_steps.cumsum(axis=0))
    return Skin(colour, mean_steps, steps @ _BLOOD_OVER_LIGHT * weights)

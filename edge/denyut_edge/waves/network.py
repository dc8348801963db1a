"""A small U-shaped convolutional network that tells which wave each sample belongs to.

`make waves` fits its weights, by running these same functions on JAX arrays.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from denyut_edge.waves.conditioning import Floats

NO_WAVE, P, QRS, T = range(4)
WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

_FOLD = 4  # samples to a fine frame, and fine frames to a coarse one
STRIDE = _FOLD * _FOLD  # a signal's length is a multiple of this
_FINE, _COARSE = 24, 48  # channels
_DILATIONS = (1, 2, 4, 8)  # in coarse frames: the view is over a second each way

# Each layer's inputs and outputs.
LAYERS = {
    "entry": (3 * 2 * _FOLD, _FINE),
    "encode": (3 * _FINE, _FINE),
    "down": (_FOLD * _FINE, _COARSE),
    **{f"context{dilation}": (3 * _COARSE, _COARSE) for dilation in _DILATIONS},
    "up": (_COARSE, _FOLD * _FINE),
    **{f"decode{dilation}": (3 * _FINE, _FINE) for dilation in (2, 1)},
    "exit": (_FINE, _FOLD * 4),
}


def logits(weights: Mapping[str, Any], signals: Any, xp: ModuleType = np) -> Any:
    """From normalised signals (rows, samples) to (rows, samples, waves)."""
    rows, length = signals.shape

    def dense(name: str, frames: Any) -> Any:
        sums = frames @ weights[name]
        sums += weights[f"{name}_bias"]
        return sums

    def convolve(name: str, frames: Any, dilation: int = 1) -> Any:
        edge = xp.zeros((rows, dilation, frames.shape[2]), frames.dtype)
        padded = xp.concatenate([edge, frames, edge], axis=1)
        earlier, later = padded[:, : -2 * dilation], padded[:, 2 * dilation :]
        return xp.maximum(dense(name, xp.concatenate([earlier, frames, later], axis=2)), 0)

    # P is a tenth as tall as the QRS and far less steep: compression lets both count.
    slopes = xp.diff(signals, axis=1, prepend=signals[:, :1])
    views = [xp.arcsinh(x).reshape(rows, -1, _FOLD) for x in (10 * signals, 150 * slopes)]
    fine = convolve("entry", xp.concatenate(views, axis=2))
    fine = fine + convolve("encode", fine)
    coarse = xp.maximum(dense("down", fine.reshape(rows, -1, _FOLD * _FINE)), 0)
    for dilation in _DILATIONS:
        coarse = coarse + convolve(f"context{dilation}", coarse, dilation)
    fine = fine + dense("up", coarse).reshape(fine.shape)
    for dilation in (2, 1):
        fine = fine + convolve(f"decode{dilation}", fine, dilation)
    return dense("exit", fine).reshape(rows, length, 4)


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS_FILE) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def wave_chances(signal: Floats) -> Floats:
    """A row for each of `NO_WAVE`, `P`, `QRS` and `T`, with its chance at each sample."""
    scores = np.ascontiguousarray(logits(_weights(), signal[None])[0].T)
    odds = np.exp(np.maximum(scores - scores.max(axis=0), -30))
    chances: Floats = odds / odds.sum(axis=0)
    return chances

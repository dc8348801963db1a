"""Finds each beat's P wave, with the help of the beats around it.

A P wave is faint, but it keeps its distance from R. Fibrillation throws up a bump like a P wave
now and then, but not at one place beat after beat.
"""

import numpy as np
from numpy.typing import NDArray

from denyut_edge.waves.conditioning import RATE_HZ, Floats, Indices, around, running_mean

_SPAN = np.arange(-RATE_HZ // 2, 0)  # samples from R
_SHORTEST = 0.03 * RATE_HZ
_LEAST_HEIGHT = 0.007  # of the QRS
_JURY = 9  # beats
_LEAST_WEIGHT, _POOLED_WEIGHT = 0.5, 10  # of the jury, against the beat itself
_LEAST_OWN, _LEAST_POOLED, _LEAST_POOLED_IF_IRREGULAR = 0.1, 0.25, 0.5  # chances
_UNSTEADY = 0.05  # of an interval


def _half_height_bounds(rows: Floats) -> Floats:
    """Where each row's highest hill passes half of its height. The rows begin and end with 0."""
    each, steps = np.arange(len(rows)), np.arange(rows.shape[1])
    tops = rows.argmax(axis=1)
    above = rows - rows[each, tops, None] / 2
    low, left = above <= 0, steps < tops[:, None]
    before = np.where(low & left, steps, 0).max(axis=1)
    after = np.maximum((low & ~left).argmax(axis=1), 1)
    firsts = np.column_stack([before, after - 1])
    first, second = above[each[:, None], firsts], above[each[:, None], firsts + 1]
    crossings: Floats = firsts + first / np.where(first == second, 1, first - second)
    return crossings


def _irregular(beats: Indices) -> NDArray[np.bool_]:
    """Whether the intervals nearby repeat at no lag. Those of bigeminy and trigeminy do."""
    intervals = np.diff(beats, prepend=2 * beats[0] - beats[:2][-1])
    each = np.arange(len(beats))
    earlier = around(intervals, each, np.arange(-3, 0))
    unlike = np.abs(earlier - intervals[:, None]) > _UNSTEADY * intervals[:, None]
    irregular: NDArray[np.bool_] = running_mean(unlike.astype(float), _JURY).min(axis=1) > 0.4
    return irregular


def _heights(rows: Floats, bounds: Floats) -> Floats:
    """How far each row strays, between its bounds, from the line that joins them."""
    steps, ends = np.arange(rows.shape[1]), np.rint(bounds).astype(np.intp)
    first, last = np.take_along_axis(rows, ends, axis=1).T[:, :, None]
    done = (steps - ends[:, :1]) / np.maximum(np.diff(ends), 1)
    strays = np.abs(rows - first - done * (last - first))
    heights: Floats = (strays * ((done > 0) & (done < 1))).max(axis=1)
    return heights


def p_bounds(signal: Floats, chances: Floats, beats: Indices, qrs: Floats) -> Floats:
    """A row of onset and end for each beat, in samples; NaN where it has no P wave."""
    earliest = np.append(0, np.fmax(qrs[:-1, 1], beats[:-1])) - beats
    own = around(chances, beats, _SPAN) * (earliest[:, None] < _SPAN)
    own[:, [0, -1]] = 0
    pooled = running_mean(own, _JURY)
    pooled[:, [0, -1]] = 0
    # A beat that is sure of its own P wave keeps it, as the PR of a Wenckebach block varies.
    heard = own + pooled * (_LEAST_WEIGHT + _POOLED_WEIGHT * (1 - own.max(axis=1, keepdims=True)))
    bounds = _half_height_bounds(heard)
    # The network expects a P wave in a regular rhythm, and may see one in a flat line.
    traces = around(signal, beats, _SPAN)
    present = _heights(running_mean(traces, _JURY), bounds) > _LEAST_HEIGHT
    present |= _heights(traces, bounds) > _LEAST_HEIGHT * _JURY**0.5
    bounds += _SPAN[0]
    inside = (bounds[:, :1] < _SPAN) & (bounds[:, 1:] > _SPAN)
    present &= (own * inside).max(axis=1) > _LEAST_OWN
    needed = np.where(_irregular(beats), _LEAST_POOLED_IF_IRREGULAR, _LEAST_POOLED)
    present &= (pooled * inside).max(axis=1) > needed
    present &= bounds[:, 0] > np.maximum(earliest, _SPAN[0]) + 1
    bounds += beats[:, None]
    bounds[:, 1] = np.minimum(bounds[:, 1], qrs[:, 0])
    present &= bounds[:, 1] - bounds[:, 0] >= _SHORTEST
    return np.where(present[:, None], bounds, np.nan)

"""The peaks inside each wave's bounds, in samples; NaN where there is none."""

import numpy as np

from denyut_edge.waves.conditioning import RATE_HZ, Floats, Indices, around

T_SHAPES = ("", "upright", "inverted", "two-phase")
_LONGEST_WAVE = int(0.5 * RATE_HZ)
_LONGEST_HALF_QRS = int(0.15 * RATE_HZ)
_SECOND_LOBE = 1 / 3  # of the first, for a T wave to have two phases


def _refine(signal: Floats, peaks: Indices) -> Floats:
    """The top of the parabola through three samples."""
    before, at, after = around(signal, peaks, np.arange(-1, 2)).T
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend != 0)
    refined: Floats = peaks + np.clip(shift, -0.5, 0.5)
    return refined


def wave_peaks(signal: Floats, bounds: Floats) -> tuple[Floats, Indices]:
    """Where each wave is furthest from the line between its ends, and its index in `T_SHAPES`."""
    present = np.isfinite(bounds[:, 0] + bounds[:, 1])
    onsets, ends = np.where(present[:, None], np.rint(bounds), 0).astype(np.intp).T
    widths = np.clip(ends - onsets, 2, _LONGEST_WAVE)
    steps = np.arange(widths.max())
    rows = around(signal, onsets, steps)
    rises = (signal.take(onsets + widths, mode="clip") - rows[:, 0]) / widths.astype(np.float32)
    heights = rows - rows[:, :1] - rises[:, None] * steps.astype(np.float32)
    heights *= steps < widths[:, None]
    top, bottom = heights.max(axis=1), -heights.min(axis=1)
    shapes = np.where(top >= bottom, 1, 2)
    shapes[np.minimum(top, bottom) > _SECOND_LOBE * np.maximum(top, bottom)] = 3
    peaks = _refine(signal, onsets + np.abs(heights).argmax(axis=1))
    return np.clip(peaks, bounds[:, 0], bounds[:, 1]), shapes * present


def dips(signal: Floats, beats: Indices, edges: Floats, direction: int) -> Floats:
    """Q (`direction` -1) or S (1): the deepest point against R, between it and the QRS's edge."""
    reach = np.nan_to_num(np.abs(edges - beats)).clip(0, _LONGEST_HALF_QRS - 1).astype(np.intp)
    steps = np.arange(_LONGEST_HALF_QRS)
    rows = around(signal, beats, direction * steps)
    rows -= signal.take(beats + direction * reach, mode="clip")[:, None]
    depths = np.where(steps < reach[:, None], -np.sign(rows[:, :1]) * rows, 0)
    deepest = _refine(signal, beats + direction * depths.argmax(axis=1))
    return np.where(depths.max(axis=1) > 0, deepest, np.nan)

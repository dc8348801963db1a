"""Makes every ECG look alike to the network: one rate, one band, one size, one polarity."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]

RATE_HZ = 250
_CUTOFF_HZ = 40  # under the mains, and within reach of a 100 Hz recording
_BASELINE_SAMPLES = 301
_QRS_SPAN = np.arange(-15, 16)
_SIZE_BEATS = 9


@cache
def _low_pass(fs_hz: float) -> Floats:
    half = int(0.1 * fs_hz)
    taps = np.sinc(2 * min(_CUTOFF_HZ / fs_hz, 0.5) * np.arange(-half, half + 1))
    taps *= np.hamming(len(taps))
    return np.asarray(taps / taps.sum(), np.float32)


def running_mean(values: Floats, width: int) -> Floats:
    """Centred, over an odd `width` of the first axis; the ends are mirrored."""
    period = max(2 * len(values) - 2, 1)
    steps = np.arange(1, width // 2 + 2) % period
    inward = np.minimum(steps, period - steps)
    padded = np.concatenate([values[inward[::-1]], values, values[-1 - inward[:-1]]])
    sums = padded.cumsum(axis=0, dtype=np.float64)
    return np.asarray((sums[width:] - sums[:-width]) / width, np.float32)


def around(signal: NDArray[Any], centres: Indices, offsets: Indices) -> NDArray[Any]:
    """A row of samples for each centre."""
    return signal.take(centres[:, None] + offsets, mode="clip")


def _smooth(samples: Floats, fs_hz: float) -> Floats:
    taps = _low_pass(fs_hz)
    half = len(taps) // 2
    held = np.concatenate([samples[:1].repeat(half), samples, samples[-1:].repeat(half)])
    return np.convolve(held, taps, "valid")


def _interpolate(samples: Floats, fs_hz: float, count: int) -> Floats:
    positions = np.arange(count) * (fs_hz / RATE_HZ)
    before = positions.astype(np.intp)
    if fs_hz % RATE_HZ == 0:
        return samples.take(before, mode="clip")
    t = (positions - before).astype(np.float32)
    a, b, c, d = (samples.take(before + step, mode="clip") for step in (-1, 0, 1, 2))
    # Catmull-Rom: a straight line would blunt the QRS of a slow recording.
    cubic: Floats = b + t / 2 * (
        c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))
    )
    return cubic


def resample(samples: Floats, fs_hz: float, count: int) -> Floats:
    """`count` band-limited samples at `RATE_HZ`. The ends are held."""
    centred = (samples - samples[0]).astype(np.float32)
    # The filter runs at the higher rate, where it also takes out the ripple of interpolation.
    if fs_hz < RATE_HZ:
        return _smooth(_interpolate(centred, fs_hz, count), RATE_HZ)
    return _interpolate(_smooth(centred, fs_hz), fs_hz, count)


def normalise(signal: Floats, beats: Indices) -> Floats:
    """Without its baseline, and scaled so that the QRS spans 1 and mostly points up."""
    level = signal - running_mean(signal, _BASELINE_SAMPLES)
    complexes = around(level, beats, _QRS_SPAN)
    top, bottom = complexes.max(axis=1), complexes.min(axis=1)
    spans = top - bottom
    spans = np.maximum(spans, 1e-4 * spans.max() + np.finfo(np.float32).tiny)
    gains = np.exp(-running_mean(np.log(spans), _SIZE_BEATS))
    polarity = -1 if np.median(top + bottom) < 0 else 1
    gain = np.interp(np.arange(len(level)), beats, polarity * gains)
    return np.asarray(level * gain, np.float32)

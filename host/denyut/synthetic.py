"""A simulated heart, for demonstrations and for testing plumbing. It says nothing of accuracy."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Each wave's time after R in seconds, its width in seconds and its height in mV, at 60 a minute.
P_WAVE = (-0.17, 0.022, 0.12)
QRS_WAVES = ((-0.028, 0.008, -0.12), (0.0, 0.010, 1.1), (0.028, 0.009, -0.2))
T_WAVE = (0.28, 0.045, 0.28)


def draw_waves(waves: Iterable[tuple[float, float, float]], fs_hz: float, count: int) -> Floats:
    """`count` samples of a sum of bell curves, each given as (time_s, width_s, height)."""
    signal = np.zeros(count)
    for time_s, width_s, height in waves:
        first, last = (
            min(max(round((time_s + side * width_s) * fs_hz), 0), count) for side in (-6, 6)
        )
        distance = (np.arange(first, last) / fs_hz - time_s) / width_s
        signal[first:last] += height * np.exp(-0.5 * distance**2)
    return signal


def synthetic_heart(
    *, fs_hz: float, duration_s: float, bpm: float = 70, seed: int = 0
) -> tuple[Floats, Floats]:
    """An ECG in mV, with breathing and a little noise, and the times of its R peaks in seconds."""
    random = np.random.default_rng(seed)
    period_s = 60 / bpm
    squeeze = min(period_s, 1.2) ** 0.6
    r_times_s, waves = [], []
    time_s = 0.4
    while time_s < duration_s - 0.2:
        breath = np.sin(2 * np.pi * 0.25 * time_s)
        r_times_s.append(time_s)
        waves += [(time_s + at, width, mv * (1 + 0.05 * breath)) for at, width, mv in QRS_WAVES]
        waves += [
            (time_s + at * squeeze, width * squeeze, mv) for at, width, mv in (P_WAVE, T_WAVE)
        ]
        sway = 0.025 * breath + 0.02 * np.sin(2 * np.pi * 0.1 * time_s)
        time_s += period_s * (1 + sway + 0.006 * random.standard_normal())
    count = round(duration_s * fs_hz)
    ecg_mv = draw_waves(waves, fs_hz, count) + 0.005 * random.standard_normal(count)
    return ecg_mv, np.array(r_times_s)

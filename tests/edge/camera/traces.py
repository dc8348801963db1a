import numpy as np


def colour_trace(bpm, *, seconds, fps=30, harmonic=0.3):
    """Times, and a face's mean red, green and blue. `bpm` may have a value for each frame."""
    times_s = np.arange(round(seconds * fps)) / fps
    phase = 2 * np.pi * np.cumsum(bpm + 0 * times_s) / 60 / fps
    pulse = 0.003 * (np.sin(phase) + harmonic * np.sin(2 * phase))
    noise = np.random.default_rng(0).normal(0, 0.03, (len(times_s), 3))
    return times_s, [180, 140, 120] * (1 - pulse[:, None] * [0.33, 0.77, 0.53]) + noise

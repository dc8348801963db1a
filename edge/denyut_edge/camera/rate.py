"""Tracking the rate from one spectrum to the next, with only the past to go on."""

from collections import deque

import numpy as np
from scipy import ndimage

from denyut_edge.camera.frames import Floats
from denyut_edge.camera.spectra import RATES_BPM
from denyut_edge.camera.tuning import Tuning

_STEP_BPM = RATES_BPM[1] - RATES_BPM[0]
_JUMP_CHANCE = 1e-3
_NEAR_BPM = 10
_CLEAR_OVER_MEDIAN = 15
_MOST_HARMONIC = 12  # in a slow pulse's slopes, the harmonic has up to this many times the power
_TILT_MEMORY = 10  # spectra
_LOG_RATES = np.log(RATES_BPM)


class RateTracker:
    """The forward pass of a hidden Markov model whose states are the rates."""

    def __init__(self, tuning: Tuning) -> None:
        self._wander_bpm = tuning.wander_bpm
        # Pulses are rare at the ends of the range, where drift and a camera's noise are strongest.
        low_bpm, high_bpm = tuning.usual_bpm
        self._prior = 1 / (1 + (low_bpm / RATES_BPM) ** 6) / (1 + (RATES_BPM / high_bpm) ** 4)
        self._belief = np.full(len(RATES_BPM), 1 / len(RATES_BPM))
        self._tilts: deque[float] = deque(maxlen=_TILT_MEMORY)

    def push(self, spectrum: Floats, elapsed_s: float) -> int:
        """The index in `RATES_BPM` of this spectrum's peak near the likeliest rate."""
        spread = self._wander_bpm * np.sqrt(elapsed_s) / _STEP_BPM
        belief = ndimage.gaussian_filter1d(self._belief, spread) + _JUMP_CHANCE / len(RATES_BPM)
        belief *= (self._support(spectrum) + 0.3) ** elapsed_s
        self._belief = belief / belief.sum()
        # The belief lags a changing rate, so it only says where to look.
        near = np.exp(-0.5 * ((RATES_BPM - RATES_BPM[belief.argmax()]) / _NEAR_BPM) ** 2)
        at = int((spectrum * near).argmax())
        lobe = slice(max(0, at - 4), at + 5)
        return lobe.start + int(spectrum[lobe].argmax())

    def _support(self, spectrum: Floats) -> Floats:
        """Each rate's power, with that of its second harmonic as far as it has a peak of its own.

        A peak that stands clear of the noise takes its whole harmonic, and needs no prior.
        """
        self._tilts.append(np.polyfit(_LOG_RATES, np.log(spectrum), 1)[0])
        flat = spectrum / RATES_BPM ** np.clip(np.mean(self._tilts), 0, 2)
        harmonic = np.interp(2 * RATES_BPM, RATES_BPM, spectrum, right=0)
        clear = flat > _CLEAR_OVER_MEDIAN * np.median(flat)
        clear &= _MOST_HARMONIC * spectrum > harmonic
        own = spectrum * (1 - np.interp(RATES_BPM / 2, RATES_BPM, clear, left=0))
        earned = np.minimum(harmonic, 2 * np.maximum(0, spectrum - spectrum.mean()))
        support = np.where(clear, own + harmonic, (own + earned) * self._prior)
        return np.asarray(support / (spectrum * self._prior).mean())

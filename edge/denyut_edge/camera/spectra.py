"""Filters and spectra over the range of human pulses. Time is always the first axis."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from denyut_edge.camera.frames import Floats
from denyut_edge.camera.trace import FS_HZ

RATES_BPM = np.arange(40, 200.25, 0.5)
_HIGH_HZ = 4.0


def band_pass(values: Floats, low_hz: float = 0.6) -> Floats:
    """A second-order Butterworth's gain, squared and with no delay. The DCT mirrors the ends."""
    hz = np.arange(len(values)) * FS_HZ / (2 * len(values))
    width = ((_HIGH_HZ - low_hz) * hz) ** 4
    gain = width / (width + (hz**2 - low_hz * _HIGH_HZ) ** 4)
    return np.asarray(fft.idct(fft.dct(values.T) * gain).T)


@lru_cache(maxsize=4)
def _tapered_tones(count: int) -> NDArray[np.complex128]:
    taper = signal.windows.tukey(count, 0.75)
    tones = np.exp(-2j * np.pi * RATES_BPM[:, None] / 60 * np.arange(count) / FS_HZ)
    return np.asarray(tones * taper * 2 / taper.sum())


def amplitudes(values: Floats, at: int | slice = slice(None)) -> NDArray[np.complex128]:
    """The amplitude and phase of the sine at each of `RATES_BPM[at]`."""
    return np.asarray(_tapered_tones(len(values))[at] @ (values - values.mean(axis=0)))


def power(values: Floats) -> Floats:
    """The share of the band's power at each of `RATES_BPM`."""
    squares = np.abs(amplitudes(values)) ** 2 + 1e-40
    return np.asarray(squares / squares.sum(axis=0))


def lobe_bpm(count: int) -> float:
    """How far to each side one sine spreads in the spectrum of `count` samples."""
    return 1.3 * 60 * FS_HZ / count


def prominence(wave: Floats, at: int) -> float:
    """How unlikely noise is to make the peak at `RATES_BPM[at]`: about -ln of that chance.

    The noise may rise or fall with frequency, so the spectrum is first tilted to lie flattest.
    """
    lobe = lobe_bpm(len(wave))
    peak = np.abs(RATES_BPM - RATES_BPM[at]) <= lobe
    rest = ~peak & (np.abs(RATES_BPM - 2 * RATES_BPM[at]) > lobe)
    tilted = power(wave) * RATES_BPM ** np.array([[-2.0], [-1.0], [0.0], [1.0], [2.0]])
    floors = tilted[:, rest].mean(axis=1)
    flattest = np.argmax(np.log(tilted[:, rest]).mean(axis=1) - np.log(floors))
    # Fisher's test of one periodogram line against the mean of `lines` independent others.
    lines = rest.mean() * np.ptp(RATES_BPM) / lobe
    return float(lines * np.log1p(tilted[flattest, at] / floors[flattest] / lines))

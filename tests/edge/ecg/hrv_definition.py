"""pyHRV's 34 features in floating point, written from their definitions with SciPy."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import welch

BANDS = {"vlf": slice(0, 41), "lf": slice(41, 154), "hf": slice(154, 410)}


def time_definition(rr_ms: NDArray[np.float64]) -> dict[str, float]:
    steps_ms, rates_bpm = np.abs(np.diff(rr_ms)).round(6), 60_000 / rr_ms
    return {
        "nni_count": len(rr_ms),
        "nni_mean_ms": rr_ms.mean(),
        "nni_min_ms": rr_ms.min(),
        "nni_max_ms": rr_ms.max(),
        "nni_diff_mean_ms": steps_ms.mean(),
        "nni_diff_min_ms": int(steps_ms.min()),
        "nni_diff_max_ms": int(steps_ms.max()),
        "hr_mean_bpm": rates_bpm.mean(),
        "hr_min_bpm": rates_bpm.min(),
        "hr_max_bpm": rates_bpm.max(),
        "hr_std_bpm": rates_bpm.std(ddof=1),
        "sdnn_ms": rr_ms.std(ddof=1),
        "rmssd_ms": np.sqrt(np.mean(steps_ms**2)),
        "sdsd_ms": steps_ms.std(ddof=1),
        "nn50": np.sum(steps_ms > 50),
        "pnn50_pct": 100 * np.mean(steps_ms > 50),
        "nn20": np.sum(steps_ms > 20),
        "pnn20_pct": 100 * np.mean(steps_ms > 20),
    }


def frequency_definition(rr_ms: NDArray[np.float64], window_s: float) -> dict[str, float]:
    times_ms = np.round(np.cumsum(rr_ms) - rr_ms[0], 6)  # or rounding could add a sample
    series_ms = CubicSpline(times_ms, rr_ms)(np.arange(0, times_ms[-1], 250))
    length = len(series_ms) if window_s < 300 else 300
    hz, density = welch(series_ms, fs=4, window="hamming", nperseg=length, nfft=4096)
    powers = {name: density[bins].sum() * hz[1] for name, bins in BANDS.items()}
    total, low_and_high = sum(powers.values()), powers["lf"] + powers["hf"]
    features = {"total_ms2": total, "lf_hf": powers["lf"] / powers["hf"]}
    for name, bins in BANDS.items():
        features[f"{name}_peak_hz"] = hz[bins][density[bins].argmax()]
        features[f"{name}_ms2"] = powers[name]
        features[f"{name}_pct"] = 100 * powers[name] / total
        features[f"{name}_log"] = np.log(powers[name])
    return features | {f"{name}_nu": 100 * powers[name] / low_and_high for name in ("lf", "hf")}

"""A row per beat: the times of its points, the intervals between them, and what is unusual."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from denyut_edge.waves.conditioning import Floats, Indices
from denyut_edge.waves.peaks import T_SHAPES

Table = np.recarray[Any, Any]

POINTS = (
    "r_s",
    "p_on_s",
    "p_peak_s",
    "p_off_s",
    "qrs_on_s",
    "q_s",
    "s_s",
    "qrs_off_s",
    "t_on_s",
    "t_peak_s",
    "t_off_s",
)
INTERVALS = ("pr", "qrs", "qt", "qtc", "st", "qtc_fridericia")
USUAL_MS = {
    "pr": (120, 200),
    "qrs": (60, 100),
    "qt": (350, 440),
    "qtc": (350, 440),
    "st": (50, 150),
}


def flags_of(intervals_ms: Mapping[str, Floats]) -> np.ndarray[Any, Any]:
    """Such as `pr_long qt_short`. Only the few combinations that occur are spelt out."""
    states = [
        (intervals_ms[name] < low) + 2 * (intervals_ms[name] > high)
        for name, (low, high) in USUAL_MS.items()
    ]
    codes, which = np.unique(3 ** np.arange(len(states)) @ states, return_inverse=True)
    spelt = [
        " ".join(
            f"{name}_{('short', 'long')[state - 1]}"
            for place, name in enumerate(USUAL_MS)
            if (state := code // 3**place % 3)
        )
        for code in codes.tolist()
    ]
    return np.array(spelt, f"U{sum(len(f'{name}_short ') for name in USUAL_MS)}")[which]


def wave_table(points_s: Floats, rr_s: Floats, t_shapes: Indices) -> Table:
    """`points_s` has a column for each of `POINTS`; `rr_s` is the interval before each beat."""
    at = dict(zip(POINTS, points_s.T, strict=True))
    qt_s = at["t_off_s"] - at["qrs_on_s"]
    intervals_s = {
        "pr": at["qrs_on_s"] - at["p_on_s"],
        "qrs": at["qrs_off_s"] - at["qrs_on_s"],
        "qt": qt_s,
        "qtc": qt_s / np.sqrt(rr_s),
        "st": at["t_on_s"] - at["qrs_off_s"],
        "qtc_fridericia": qt_s / np.cbrt(rr_s),
    }
    intervals_ms = {name: np.round(1000 * value, 1) for name, value in intervals_s.items()}
    columns = {
        **{name: np.round(value, 6 if name == "r_s" else 4) for name, value in at.items()},
        **{f"{name}_ms": value for name, value in intervals_ms.items()},
        "t_shape": np.array(T_SHAPES)[t_shapes],
        "range_flags": flags_of(intervals_ms),
    }
    layout = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=layout)

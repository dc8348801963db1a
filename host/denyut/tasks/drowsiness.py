"""Awake or drowsy, from the intervals between beats."""

from collections.abc import Iterator

import numpy as np

from denyut.datasets.drozy import DROZY
from denyut.datasets.ratings import KSS_LABELS
from denyut.datasets.slpdb import slpdb
from denyut.tasks.examples import Examples, Mask
from denyut.tasks.inputs import Input, Kind
from denyut.tasks.task import Alert, Task
from denyut_edge.ecg.features import FREQUENCY_FEATURES, TIME_FEATURES

_TEST_SHARE = 0.2

SLEEP_ONSET = slpdb(
    {"W": "awake", "1": "drowsy"},
    "scored wake against sleep stage 1. That is sleep onset in bed, not a tired driver",
)


def split_each_recording(examples: Examples, seed: int) -> Iterator[tuple[Mask, Mask]]:
    """The published protocol: a random fifth of each recording's windows is for testing."""
    random = np.random.default_rng(seed)
    test = np.zeros(len(examples), bool)
    for stream in examples.streams():
        rows = stream.start + np.flatnonzero(examples.usable[stream])
        test[random.choice(rows, round(len(rows) * _TEST_SHARE), replace=False)] = True
    yield ~test, test


def published_forest(window_s: int, *, tuned: bool = False) -> Task:
    """Nuryani and others: 34 features of windows that don't overlap, and a random forest.

    It has the size that they found best, unless `tuned` repeats their search by out-of-bag error.
    """
    best = {"n_estimators": 50, "max_features": 0.3, "min_samples_leaf": 1}
    return Task(
        name="drowsiness",
        labels=KSS_LABELS,
        inputs=TIME_FEATURES + FREQUENCY_FEATURES,
        window_s=window_s,
        step_s=window_s,
        estimator="forest",
        settings={"forest": {"tuned": True} if tuned else best},
        scaling="min-max",
        split=split_each_recording,
    )


# The pool that training picks from. Sizes are compared as logarithms, as people differ by factors.
_SIZES = ("nni_mean_ms", "nni_min_ms", "nni_max_ms", "nni_diff_max_ms", "sdnn_ms", "rmssd_ms")
_SHAPES = (
    *("pnn20_pct", "pnn50_pct", "small_steps_pct", "repeated_pairs_ln"),
    *("rising_pct", "turning_pct", "short_pct", "crossing_pct"),
    *("vlf_log", "lf_log", "hf_log", "vlf_pct", "lf_pct", "hf_pct", "lf_peak_hz", "hf_peak_hz"),
)
# In windows of 10 s. The wearer's baseline is the last hour, or as much of it as has passed.
_VIEWS: tuple[tuple[Kind, int, int], ...] = (
    ("level", 3, 1),
    ("level", 12, 1),
    ("change", 1, 12),
    ("change", 1, 360),
    ("change", 4, 360),
    ("change", 12, 360),
    ("spread", 12, 1),
    ("spread", 12, 12),
)

TASK = Task(
    name="drowsiness",
    labels=KSS_LABELS,
    inputs=[
        Input(feature, kind, log=feature in _SIZES, recent=recent, usual=usual)
        for feature in _SIZES + _SHAPES
        for kind, recent, usual in _VIEWS
    ],
    keep=48,
    settings={
        "elm": {"hidden_units": 150, "gain": 0.7, "C": [0.0003, 0.003, 0.3]},
        # Overlapping windows repeat each other, so a tree needs only a sample of them.
        "forest": {"max_samples": 0.2, "max_features": "sqrt"},
    },
    abstain=0.08,
    alert=Alert(false_alarms_per_hour=2),
    data_sets=[SLEEP_ONSET, DROZY],
    variants={
        **{f"published-{window_s}": published_forest(window_s) for window_s in (20, 30, 40)},
        "published-tuned": published_forest(40, tuned=True),
    },
    published=published_forest(40),
    split=split_each_recording,
    shipped_from=["slpdb"],
    limits="Not a medical device, and no safeguard for driving or for work with machines. It has "
    "seen nobody who was upright or working, no women, and no one free of a sleep complaint.",
)

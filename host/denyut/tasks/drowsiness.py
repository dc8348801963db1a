"""Awake or drowsy, from the intervals between beats."""

from collections.abc import Iterator

import numpy as np

from denyut.datasets.drozy import DROZY
from denyut.datasets.ratings import KSS_LABELS
from denyut.datasets.slpdb import slpdb
from denyut.tasks.examples import Examples, Mask
from denyut.tasks.inputs import Input
from denyut.tasks.task import Alert, Smoothing, Task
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


def published_forest(window_s: int) -> Task:
    """Nuryani and others: 34 features of windows that don't overlap, and a random forest."""
    return Task(
        name="drowsiness",
        labels=KSS_LABELS,
        inputs=TIME_FEATURES + FREQUENCY_FEATURES,
        window_s=window_s,
        step_s=window_s,
        estimator="forest",
        settings={"forest": {"n_estimators": 50, "max_features": 0.3}},
        scaling="min-max",
        split=split_each_recording,
    )


_INPUTS = [
    Input(feature, "change", log=True, recent=recent, usual=usual)
    for feature in ("nni_mean_ms", "nni_min_ms", "nni_max_ms", "sdnn_ms", "rmssd_ms", "hf_ms2")
    for recent, usual in ((1, 12), (6, 180))
]

TASK = Task(
    name="drowsiness",
    labels=KSS_LABELS,
    inputs=_INPUTS,
    settings={"elm": {"hidden_units": 100, "gain": 0.3, "C": 0.01}},
    smoothing=[Smoothing()],
    alert=Alert(false_alarms_per_hour=2),
    data_sets=[SLEEP_ONSET, DROZY],
    variants={f"published-{window_s}": published_forest(window_s) for window_s in (20, 30, 40)},
    published=published_forest(40),
    split=split_each_recording,
    shipped_from=["slpdb"],
    limits="Not a medical device, and no safeguard for driving or for work with machines. It has "
    "seen nobody who was upright or working, no women, and no one free of a sleep complaint.",
)

"""Deep sleep: from how steady the heart has been, or beat by beat as published."""

from collections.abc import Iterator, Sequence

import numpy as np

from denyut.datasets.slpdb import slpdb
from denyut.tasks.examples import Examples, Mask
from denyut.tasks.inputs import Input
from denyut.tasks.task import Floats, Smoothing, Task
from denyut_edge.extractors import Extractor, beat_shapes, interval_fractals

_LABELS = "not-deep", "deep"
_LIMITS = (
    "Not a medical device: it must not be used to diagnose or to judge the treatment of a sleep "
    "disorder. It has seen only men with suspected sleep apnoea, in bed. It means nothing by day, "
    "in atrial fibrillation or under a pacemaker."
)

DEEP_SLEEP = slpdb(
    {stage: _LABELS[stage in "34"] for stage in "W1234R"},
    "scored sleep stages. 3 and 4 are deep; wake, REM, 1 and 2 are not-deep",
)


def _true_to_the_minutes(examples: Examples, scores: Floats) -> float:
    """The threshold that gives the left-out people, together, as much deep sleep as they had."""
    return float(np.quantile(scores, 1 - examples.y.mean()))


def _a_third_of_the_beats(examples: Examples, seed: int) -> Iterator[tuple[Mask, Mask]]:
    """The published protocol: the beats are shuffled, and a third are for training."""
    train = np.random.default_rng(seed).permutation(len(examples)) < len(examples) / 3
    yield train, ~train


def _beat_by_beat(extractor: Extractor, features: Sequence[str]) -> Task:
    """Chitrahadi and others: each beat is an example, for an SVM or a Bayesian network."""
    return Task(
        name="deep-sleep",
        labels=_LABELS,
        inputs=features,
        extractor=extractor,
        window_s=30,
        step_s=30,
        estimator="svm",
        settings={"svm": {"kernel": "rbf", "C": 1.5, "gamma": 0.5}},
        split=_a_third_of_the_beats,
        limits=_LIMITS,
    )


_INTERVALS = _beat_by_beat(interval_fractals.EXTRACTOR, interval_fractals.EXTRACTOR.features)
_NIGHT = 500  # epochs: about four hours

TASK = Task(
    name="deep-sleep",
    labels=_LABELS,
    inputs=[
        # Nothing arouses a deep sleeper, so heart rate and breathing barely move between epochs.
        Input("nni_mean_ms", "spread", log=True, recent=4),
        Input("nni_mean_ms", "spread", log=True, recent=12),
        Input("hf_peak_hz", "spread", recent=4),
        Input("hf_peak_hz", "spread", recent=12),
        # Fast variation gains on slow, compared with the sleeper's own night so far.
        Input("crossing_pct", "change", recent=10, usual=_NIGHT),
        Input("lf_hf", "change", log=True, recent=10, usual=_NIGHT),
        Input("sdnn_ms", "change", log=True, recent=10, usual=_NIGHT),
        Input("rmssd_ms", "change", log=True, recent=10, usual=_NIGHT),
        Input("nni_mean_ms", log=True, recent=32),
    ],
    window_s=30,
    step_s=30,
    settings={"elm": {"hidden_units": 100, "gain": 0.3, "C": [0.003, 0.03, 0.3]}},
    smoothing=[Smoothing(), Smoothing(enter=0.1, leave=0.1, trust=0.5)],
    threshold=_true_to_the_minutes,
    data_sets=[DEEP_SLEEP],
    shipped_from=["slpdb"],
    variants={
        "svm": _INTERVALS,
        "bayes": _INTERVALS,
        "intervals": _INTERVALS,
        "shape": _beat_by_beat(beat_shapes.EXTRACTOR, beat_shapes.SHAPE),
        "fractal": _beat_by_beat(beat_shapes.EXTRACTOR, beat_shapes.FRACTAL),
        "both": _beat_by_beat(beat_shapes.EXTRACTOR, beat_shapes.SHAPE + beat_shapes.FRACTAL),
    },
    published=_INTERVALS,
    limits=_LIMITS,
)

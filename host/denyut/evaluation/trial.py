"""One fold: the model's verdicts on its test windows, and those of the simple rivals."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score
from sklearn.tree import DecisionTreeClassifier

from denyut.evaluation.folds import Fold
from denyut.tasks.examples import UNLABELLED, Examples, Mask
from denyut.tasks.inputs import input_names
from denyut.tasks.task import Floats, Task
from denyut.training.fit import fit
from denyut.training.verdicts import UNSURE, Verdicts, judge, model_inputs
from denyut_edge.bundle.evidence import Estimator
from denyut_edge.bundle.file import Bundle
from denyut_edge.model.decision import CERTAIN

# The column of the examples that each rival sees, and nothing else.
RIVALS = {"elapsed_time": "start_s", "heart_rate": "hr_bpm"}
_RIVAL_LEAVES = 8
_MOST_SHUFFLED_ROWS = 2000


@dataclass(frozen=True)
class Trial:
    """`rows` index the examples. `importance` is the AUROC that shuffling each input costs."""

    rows: NDArray[np.intp]
    verdicts: Verdicts
    rival_scores: dict[str, Floats] = field(default_factory=dict)
    importance: dict[str, float] = field(default_factory=dict)
    training_accuracy: float | None = None


def _verdicts_at(bundle: Bundle, examples: Examples, wanted: Mask) -> Verdicts:
    header = bundle.parameters.header
    remembers = header.alert_on or {header.enter, header.leave} != {CERTAIN // 2}
    played = np.isin(examples.recording, examples.recording[wanted]) if remembers else wanted
    label, score, alert = judge(bundle, examples[played])
    return Verdicts(label[wanted[played]], score[wanted[played]], alert[wanted[played]])


def rival_scores(examples: Examples, train: Mask, tested: Mask) -> dict[str, Floats]:
    """The chance of the second label, from a small tree that sees one number. NaN without it."""
    scores = {}
    for rival, column in RIVALS.items():
        values = getattr(examples, column)[:, None]
        known = examples.usable & np.isfinite(values[:, 0])
        if len(np.unique(examples.y[known & train])) == 2 and np.any(known & tested):
            tree = DecisionTreeClassifier(
                max_leaf_nodes=_RIVAL_LEAVES,
                min_weight_fraction_leaf=0.05,
                class_weight="balanced",
                random_state=0,
            ).fit(values[known & train], examples.y[known & train])
            chances = tree.predict_proba(np.nan_to_num(values[tested]))[:, 1]
            scores[rival] = np.where(known[tested], chances, np.nan)
    return scores


def _importance(bundle: Bundle, tested: Examples, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    rows = random.permutation(np.flatnonzero(tested.usable))[:_MOST_SHUFFLED_ROWS]
    inputs, y = model_inputs(bundle, tested)[rows], tested.y[rows]
    if len(np.unique(y)) < 2:
        return {}
    estimator = Estimator(bundle)
    intact, losses = roc_auc_score(y, estimator.evidence(inputs)), {}
    for column, name in enumerate(input_names(bundle)):
        shuffled = inputs.copy()
        shuffled[:, column] = random.permutation(inputs[:, column])
        losses[name] = float(intact - roc_auc_score(y, estimator.evidence(shuffled)))
    return losses


def try_bundle(
    bundle: Bundle, examples: Examples, fold: Fold, *, seed: int, explain: bool
) -> Trial:
    tested = fold.test & (examples.y != UNLABELLED)
    return Trial(
        np.flatnonzero(tested),
        _verdicts_at(bundle, examples, tested),
        rival_scores(examples, fold.train, tested),
        _importance(bundle, examples[tested], seed) if explain else {},
    )


def try_fold(
    task: Task, examples: Examples, fold: Fold, *, seed: int, explain: bool, score_training: bool
) -> Trial:
    """Scaling, settings, smoothing and thresholds all come from `fold.train` alone."""
    training = examples[fold.train]
    bundle = fit(task, training, seed=seed)
    trial = try_bundle(bundle, examples, fold, seed=seed, explain=explain)
    if not score_training:
        return trial
    label = judge(bundle, training).label
    scored = (label != UNSURE) & (training.y != UNLABELLED)
    return replace(trial, training_accuracy=float(np.mean((label == training.y)[scored])))

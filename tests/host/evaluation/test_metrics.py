import numpy as np
import pytest
from sklearn import metrics

from denyut.evaluation.metrics import Tally


def predictions(people, windows=50, seed=0):
    """Scores have ties, a tenth of the windows is unsure, and some people are harder."""
    random = np.random.default_rng(seed)
    who = np.repeat(range(people), windows)
    truth = (random.random(len(who)) < 0.3).astype(int)
    score = np.round(random.normal(truth * random.uniform(0, 3, people)[who]), 1)
    label = np.where(random.random(len(who)) < 0.1, -1, score > 0.7)
    return who.astype(str), truth, label, np.where(label < 0, np.nan, score)


def by_scikit_learn(truth, label, score):
    sure = label >= 0
    pair = truth[sure], label[sure]
    return {
        "accuracy": metrics.accuracy_score(*pair),
        "balanced_accuracy": metrics.balanced_accuracy_score(*pair),
        "sensitivity": metrics.recall_score(*pair),
        "specificity": metrics.recall_score(*pair, pos_label=0),
        "auroc": metrics.roc_auc_score(truth[sure], score[sure]),
        "kappa": metrics.cohen_kappa_score(*pair),
        "coverage": sure.mean(),
        "majority_baseline": np.bincount(truth[sure]).max() / sure.sum(),
    }


def test_scores_equal_scikit_learns_for_everyone_and_for_each_person():
    person, *columns = predictions(4)
    tally = Tally.of(person, *columns)
    assert tally.scores() == pytest.approx(by_scikit_learn(*columns))
    for name, scores in zip(tally.people, tally.each_person(), strict=True):
        assert scores == pytest.approx(by_scikit_learn(*(c[person == name] for c in columns)))


def test_the_interval_covers_the_populations_score():
    truth = Tally.of(*predictions(600, seed=1000)).scores()["auroc"]
    intervals = [Tally.of(*predictions(20, seed=n)).intervals(0)["auroc"] for n in range(40)]
    assert sum(low < truth < high for low, high in intervals) >= 34
    assert max(high - low for low, high in intervals) < 0.25


def test_more_windows_of_the_same_people_do_not_narrow_the_interval():
    once = predictions(8)
    tenfold = [np.tile(column, 10) for column in once]
    ends = [Tally.of(*each).intervals(0)["accuracy"] for each in (once, tenfold)]
    assert ends[0] == pytest.approx(ends[1])


def test_what_one_class_cannot_define_is_none():
    tally = Tally.of(np.array(["a"] * 3), np.zeros(3, int), np.array([0, 1, -1]), np.zeros(3))
    undefined = [name for name, value in tally.scores().items() if value is None]
    assert undefined == ["balanced_accuracy", "sensitivity", "auroc", "kappa"]
    assert tally.coverage_by_class() == [pytest.approx(2 / 3), None]
    assert not any(tally.intervals(0).values())

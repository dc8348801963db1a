import numpy as np
import pytest

from denyut.estimators.hmm import HmmClassifier


def sequences(count, seed):
    """Both classes use two symbols equally often. Only their order differs."""
    random = np.random.default_rng(seed)
    labels = random.choice(["early", "late"], count)
    first_part = np.arange(8) < random.integers(2, 7, (count, 1))
    high = first_part == (labels == "early")[:, None]
    return np.repeat(high, 4, axis=1) + random.normal(0, 0.3, (count, 32)), labels


@pytest.fixture(scope="module")
def fitted():
    return HmmClassifier().fit(*sequences(60, 0))


def test_the_order_of_symbols_tells_classes_apart(fitted):
    assert fitted.score(*sequences(400, 1)) > 0.97


def test_the_models_run_left_to_right(fitted):
    for model in fitted.models_:
        assert model.startprob_.tolist() == [1, 0]
        assert model.transmat_[1].tolist() == [0, 1]
        assert 0.1 < model.transmat_[0, 1] < 0.5


def test_likelihoods_are_those_of_hmmlearn(fitted):
    rows = sequences(20, 2)[0]
    symbols = fitted.to_symbols(rows)
    expected = [[model.score(row[:, None]) for model in fitted.models_] for row in symbols]
    assert fitted.log_likelihoods(rows) == pytest.approx(np.array(expected))


def test_a_symbol_that_a_class_never_showed_leaves_it_a_chance():
    model = HmmClassifier().fit([[0] * 8] * 5 + [[1] * 8] * 5, [0] * 5 + [1] * 5)
    assert model.predict_proba([[0] * 4 + [1] * 4]).min() > 0.01


def test_rows_without_weight_are_ignored():
    rows, labels = sequences(120, 3)
    kept = np.arange(120) < 40
    swapped = np.where(kept == (labels == "early"), "early", "late")
    assert HmmClassifier().fit(rows, swapped, kept * 1.0).score(rows, labels) > 0.95


@pytest.mark.parametrize("features", [1, 3, 7, 10])
def test_any_number_of_features_is_read(features):
    labels = np.arange(40) % 2
    rows = labels[:, None] + np.random.default_rng(0).normal(0, 0.1, (40, features))
    assert HmmClassifier().fit(rows, labels).score(rows, labels) == 1

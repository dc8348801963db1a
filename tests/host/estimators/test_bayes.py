import numpy as np
import pytest
from sklearn.naive_bayes import CategoricalNB

from denyut.estimators.bayes import BayesNetClassifier


def arcs(network):
    return {
        frozenset((parent, child))
        for child, parents in enumerate(network.parents_)
        for parent in parents
    }


def test_a_chain_is_recovered_and_a_stranger_left_out():
    random = np.random.default_rng(0)
    rows = random.standard_normal((3000, 4))
    rows[:, :3] = rows[:, :3].cumsum(axis=1)
    network = BayesNetClassifier().fit(rows, random.integers(0, 2, 3000))
    assert arcs(network) == {frozenset((0, 1)), frozenset((1, 2))}


def test_an_arc_solves_what_naive_bayes_cannot():
    rows = np.random.default_rng(0).standard_normal((2000, 3))
    labels = rows[:, 0] * rows[:, 2] > 0
    train, test = (rows[:1000], labels[:1000]), (rows[1000:], labels[1000:])
    assert BayesNetClassifier(bins=4).fit(*train).score(*test) > 0.93
    assert BayesNetClassifier(bins=4, max_parents=0).fit(*train).score(*test) < 0.6


def test_the_arcs_hold_no_cycle():
    random = np.random.default_rng(0)
    rows = random.standard_normal((6000, 1)) + random.normal(0, 0.5, (6000, 6))
    network = BayesNetClassifier(bins=3).fit(rows, np.arange(6000) % 2)
    assert max(map(len, network.parents_)) == 2
    leads_to = (network.strides_ > 0) & ~np.eye(6, dtype=bool)
    assert not np.linalg.matrix_power(leads_to, 6).any()


def test_without_arcs_it_is_scikit_learns_naive_bayes():
    random = np.random.default_rng(0)
    labels = random.choice([1, 2, 5], 500)
    rows = (random.standard_normal((500, 3)) + labels[:, None] / 3).astype(np.float32)
    network = BayesNetClassifier(max_parents=0).fit(rows, labels)
    bins = (rows[:, :, None] > network.cuts_).sum(axis=2)
    expected = CategoricalNB(alpha=0.5).fit(bins, labels).predict_proba(bins)
    assert network.predict_proba(rows) == pytest.approx(expected)


@pytest.mark.parametrize("rare", [0, 1])
def test_a_feature_of_two_values_is_used_whichever_is_rare(rare):
    labels = np.where(np.arange(200) < 10, rare, 1 - rare)
    assert BayesNetClassifier().fit(labels[:, None], labels).score(labels[:, None], labels) == 1

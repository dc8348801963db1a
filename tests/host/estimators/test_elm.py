import numpy as np
import pytest
from sklearn.datasets import make_classification, make_moons
from sklearn.linear_model import Ridge
from sklearn.metrics import recall_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from denyut import DenyutError
from denyut.estimators import make_estimator
from denyut.estimators.elm import ElmClassifier


@parametrize_with_checks([ElmClassifier(30), ElmClassifier(30, activation="rbf")])
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


@pytest.fixture(params=[2, 3], ids=["two classes", "three classes"])
def examples(request):
    shares = [0.8, 0.2] if request.param == 2 else [0.6, 0.3, 0.1]
    return make_classification(
        600, 6, n_informative=4, n_classes=request.param, weights=shares, random_state=0
    )


@pytest.mark.parametrize("activation", ["sigmoid", "rbf"])
@pytest.mark.parametrize("C", [100.0, None])
def test_learns_a_curved_boundary(activation, C):
    rows, labels = make_moons(600, noise=0.1, random_state=0)
    elm = ElmClassifier(40, activation=activation, C=C, gain=3).fit(rows[:300], labels[:300])
    assert elm.score(rows[300:], labels[300:]) > 0.97


@pytest.mark.parametrize("solver", ["primal", "dual"])
def test_output_layer_is_ridge_regression(examples, solver):
    rows, labels = examples
    weights = np.random.default_rng(0).uniform(0, 2, len(rows))
    elm = ElmClassifier(50, C=10, solver=solver).fit(rows, labels, weights)
    design = np.column_stack([elm.hidden_outputs(rows), np.ones(len(rows))])
    targets = np.where(labels[:, None] == elm.classes_, 1, -1)
    expected = Ridge(0.1, fit_intercept=False).fit(design, targets, weights).predict(design)
    expected = expected[:, 1] if len(elm.classes_) == 2 else expected
    np.testing.assert_allclose(elm.decision_function(rows), expected, atol=1e-8)


@pytest.mark.parametrize("activation", ["sigmoid", "rbf"])
@pytest.mark.parametrize("features", [2, 14])
def test_single_precision_keeps_a_large_layers_answer(activation, features):
    random = np.random.default_rng(0)
    rows = random.normal(0, 0.2, (3000, features))
    labels, weights = np.sin(9 * rows[:, 0]) > rows[:, 1], random.uniform(0, 2, len(rows))
    elm = ElmClassifier(300, activation=activation, C=1e5).fit(rows, labels, weights)
    design = np.column_stack([elm.hidden_outputs(rows), np.ones(len(rows))])
    exact = Ridge(1e-5, fit_intercept=False, solver="svd").fit(design, 2.0 * labels - 1, weights)
    np.testing.assert_allclose(elm.decision_function(rows), exact.predict(design), atol=0.02)


def test_online_updates_equal_one_fit(examples):
    rows, labels = examples
    order = np.argsort(labels)  # the first updates see one class only
    online = make_estimator("elm")
    for part in np.array_split(order, 7):
        online.partial_fit(rows[part], labels[part], classes=np.unique(labels))
    whole = make_estimator("elm", solver="dual").fit(rows, labels)
    np.testing.assert_allclose(online.predict_proba(rows), whole.predict_proba(rows), atol=1e-8)


def test_a_given_hidden_layer_is_used():
    elm = ElmClassifier(hidden_layer=([[1, -2]], [0, 2])).fit([[0], [1]], [0, 1])
    np.testing.assert_allclose(elm.hidden_outputs([[1]]), [[1 / (1 + np.exp(-1)), 0.5]])


def test_an_update_refuses_a_new_label():
    elm = ElmClassifier().fit([[0], [1]], ["a", "b"])
    with pytest.raises(ValueError, match=r"new labels \['c'\]"):
        elm.partial_fit([[2]], ["c"])


def test_balancing_finds_the_rare_class():
    rows, labels = make_classification(2000, weights=[0.95], class_sep=0.7, random_state=0)
    plain, balanced = (
        recall_score(labels, ElmClassifier(class_weight=weight).fit(rows, labels).predict(rows))
        for weight in (None, "balanced")
    )
    assert balanced > plain + 0.3


def test_an_unknown_estimator_gets_the_known_ones():
    with pytest.raises(DenyutError, match=r"'tree'.*elm"):
        make_estimator("tree")

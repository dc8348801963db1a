import numpy as np
import pytest
from sklearn.datasets import make_circles, make_classification
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.svm import SVC

from denyut.estimators import make_estimator
from denyut.estimators.forest import sweep_out_of_bag
from denyut.estimators.svm import SvmClassifier


def test_one_forest_gives_the_out_of_bag_error_of_each_smaller_one():
    rows, y = make_classification(200, 8, random_state=0)
    swept = sweep_out_of_bag(rows, y, tree_counts=[25, 40], feature_shares=[0.3], seed=3)
    forests = [
        RandomForestClassifier(trees, max_features=0.3, oob_score=True, random_state=3).fit(rows, y)
        for trees in (25, 40)
    ]
    np.testing.assert_allclose(swept, [[1 - forest.oob_score_ for forest in forests]])


def test_tuning_keeps_the_features_that_matter_and_ignores_the_rest():
    rows = np.random.default_rng(0).normal(size=(400, 6))
    y = rows[:, 4] + rows[:, 1] > 0
    tuned = make_estimator("forest", tuned=True, tree_counts=[5, 20], feature_shares=[0.5])
    tuned.fit(rows, y)
    assert sorted(tuned.features_) == [1, 4]
    spoilt = np.where(np.isin(range(6), [1, 4]), rows, 99)
    assert np.array_equal(tuned.predict_proba(spoilt), tuned.predict_proba(rows))


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_a_small_svm_is_scikit_learns(kernel):
    rows, y = make_classification(200, 5, random_state=0)
    ours, theirs = SvmClassifier(kernel, C=1.5).fit(rows, y), SVC(kernel=kernel, C=1.5).fit(rows, y)
    np.testing.assert_allclose(ours.decision_function(rows), theirs.decision_function(rows))
    assert np.array_equal(ours.predict(rows), theirs.predict(rows))


def test_a_large_svm_is_thinned_without_losing_its_rare_class():
    rows, y = make_circles((20_000, 100), noise=0.1, factor=0.4, random_state=0)
    svm = make_estimator("svm", max_rows=400).fit(rows, y)
    assert svm.machines_[0].shape_fit_[0] == 300
    assert balanced_accuracy_score(y, svm.predict(rows)) > 0.98

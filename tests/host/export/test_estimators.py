"""Python, onnxruntime and the compiled C give the same labels."""

import numpy as np
import onnx
import pytest
from sklearn.datasets import make_classification
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from denyut import DenyutError, DenyutWarning
from denyut.estimators import make_estimator
from denyut.export.c_package import run_c
from denyut.export.graph import run_graph
from denyut.export.writing import export_estimator

EXACT = {"onnx": 1.0, "c": 1.0}


def examples(labels=(0, 1), count=1500):
    rows, y = make_classification(
        count, 6, n_informative=4, n_classes=len(labels), flip_y=0.1, random_state=0
    )
    return (rows - rows.min(axis=0)) / np.ptp(rows, axis=0), np.array(labels)[y]


@pytest.fixture
def export(tmp_path, tool):
    """Exports, and gives the graph's outputs and the C example's lines, from the written files."""

    def run(fitted, rows, **options):
        targets = {"onnx": tmp_path / "model.onnx", "c": tmp_path / "c"}
        assert export_estimator(fitted, rows, **targets, **options) == EXACT
        onnx.checker.check_model(targets["onnx"], full_check=True)
        rows = np.asarray(rows, np.float32)
        files = {file.name: file.read_text() for file in targets["c"].iterdir()}
        printed = run_c(files, rows, [tool("gcc"), "-O0"])
        return run_graph(onnx.load(targets["onnx"]), rows), printed

    return run


@pytest.mark.parametrize(
    ("family", "settings", "labels"),
    [
        ("elm", {"gain": 4}, (1, 2, 5)),
        ("elm", {"activation": "rbf"}, ("calm", "tired")),
        ("forest", {}, (1, 2, 5)),
        ("forest", {}, ("calm", "tired", "asleep")),
        ("forest", {"tuned": True, "tree_counts": [5], "feature_shares": [0.5]}, (-7, 2**40)),
        ("svm", {}, (1, 2, 5)),
        ("svm", {"kernel": "linear"}, (3.0, 4.0)),
    ],
)
def test_labels_and_scores_survive_export(export, family, settings, labels):
    rows, y = examples(labels)
    fitted = make_estimator(family, **settings).fit(rows[:500], y[:500])
    held_out = rows[500:].astype(np.float32)
    graph, printed = export(fitted, held_out)
    cells = np.array([line.split(",") for line in printed.splitlines()])
    assert set(fitted.predict(held_out)) == set(labels)
    assert graph["label"].tolist() == fitted.predict(held_out).tolist()
    assert cells[:, 0].astype(y.dtype).tolist() == fitted.predict(held_out).tolist()
    for scores in graph["scores"], cells[:, 1:].astype(float):
        np.testing.assert_allclose(scores, fitted.predict_proba(held_out), atol=1e-4)


def test_scikit_learns_own_forest_on_features_between_0_and_1(export):
    rows, y = examples()
    forest = RandomForestClassifier(20, random_state=0).fit(rows[:500], y[:500])
    assert np.array_equal(export(forest, rows)[0]["label"], forest.predict(rows))


def test_rows_on_and_beside_a_threshold_take_the_same_branch(export):
    rows, y = examples(count=300)
    forest = make_estimator("forest", n_estimators=1, min_samples_leaf=1).fit(rows, y)
    tree = forest.estimators_[0]
    reached = tree.decision_path(rows).toarray().argmax(axis=0)
    probes = []
    for node in np.flatnonzero(tree.tree_.feature >= 0):
        threshold = np.float32(tree.tree_.threshold[node])
        for value in threshold, *np.nextafter(threshold, np.float32([-1, 2])):
            probes.append(rows[reached[node]].copy())
            probes[-1][tree.tree_.feature[node]] = value
    expected = forest.predict(probes)
    assert np.sum(expected[1::3] != expected[2::3]) > 10
    assert np.array_equal(export(forest, probes)[0]["label"], expected)


@pytest.mark.parametrize("labels", [("b", "a"), ("c", "b", "a")])
def test_a_tied_vote_goes_to_the_first_class(export, labels):
    rows, y = examples(labels, 4000)
    settings = {"n_estimators": 40, "min_samples_leaf": 1, "class_weight": None}
    forest = make_estimator("forest", **settings).fit(rows[:300], y[:300])
    votes = np.sort(forest.predict_proba(rows) * 40)
    tied = rows[votes[:, -1] == votes[:, -2]]
    assert len(tied) > 20
    first = [forest.classes_[list(row).index(max(row))] for row in forest.predict_proba(tied)]
    assert export(forest, tied)[0]["label"].tolist() == first


def test_a_forest_of_bare_leaves(export):
    forest = make_estimator("forest", n_estimators=3, class_weight=None)
    forest.fit(np.zeros((20, 1)), [0] * 3 + [1] * 17)
    assert export(forest, [[0], [1]])[0]["label"].tolist() == [1, 1]


def test_names_stay_identifiers_and_string_literals(export, tmp_path):
    labels = ('"}; int x; /* \\', "??/ %s\né,1")
    rows, y = examples(labels, 200)
    elm = make_estimator("elm", hidden_units=10, gain=4).fit(rows, y)
    printed = export(elm, rows, name="../9 int*/ #x")[1]
    assert all(f"{label}," in printed for label in labels)
    written = {file.name for file in (tmp_path / "c").iterdir()}
    assert written == {"example.c", "model_9_int_x_model.c", "model_9_int_x_model.h"}


@pytest.mark.parametrize("form", ["onnx", "c"])
def test_a_model_that_floats_cannot_hold_is_refused_with_the_figure(tmp_path, tool, form):
    tool("cc")
    rows, y = examples()
    twins = np.repeat(np.eye(6), 2, axis=1), np.zeros(12)
    elm = make_estimator("elm", hidden_layer=twins).fit(rows, y)
    elm.coef_ += np.tile([1e9, -1e9], 6)  # cancels in 64 bits, but not in 32
    with pytest.raises(DenyutError, match=r"only \d\d\.\d\d% of 1500 rows, and 99\.5%"):
        export_estimator(elm, rows, **{form: tmp_path / "out"})
    assert not list(tmp_path.iterdir())


def test_without_a_compiler_the_c_is_written_and_called_unchecked(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    rows, y = examples(count=100)
    with pytest.warns(DenyutWarning, match="not checked"):
        assert export_estimator(make_estimator("elm").fit(rows, y), rows, c=tmp_path) == {}
    assert (tmp_path / "example.c").exists()


def test_a_foreign_estimator_is_refused(tmp_path):
    rows, y = examples(count=100)
    with pytest.raises(DenyutError, match="LogisticRegression can't be exported"):
        export_estimator(LogisticRegression().fit(rows, y), rows, c=tmp_path)

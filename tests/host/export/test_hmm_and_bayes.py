import numpy as np
import pytest

from denyut.estimators import make_estimator
from denyut.export.graph import labelled_graph, run_graph
from denyut.export.writing import export_estimator


def examples(classes, features):
    """Whole numbers, so that many rows lie exactly on a cut."""
    random = np.random.default_rng(0)
    index = random.integers(0, len(classes), 1500)
    shared = random.normal(0, 2, (1500, 1))
    rows = np.round(shared + random.normal(index[:, None] * np.cos(range(features)), 1))
    return rows.astype(np.float32), np.array(classes)[index]


@pytest.mark.parametrize(
    ("family", "settings", "classes", "features"),
    [
        ("hmm", {"max_rows": 40}, ["af", "not-af"], 32),
        ("hmm", {"max_rows": 40, "states": 3, "symbols": 5}, [1, 2, 5], 3),
        ("bayes", {}, ["deep", "not-deep"], 8),
        ("bayes", {"bins": 2}, [2, 5], 1),
    ],
)
def test_onnx_and_c_give_every_held_out_label(family, settings, classes, features, tool, tmp_path):
    tool("cc")
    rows, labels = examples(classes, features)
    fitted = make_estimator(family, **settings).fit(rows[:1000], labels[:1000])
    held_out = rows[1000:]
    assert len(set(fitted.predict(held_out))) == len(classes)
    agreement = export_estimator(fitted, held_out, onnx=tmp_path / "m.onnx", c=tmp_path / "c")
    assert agreement == {"onnx": 1, "c": 1}
    scores = run_graph(labelled_graph(family, fitted), held_out)["scores"]
    assert scores == pytest.approx(fitted.predict_proba(held_out), abs=1e-4)

"""ELM training beside hpelm, and the exported C beside onnxruntime."""

import contextlib
import io
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from numpy.typing import NDArray
from sklearn.preprocessing import minmax_scale
from threadpoolctl import threadpool_limits

from benchmarks.data import data_set
from benchmarks.tables import cpu_seconds, markdown_table, processor, publish
from denyut.estimators.elm import ElmClassifier
from denyut.export.c_text import c_array
from denyut.export.writing import export_bundle
from denyut.tasks import drowsiness, eye_state
from denyut.training.fit import fit
from denyut.training.loading import load_examples
from denyut.training.verdicts import model_inputs
from denyut_edge.bundle.file import Bundle
from denyut_edge.bundle.shipped import shipped_bundle

PAGE = "export.md"
TRAINING_ROWS, UNITS, C = 13_000, 1000, 1e7
TIMED_ROWS = 1000

_TIMER = """\
#include <stdio.h>
#include <time.h>
#include "drowsiness_model.h"
%s
int main(void)
{
    float scores[2];
    const size_t count = sizeof rows / sizeof rows[0];
    const clock_t start = clock();
    for (size_t r = 0; r < 10 * count; r++) drowsiness_predict(rows[r %% count], scores);
    printf("%%g", (double)(clock() - start) / CLOCKS_PER_SEC / 10);
    return 0;
}
"""


def training() -> None:
    import hpelm

    examples = load_examples(eye_state.TASK.using(published=True), data_set("eye-state"))
    order = np.random.default_rng(0).permutation(len(examples))
    rows, y = minmax_scale(examples.inputs[order].astype(float)), examples.y[order]
    (train, test), (train_y, test_y) = (np.split(each, [TRAINING_ROWS]) for each in (rows, y))
    ours = ElmClassifier(UNITS, C=C).fit(train, train_y)

    def theirs(precision: str) -> "hpelm.ELM":
        with contextlib.redirect_stdout(io.StringIO()):
            peer = hpelm.ELM(rows.shape[1], 1, precision=precision, norm=1 / C)
            peer.add_neurons(UNITS, "sigm", ours.input_weights_, ours.biases_)
            peer.train(train, 2.0 * train_y[:, None] - 1)
        return peer

    trainers: dict[str, Callable[[], object]] = {"Denyut": partial(ours.fit, train, train_y)}
    accuracies = [ours.score(test, test_y)]
    for precision in "double", "single":
        trainers[f"hpelm, {precision} precision"] = partial(theirs, precision)
        accuracies.append(np.mean((theirs(precision).predict(test)[:, 0] > 0) == test_y))
    # In turns, so that a busy moment slows all alike.
    seconds = np.min([[cpu_seconds(each, 1) for each in trainers.values()] for _ in range(7)], 0)
    table = [
        (name, f"{taken:.3f}", f"{taken / seconds[0]:.2f}", f"{accuracy:.1%}")
        for name, taken, accuracy in zip(trainers, seconds, accuracies, strict=True)
    ]
    header = "", "CPU seconds", "Times Denyut's", "Accuracy on the other rows"
    publish(PAGE, "training", f"{markdown_table(header, table)}\n\nOne thread of {processor()}.")


def _c_seconds(folder: Path, rows: NDArray[np.int32]) -> float:
    (folder / "timer.c").write_text(_TIMER % c_array("rows", rows))
    build = ["cc", "-O2", "timer.c", "drowsiness_model.c", "-lm", "-o", "timer"]
    subprocess.run(build, cwd=folder, check=True)
    return min(float(subprocess.check_output([folder / "timer"])) for _ in range(3))


def _onnx_seconds(path: Path, rows: NDArray[np.int32]) -> float:
    """Only as far as the evidence: the smoothing's loop would slow onnxruntime unfairly."""
    graph = onnx.utils.Extractor(onnx.load(path)).extract_model(["features"], ["evidence"])
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph.SerializeToString(), options)
    feeds = [{"features": row[None]} for row in rows]
    return cpu_seconds(lambda: [session.run(None, feed) for feed in feeds])


def _inference_row(title: str, bundle: Bundle, rows: NDArray[np.int32]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        agreement = export_bundle(bundle, onnx=folder / "model.onnx", c=folder)
        in_c, in_onnx = _c_seconds(folder, rows), _onnx_seconds(folder / "model.onnx", rows)
    times = (f"{1e6 * seconds / len(rows):.2f}" for seconds in (in_c, in_onnx))
    return [title, *times, f"{in_onnx / in_c:.1f}", f"{min(agreement.values()):.2%}"]


def inference() -> None:
    examples = load_examples(drowsiness.TASK, data_set("slpdb"))
    usable = examples[examples.usable][::10]
    bundles = {"ELM, as shipped": shipped_bundle("drowsiness")}
    bundles |= {name: fit(drowsiness.TASK.using(name), usable) for name in ("forest", "svm")}
    table = [
        _inference_row(title, bundle, model_inputs(bundle, usable)[:TIMED_ROWS])
        for title, bundle in bundles.items()
    ]
    header = "Drowsiness model", "C, µs", "onnxruntime, µs", "Ratio", "Labels that agree"
    publish(PAGE, "inference", f"{markdown_table(header, table)}\n\nOne thread of {processor()}.")


if __name__ == "__main__":
    with threadpool_limits(1):
        training()
        inference()

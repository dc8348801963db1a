"""One inference of the shipped drowsiness ELM: the C core beside onnxruntime."""

import timeit
from collections.abc import Callable
from time import process_time

import onnxruntime

from benchmarks.data import data_set
from benchmarks.tables import markdown_table, processor, publish
from denyut.export.bundle_graph import bundle_graph
from denyut.export.graph import labelled_graph
from denyut.tasks.drowsiness import TASK
from denyut.training.fit import fit_with_estimator
from denyut.training.loading import load_examples
from denyut.training.verdicts import model_inputs
from denyut_edge.native import _model
from denyut_edge.native.model import Steps

_ROWS, _ROUNDS = 1000, 30


def main() -> None:
    examples = load_examples(TASK, data_set("slpdb"))
    bundle, estimator = fit_with_estimator(TASK, examples)
    inputs = model_inputs(bundle, examples[examples.usable])[:_ROWS].copy(order="C")
    rows = [row[None] for row in inputs]
    integer_feeds = [{"features": row} for row in rows]
    float_feeds = [{"features": row[None]} for row in Steps(bundle.blob).scale(inputs)]

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    floats, integers = (
        onnxruntime.InferenceSession(graph.SerializeToString(), options)
        for graph in (labelled_graph("elm", estimator), bundle_graph(bundle))
    )
    core = _model.create(bundle.blob)
    runs: dict[str, Callable[[], object]] = {
        "The C core, scaling included": lambda: [_model.infer(core, row) for row in rows],
        "onnxruntime, the same ELM in floats": lambda: [
            floats.run(["scores"], feed) for feed in float_feeds
        ],
        "onnxruntime, the exported integer graph": lambda: [
            integers.run(["evidence"], feed) for feed in integer_feeds
        ],
    }
    # In turns, so that a busy moment of the machine falls on all alike.
    rounds = [
        [timeit.timeit(run, number=1, timer=process_time) for run in runs.values()]
        for _ in range(_ROUNDS)
    ]
    best = [min(times) for times in zip(*rounds, strict=True)]
    table = [
        [name, f"{seconds / _ROWS * 1e6:.2f}", f"{seconds / best[0]:.1f}×"]
        for name, seconds in zip(runs, best, strict=True)
    ]
    header = [f"One row, one call from Python, on {processor()}", "µs", "Time over the core's"]
    publish("bundle.md", "speed", markdown_table(header, table))


if __name__ == "__main__":
    main()

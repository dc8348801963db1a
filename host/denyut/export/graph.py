"""Building ONNX graphs, and checking them against the model that they came from."""

import importlib
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike, NDArray
from onnx import helper, numpy_helper

from denyut_edge.errors import DenyutError

LEAST_AGREEMENT = 0.995

# onnx's own defaults are newer than any onnxruntime can load.
_OPSETS = {"": 18, "ai.onnx.ml": 3}
_IR_VERSION = 8


class GraphBuilder:
    """Collects nodes. An argument that is not a name becomes a constant."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def constant(self, name: str, value: ArrayLike, dtype: Any = np.float32) -> str:
        self.constants.append(numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def add(self, operator: str, *inputs: str | ArrayLike, out: str = "", **attributes: Any) -> str:
        out = out or f"{self._prefix}{operator}_{len(self.nodes)}"
        names = [
            value if isinstance(value, str) else self.constant(f"{out}_{index}", value, None)
            for index, value in enumerate(inputs)
        ]
        self.nodes.append(helper.make_node(operator, names, [out], **attributes))
        return out

    def finish(
        self, features: onnx.ValueInfoProto, *outputs: onnx.ValueInfoProto
    ) -> onnx.ModelProto:
        return helper.make_model(
            helper.make_graph(self.nodes, "denyut", [features], outputs, self.constants),
            opset_imports=[helper.make_opsetid(*opset) for opset in _OPSETS.items()],
            ir_version=_IR_VERSION,
            producer_name="denyut",
        )


def port(name: str, dtype: Any, *columns: int) -> onnx.ValueInfoProto:
    """An input or output with any number of rows."""
    kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    return helper.make_tensor_value_info(name, kind, ["rows", *columns])


def finish_scores(builder: GraphBuilder, fitted: Any) -> onnx.ModelProto:
    """The graph from "features" to the node called "scores"."""
    features = port("features", np.float32, fitted.n_features_in_)
    return builder.finish(features, port("scores", np.float32, len(fitted.classes_)))


def per_class(weights: NDArray[Any]) -> NDArray[Any]:
    """An output layer with a column for each class. Two classes are fitted as one column."""
    return np.concatenate([-weights, weights], axis=-1) if weights.shape[-1] == 1 else weights


def constants(graph: onnx.ModelProto) -> dict[str, NDArray[Any]]:
    return {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.graph.initializer}


def labelled_graph(family: str, fitted: Any) -> onnx.ModelProto:
    """The outputs are "label", in the estimator's own classes, and "scores"."""
    graph: onnx.ModelProto = importlib.import_module(f"denyut.export.{family}").to_onnx(fitted)
    classes = np.asarray(fitted.classes_)
    dtype = {"f": np.float64, "b": np.bool_, "i": np.int64, "u": np.int64}.get(classes.dtype.kind)
    builder = GraphBuilder()
    # ArgMax gives a tie to the first class, as NumPy and the C do.
    winner = builder.add("ArgMax", "scores", axis=1, keepdims=0, out="label_index")
    builder.add("Gather", builder.constant("labels", classes, dtype or object), winner, out="label")
    graph.graph.node.extend(builder.nodes)
    graph.graph.initializer.extend(builder.constants)
    graph.graph.output.insert(0, port("label", dtype or object))
    return graph


def run_graph(graph: onnx.ModelProto, rows: NDArray[Any]) -> dict[str, NDArray[Any]]:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph.SerializeToString(), options)
    blocks = np.split(rows, range(4096, len(rows), 4096))
    results = zip(*(session.run(None, {"features": block}) for block in blocks), strict=True)
    names = [output.name for output in graph.graph.output]
    return dict(zip(names, map(np.concatenate, results), strict=True))


def require_agreement(form: str, labels: NDArray[Any], expected: NDArray[Any]) -> float:
    """The share of equal labels, if it is enough."""
    share = float(np.mean(labels == expected))
    if share < LEAST_AGREEMENT:
        raise DenyutError(
            f"the {form} gives the trained model's label on only {np.floor(share * 1e4) / 100:.2f}%"
            f" of {len(expected)} rows, and {LEAST_AGREEMENT:.1%} is needed, so it is refused."
            " Scale the features, or use a smaller C: 32-bit floats can't hold this model."
        )
    return share


def checked_onnx(family: str, fitted: Any, rows: ArrayLike) -> bytes:
    """The estimator's graph, unless it labels `rows` otherwise than the estimator does."""
    graph = labelled_graph(family, fitted)
    features = np.asarray(rows, np.float32)
    require_agreement("ONNX graph", run_graph(graph, features)["label"], fitted.predict(features))
    return bytes(graph.SerializeToString())

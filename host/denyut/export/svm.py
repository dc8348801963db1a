"""A support vector machine. A linear one shrinks to a weight for each feature."""

import numpy as np
import onnx
from scipy.linalg import block_diag

from denyut.estimators.svm import SvmClassifier
from denyut.export.c_text import c_arrays, c_softmax
from denyut.export.graph import GraphBuilder, constants, finish_scores, per_class


def _radial_kernel(graph: GraphBuilder, vectors: np.ndarray, gamma: float) -> str:
    """exp(-gamma |x - v|²), with the square multiplied out so that one product does the work."""
    cross = graph.add("Gemm", "features", graph.constant("vectors", vectors), transB=1, alpha=-2.0)
    lengths = graph.add("ReduceSumSquare", "features", [1])
    squares = graph.add("Sum", cross, lengths, np.sum(vectors**2, axis=1).astype(np.float32))
    return graph.add("Exp", graph.add("Mul", squares, graph.constant("minus_gamma", -gamma)))


def to_onnx(fitted: SvmClassifier) -> onnx.ModelProto:
    graph = GraphBuilder()
    machines = fitted.machines_
    if fitted.kernel == "linear":
        terms, weights = "features", np.vstack([machine.coef_ for machine in machines]).T
    else:
        vectors = np.vstack([machine.support_vectors_ for machine in machines])
        terms = _radial_kernel(graph, vectors, float(fitted.gamma_))
        weights = block_diag(*(machine.dual_coef_.T for machine in machines))
    intercepts = np.concatenate([machine.intercept_ for machine in machines])
    margins = graph.add(
        "Gemm",
        terms,
        graph.constant("weights", per_class(weights)),
        graph.constant("intercepts", per_class(intercepts)),
    )
    graph.add("Softmax", margins, out="scores")
    return finish_scores(graph, fitted)


def _c_term(name: str, arrays: dict[str, np.ndarray]) -> str:
    if "vectors" not in arrays:
        body, tables = "    return features[t];", ""
    else:
        tables = c_arrays(name, arrays, "vectors", "minus_gamma")
        body = f"""\
    float square = 0;
    for (int f = 0; f < {arrays["vectors"].shape[1]}; f++) {{
        const float difference = features[f] - {name}_vectors[t][f];
        square += difference * difference;
    }}
    return expf({name}_minus_gamma * square);"""
    return f"{tables}\nstatic float {name}_term(const float *features, int t)\n{{\n{body}\n}}\n"


def to_c(graph: onnx.ModelProto, name: str) -> str:
    arrays = constants(graph)
    terms, classes = arrays["weights"].shape
    return f"""\
{c_arrays(name, arrays, "weights", "intercepts")}\
{_c_term(name, arrays)}\
{c_softmax(name, classes)}
static int {name}_decide(const float *features, float *scores)
{{
    for (int c = 0; c < {classes}; c++) scores[c] = {name}_intercepts[c];
    for (int t = 0; t < {terms}; t++) {{
        const float term = {name}_term(features, t);
        for (int c = 0; c < {classes}; c++) scores[c] += term * {name}_weights[t][c];
    }}
    return {name}_softmax(scores);
}}
"""

"""An ELM in 32-bit floats. One that runs in the core is exported in integers, by `integer_elm`."""

import numpy as np
import onnx

from denyut.estimators.elm import ElmClassifier
from denyut.export.c_text import c_arrays, c_softmax
from denyut.export.graph import GraphBuilder, constants, finish_scores, per_class


def to_onnx(fitted: ElmClassifier) -> onnx.ModelProto:
    graph = GraphBuilder()
    weights = graph.constant("input_weights", fitted.input_weights_)
    sums = graph.add("Gemm", "features", weights, graph.constant("biases", fitted.biases_))
    if fitted.activation == "rbf":
        hidden = graph.add("Exp", graph.add("Neg", graph.add("Mul", sums, sums)))
    else:
        hidden = graph.add("Sigmoid", sums)
    coef = per_class(fitted.coef_.reshape(len(fitted.biases_), -1))
    intercepts = graph.constant("intercepts", per_class(np.atleast_1d(fitted.intercept_)))
    outputs = graph.add("Gemm", hidden, graph.constant("output_weights", coef), intercepts)
    graph.add("Softmax", outputs, out="scores")
    return finish_scores(graph, fitted)


def to_c(graph: onnx.ModelProto, name: str) -> str:
    arrays = constants(graph)
    features, units = arrays["input_weights"].shape
    classes = len(arrays["intercepts"])
    sigmoid = any(node.op_type == "Sigmoid" for node in graph.graph.node)
    activation = "1 / (1 + expf(-hidden[u]))" if sigmoid else "expf(-hidden[u] * hidden[u])"
    return f"""\
{c_arrays(name, arrays, "input_weights", "biases", "output_weights", "intercepts")}\
{c_softmax(name, classes)}
static int {name}_decide(const float *features, float *scores)
{{
    float hidden[{units}];
    for (int u = 0; u < {units}; u++) hidden[u] = {name}_biases[u];
    for (int f = 0; f < {features}; f++)
        for (int u = 0; u < {units}; u++) hidden[u] += features[f] * {name}_input_weights[f][u];
    for (int u = 0; u < {units}; u++) hidden[u] = {activation};
    for (int c = 0; c < {classes}; c++) {{
        float sum = {name}_intercepts[c];
        for (int u = 0; u < {units}; u++) sum += hidden[u] * {name}_output_weights[u][c];
        scores[c] = sum;
    }}
    return {name}_softmax(scores);
}}
"""

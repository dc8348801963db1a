"""A Bayesian network: bin each feature, then add up a row of each feature's table."""

import numpy as np
import onnx

from denyut.estimators.bayes import BayesNetClassifier
from denyut.export.c_text import c_arrays, c_softmax
from denyut.export.graph import GraphBuilder, constants, finish_scores


def to_onnx(fitted: BayesNetClassifier) -> onnx.ModelProto:
    graph = GraphBuilder()
    columns = graph.add("Unsqueeze", "features", [2])
    above = graph.add("Greater", columns, graph.constant("cuts", fitted.cuts_))
    ones = graph.add("Cast", above, to=onnx.TensorProto.INT32)
    bins = graph.add("ReduceSum", ones, [2], keepdims=0)
    within = graph.add("MatMul", bins, graph.constant("strides", fitted.strides_, np.int32))
    rows = graph.add("Add", within, graph.constant("offsets", fitted.offsets_, np.int32))
    terms = graph.add("Gather", graph.constant("log_chances", fitted.log_chances_), rows)
    total = graph.add("ReduceSum", terms, [1], keepdims=0)
    joint = graph.add("Add", total, graph.constant("log_prior", fitted.log_prior_))
    graph.add("Softmax", joint, out="scores")
    return finish_scores(graph, fitted)


def to_c(graph: onnx.ModelProto, name: str) -> str:
    arrays = constants(graph)
    features, cuts = arrays["cuts"].shape
    classes = len(arrays["log_prior"])
    return f"""\
{c_arrays(name, arrays, "cuts", "strides", "offsets", "log_chances", "log_prior")}\
{c_softmax(name, classes)}
static int {name}_decide(const float *features, float *scores)
{{
    int32_t bins[{features}] = {{0}};
    for (int f = 0; f < {features}; f++)
        for (int k = 0; k < {cuts}; k++) bins[f] += features[f] > {name}_cuts[f][k];
    for (int c = 0; c < {classes}; c++) scores[c] = {name}_log_prior[c];
    for (int f = 0; f < {features}; f++) {{
        int32_t row = {name}_offsets[f];
        for (int other = 0; other < {features}; other++)
            row += bins[other] * {name}_strides[other][f];
        for (int c = 0; c < {classes}; c++) scores[c] += {name}_log_chances[row][c];
    }}
    return {name}_softmax(scores);
}}
"""

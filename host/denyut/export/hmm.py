"""A discrete HMM for each class: the nearest centres, then the scaled forward algorithm."""

import numpy as np
import onnx

from denyut.estimators.hmm import HmmClassifier
from denyut.export.c_text import c_arrays, c_softmax
from denyut.export.graph import GraphBuilder, constants, finish_scores


def to_onnx(fitted: HmmClassifier) -> onnx.ModelProto:
    graph, models = GraphBuilder(), fitted.models_
    size = fitted.centres_.shape[1]
    steps = fitted.n_features_in_ // size
    groups = graph.add("Reshape", "features", graph.constant("shape", [-1, steps, 1, size], "i8"))
    offsets = graph.add("Sub", groups, graph.constant("codebook", fitted.centres_))
    distances = graph.add("ReduceSumSquare", offsets, [3], keepdims=0)
    symbols = graph.add("ArgMin", distances, axis=2, keepdims=0)
    emissions = graph.constant("emissions", np.stack([m.emissionprob_.T for m in models], axis=1))
    transitions = graph.constant("transitions", [model.transmat_ for model in models])
    belief = graph.constant("start", [model.startprob_ for model in models])
    log_chances = []
    for step in range(steps):
        emitted = graph.add("Gather", emissions, graph.add("Gather", symbols, step, axis=1))
        joint = graph.add("Mul", belief, emitted)  # rows, classes, states
        chance = graph.add("ReduceSum", joint, [2])
        log_chances.append(graph.add("Log", chance))
        if step + 1 < steps:
            now = graph.add("Unsqueeze", graph.add("Div", joint, chance), [3])
            belief = graph.add("ReduceSum", graph.add("Mul", now, transitions), [2], keepdims=0)
    graph.add("Softmax", graph.add("Squeeze", graph.add("Sum", *log_chances), [2]), out="scores")
    return finish_scores(graph, fitted)


def to_c(graph: onnx.ModelProto, name: str) -> str:
    arrays = constants(graph)
    _, steps, _, size = map(int, arrays["shape"])
    symbols, classes, states = arrays["emissions"].shape
    return f"""\
{c_arrays(name, arrays, "codebook", "start", "transitions", "emissions")}\
{c_softmax(name, classes)}
static int {name}_symbol(const float *group)
{{
    int nearest = 0;
    float least = 0;
    for (int k = 0; k < {symbols}; k++) {{
        float distance = 0;
        for (int f = 0; f < {size}; f++) {{
            const float offset = group[f] - {name}_codebook[k][f];
            distance += offset * offset;
        }}
        if (k == 0 || distance < least) {{
            nearest = k;
            least = distance;
        }}
    }}
    return nearest;
}}

static float {name}_log_likelihood(const int *symbols, int c)
{{
    float total = 0, belief[{states}], joint[{states}];
    for (int s = 0; s < {states}; s++) belief[s] = {name}_start[c][s];
    for (int t = 0; t < {steps}; t++) {{
        float chance = 0;
        for (int s = 0; s < {states}; s++)
            chance += joint[s] = belief[s] * {name}_emissions[symbols[t]][c][s];
        total += logf(chance);
        for (int next = 0; next < {states}; next++) {{
            belief[next] = 0;
            for (int s = 0; s < {states}; s++)
                belief[next] += joint[s] / chance * {name}_transitions[c][s][next];
        }}
    }}
    return total;
}}

static int {name}_decide(const float *features, float *scores)
{{
    int symbols[{steps}];
    for (int t = 0; t < {steps}; t++) symbols[t] = {name}_symbol(features + t * {size});
    for (int c = 0; c < {classes}; c++) scores[c] = {name}_log_likelihood(symbols, c);
    return {name}_softmax(scores);
}}
"""

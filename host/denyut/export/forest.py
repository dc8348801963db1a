"""A random forest, with the same branch at a threshold and the same ties in every runtime."""

from typing import Any

import numpy as np
import onnx
from onnx import helper
from sklearn.ensemble import RandomForestClassifier

from denyut.estimators.forest import VOTE_STEPS, TunedForestClassifier
from denyut.export.c_text import c_arrays
from denyut.export.graph import GraphBuilder, constants, finish_scores


def _tree_attributes(graph: onnx.ModelProto) -> dict[str, Any]:
    node = next(node for node in graph.graph.node if node.op_type.startswith("TreeEnsemble"))
    return {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}


def to_onnx(fitted: RandomForestClassifier | TunedForestClassifier) -> onnx.ModelProto:
    """skl2onnx's trees, summing whole votes: its sum of fractions breaks ties by rounding."""
    import skl2onnx  # slow to load, and `to_c` has no need of it

    fitted = fitted.forest_ if isinstance(fitted, TunedForestClassifier) else fitted
    plain = RandomForestClassifier()  # skl2onnx goes by the exact type
    vars(plain).update(vars(fitted))
    example = np.zeros((1, fitted.n_features_in_), np.float32)
    trees = _tree_attributes(skl2onnx.to_onnx(plain, example, options={"zipmap": False}))
    all_votes = np.float32(len(fitted.estimators_) * VOTE_STEPS)
    two_classes = len(fitted.classes_) == 2  # then only the second one's votes are listed
    graph = GraphBuilder()
    votes = graph.add(
        "TreeEnsembleRegressor",
        "features",
        domain="ai.onnx.ml",
        n_targets=1 if two_classes else len(fitted.classes_),
        target_weights=np.round(np.multiply(trees["class_weights"], all_votes)).tolist(),
        **{f"target_{key}": trees[f"class_{key}"] for key in ("treeids", "nodeids", "ids")},
        **{key: value for key, value in trees.items() if key.startswith("nodes_")},
    )
    total = graph.constant("all_votes", all_votes)
    if two_classes:
        votes = graph.add("Concat", graph.add("Sub", total, votes), votes, axis=1)
    graph.add("Div", votes, total, out="scores")
    return finish_scores(graph, fitted)


def _flatten(trees: dict[str, Any]) -> dict[str, np.ndarray]:
    """Arrays of splits and of distinct leaves. A child below zero is the leaf `~child`."""
    roots = np.flatnonzero(np.equal(trees["nodes_nodeids"], 0))
    start = roots[trees["nodes_treeids"]]
    is_split = np.array(trees["nodes_modes"]) != b"LEAF"
    votes = np.zeros((len(start), trees["n_targets"]), np.uint16)
    voters = roots[trees["target_treeids"]] + trees["target_nodeids"]
    votes[voters, trees["target_ids"]] = trees["target_weights"]
    leaves, leaf_of_node = np.unique(votes, axis=0, return_inverse=True)
    links = np.where(is_split, np.cumsum(is_split) - 1, ~leaf_of_node.ravel())
    links = links.astype(np.int16 if len(links) < 2**15 else np.int32)
    sides = [links[start + trees[f"nodes_{side}nodeids"]] for side in ("true", "false")]
    is_split[-1] = True  # a spare entry, as C has no empty arrays and a tree may be one leaf
    return {
        "roots": links[roots],
        "split_features": np.array(trees["nodes_featureids"], np.uint16)[is_split],
        "thresholds": np.array(trees["nodes_values"], np.float32)[is_split],
        "children": np.column_stack(sides)[is_split].ravel(),
        "leaves": leaves.ravel(),
    }


def to_c(graph: onnx.ModelProto, name: str) -> str:
    trees = _tree_attributes(graph)
    arrays = _flatten(trees)
    listed = int(trees["n_targets"])
    classes = max(listed, 2)
    all_votes = int(constants(graph)["all_votes"])
    first_class = f"    votes[0] = {all_votes} - votes[1];\n" if listed == 1 else ""
    return f"""\
{c_arrays(name, arrays, *arrays)}
static int {name}_decide(const float *features, float *scores)
{{
    int32_t votes[{classes}] = {{0}};
    for (int tree = 0; tree < {len(arrays["roots"])}; tree++) {{
        int32_t node = {name}_roots[tree];
        while (node >= 0) {{
            const float value = features[{name}_split_features[node]];
            node = {name}_children[2 * node + (value <= {name}_thresholds[node] ? 0 : 1)];
        }}
        for (int c = 0; c < {listed}; c++)
            votes[{"1" if listed == 1 else "c"}] += {name}_leaves[(-1 - node) * {listed} + c];
    }}
{first_class}\
    int best = 0;
    for (int c = 0; c < {classes}; c++) {{
        scores[c] = (float)votes[c] / {all_votes}.0f;
        if (votes[c] > votes[best]) best = c;
    }}
    return best;
}}
"""

"""Models as ONNX graphs and as C source.

Each family of estimators has a module of its own name here, with two functions:

- `to_onnx(fitted)` gives a graph from "features" (float32, a row per example) to "scores";
- `to_c(graph, name)` gives C that defines `static int NAME_decide(const float *features,
  float *scores)`. It reads its numbers from the graph, since a bundle holds no Python objects.
"""

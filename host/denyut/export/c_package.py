"""The three C files of an export, and running them."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut.export.c_text import c_array, c_number, c_string
from denyut_edge.errors import DenyutError

EXAMPLE = "example.c"
STRICT_FLAGS = ("-std=c99", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror")
_PATIENCE_S = 600


@dataclass(frozen=True, kw_only=True)
class CModel:
    """What differs between exports. `body` defines `NAME_predict` and all of `declarations`."""

    name: str
    example_rows: NDArray[Any]
    labels: NDArray[Any]
    classes: int
    body: str
    declarations: str = ""
    is_streaming: bool = False

    @property
    def feature_type(self) -> str:
        return "float" if self.example_rows.dtype.kind == "f" else "int32_t"

    @property
    def label_type(self) -> str:
        kinds = {"f": "double", "i": "long long", "u": "long long", "b": "long long"}
        return kinds.get(self.labels.dtype.kind, "const char *")


def _header(model: CModel) -> str:
    name, upper = model.name, model.name.upper()
    return f"""\
/* A model exported by Denyut. C99, with no heap and no writable globals. Not a medical device. */
#ifndef {upper}_EXPORTED_MODEL_H
#define {upper}_EXPORTED_MODEL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {{
#endif

#define {upper}_FEATURES {model.example_rows.shape[1]}
#define {upper}_CLASSES {model.classes}

typedef {model.label_type.removesuffix("*").strip()} {"*" * ("*" in model.label_type)}{name}_label;

/* In the order of the scores. */
extern const {name}_label {name}_labels[{len(model.labels)}];

/* Judges one row on its own, and writes a score from 0 to 1 for each class. */
{name}_label {name}_predict(const {model.feature_type} *features, float *scores);
{model.declarations}
#ifdef __cplusplus
}}
#endif

#endif
"""


def _source(model: CModel) -> str:
    write = {"double": repr, "long long": lambda label: f"{int(label)}LL"}.get(model.label_type)
    labels = ", ".join(map(write or c_string, model.labels.tolist()))
    needs_math = any(f"{function}(" in model.body for function in ("exp", "expf", "log", "logf"))
    return f"""\
/* Exported by Denyut. To change it, export again. */
#include "{model.name}_model.h"
{"#include <math.h>" * needs_math}

const {model.name}_label {model.name}_labels[{len(model.labels)}] = {{{labels}}};

{model.body}""".replace("\n\n\n", "\n\n")


def _example(model: CModel) -> str:
    name, upper, kind = model.name, model.name.upper(), model.feature_type
    label_format = {"double": "%.17g", "long long": "%lld"}.get(model.label_type, "%s")
    judge = f"{name}_next(&state, " if model.is_streaming else f"{name}_predict("
    state = f"    static {name}_state state = {upper}_START;\n" * model.is_streaming
    return f"""\
/* Prints a label and the scores for each row of features.
 *
 *     cc -O2 {EXAMPLE} {name}_model.c -lm -o example
 *     ./example             # the rows below
 *     ./example rows.csv    # {model.example_rows.shape[1]} numbers a line, with no header
 */
#include <stdio.h>

#include "{name}_model.h"

{c_array("rows", model.example_rows)}
static void judge(const {kind} *features)
{{
{state}    float scores[{upper}_CLASSES];
    printf("{label_format}", {judge}features, scores));
    for (int c = 0; c < {upper}_CLASSES; c++) printf(",%.9g", (double)scores[c]);
    printf("\\n");
}}

int main(int argc, char **argv)
{{
    if (argc < 2) {{
        for (size_t r = 0; r < sizeof rows / sizeof rows[0]; r++) judge(rows[r]);
        return 0;
    }}
    FILE *file = fopen(argv[1], "r");
    if (!file) {{
        perror(argv[1]);
        return 2;
    }}
    {kind} features[{upper}_FEATURES];
    int count = 0;
    for (double value; fscanf(file, "%lf%*[,; \\t]", &value) == 1;) {{
        features[count++] = ({kind})value;
        if (count == {upper}_FEATURES) {{
            judge(features);
            count = 0;
        }}
    }}
    const int whole = feof(file) && count == 0;
    fclose(file);
    if (!whole) fprintf(stderr, "%s: each row must be %d numbers\\n", argv[1], {upper}_FEATURES);
    return whole ? 0 : 2;
}}
"""


def c_files(model: CModel) -> dict[str, str]:
    """Each file's text, by its name."""
    return {
        f"{model.name}_model.h": _header(model),
        f"{model.name}_model.c": _source(model),
        EXAMPLE: _example(model),
    }


def find_compiler() -> list[str] | None:
    commands = map(shlex.split, [os.environ.get("CC", ""), "cc", "gcc", "clang"])
    return next((command for command in commands if command and shutil.which(command[0])), None)


def _run(step: str, *command: str, folder: str) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_PATIENCE_S)
    except (subprocess.TimeoutExpired, OSError) as error:
        said = str(error)
    else:
        if done.returncode == 0:
            return done.stdout.decode(errors="replace")
        said = done.stderr.decode(errors="replace").strip()[:200] or f"code {done.returncode}"
    raise DenyutError(
        f"the exported C failed to {step} ({said}). Set CC to this machine's compiler."
    )


def run_c(files: dict[str, str], rows: NDArray[Any], compiler: list[str]) -> str:
    """What the example prints for `rows`."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        lines = (",".join(c_number(value).removesuffix("f") for value in row) for row in rows)
        Path(folder, "rows.csv").write_text("\n".join(lines))
        sources = [name for name in files if name.endswith(".c")]
        _run("compile", *compiler, *STRICT_FLAGS, *sources, "-lm", "-o", "example", folder=folder)
        return _run("run", str(Path(folder, "example")), "rows.csv", folder=folder)


def printed_labels(output: str, model: CModel) -> NDArray[Any]:
    """The labels in the example's output. They may hold commas and line breaks themselves."""
    found = re.findall(rf"(.*?)(?:,[-+.\de]+){{{model.classes}}}\r?\n", output, re.DOTALL)
    read = {"double": float, "long long": int}.get(model.label_type, str)
    return np.array([read(label) for label in found])

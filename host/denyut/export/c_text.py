"""Numbers and names as C source. Nothing else that came from a file may reach the source."""

import re
import textwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denyut_edge.errors import DenyutError


def c_identifier(text: str) -> str:
    """A prefix for C names that is as like `text` as C allows."""
    name = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:40]
    return name if name[:1].isalpha() else f"model_{name}".rstrip("_")


def c_string(text: str) -> str:
    """A literal of the UTF-8 bytes. `?` is escaped too, since C99 has trigraphs."""
    plain = re.compile(rb"[\w !#%&'()+,\-.:;<=>\[\]^{|}~]")
    pieces = (bytes([byte]) for byte in text.encode(errors="replace"))
    return '"' + "".join(p.decode() if plain.match(p) else f"\\{p[0]:03o}" for p in pieces) + '"'


def c_number(value: Any) -> str:
    """An integer, or a 32-bit float that reads back exactly."""
    if isinstance(value, int | np.integer):
        return str(value)
    if not np.isfinite(np.float32(value)):
        raise DenyutError(f"the model holds the number {value}, which C can't. Train it again.")
    return f"{np.float32(value)!s}f"


def _initializer(values: NDArray[Any], indent: str) -> str:
    if values.ndim > 1:
        inner = indent + "    "
        rows = (f"{inner}{_initializer(row, inner)},\n" for row in values)
        return "{\n" + "".join(rows) + indent + "}"
    lines = textwrap.wrap(", ".join(map(c_number, values)), 92 - len(indent))
    if len(lines) == 1:
        return "{" + lines[0] + "}"
    return "{\n" + "".join(f"{indent}    {line}\n" for line in lines) + indent + "}"


def c_array(name: str, values: NDArray[Any], *, storage: str = "static const") -> str:
    """A definition with the array's shape and type; any float becomes `float`."""
    if values.dtype.kind not in "fiu" or not values.size:
        raise DenyutError(f"the model's {name} holds no numbers. Train it again.")
    kind = "float" if values.dtype.kind == "f" else f"{values.dtype.name}_t"
    shape = "".join(f"[{size}]" for size in values.shape)
    value = _initializer(values, "") if values.ndim else c_number(values[()])
    return f"{storage} {kind} {name}{shape} = {value};\n"


def c_arrays(prefix: str, arrays: dict[str, NDArray[Any]], *names: str) -> str:
    return "".join(c_array(f"{prefix}_{name}", arrays[name]) for name in names)


def c_softmax(name: str, classes: int) -> str:
    """Defines `NAME_softmax`, which turns outputs into scores in place and returns the winner."""
    return f"""
static int {name}_softmax(float *scores)
{{
    int best = 0;
    for (int c = 1; c < {classes}; c++)
        if (scores[c] > scores[best]) best = c;
    const float top = scores[best];
    float sum = 0;
    for (int c = 0; c < {classes}; c++) sum += scores[c] = expf(scores[c] - top);
    for (int c = 0; c < {classes}; c++) scores[c] /= sum;
    return best;
}}
"""

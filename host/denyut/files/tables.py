"""Results as CSV that pandas and spreadsheets load as it is."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from denyut_edge.storage import new_file

_ROWS_AT_ONCE = 16384
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def _text_cell(text: str) -> str:
    """A spreadsheet would run `=...` as a formula; a leading apostrophe keeps it text."""
    text = text.encode(errors="backslashreplace").decode()  # a file name may be any bytes
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: NDArray[Any]) -> list[str]:
    values = column.tolist()
    if column.dtype.kind == "f":
        # Twelve digits hold a microsecond in ten days, and hide the noise of binary fractions.
        spell = "%.12g\n" if column.itemsize > 4 else "%.7g\n"
        return (spell * len(values) % tuple(values)).replace("nan", "").split("\n")[:-1]
    if column.dtype.kind in "iub":
        return list(map(str, values))
    spelt = {value: _text_cell(str(value)) for value in set(values)}
    return [spelt[value] for value in values]


def _csv_text(table: NDArray[Any]) -> Iterator[str]:
    names = table.dtype.names or ()
    yield ",".join(map(_text_cell, names)) + "\n"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE]
        columns = [_cells(rows[name]) for name in names]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def write_table(table: NDArray[Any], out: Path | None, *, force: bool = False) -> None:
    """Write a record array to `out`, or to stdout. NaN becomes an empty cell."""
    if out is None:
        sys.stdout.writelines(_csv_text(table))
        sys.stdout.flush()
        return
    with new_file(out, force=force) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_csv_text(table))

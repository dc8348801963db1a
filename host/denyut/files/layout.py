"""Working out a text table's shape from its first lines."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from denyut.files.cells import cell_kind, holds_whole_numbers, split_cells
from denyut.files.signals import is_ecg_name, millivolts_per, plain_words

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SNIFFED_LINES = 300
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|```)")


@dataclass(frozen=True)
class Field:
    """A column of the text. `kind` is number, whole, clock or text."""

    position: int
    name: str
    unit: str
    kind: str
    plain: bool  # NumPy can parse it unaided


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int
    fields: list[Field]
    titles: list[str]


def is_blank(line: str) -> bool:
    """Empty, a comment, or bare separators."""
    return not line.strip(" \t,;|\x1a\xa0") or bool(_COMMENT.match(line))


def unit_in(text: str) -> str:
    """The unit that ends a name such as `ECG (mV)` or `time_ms`."""
    word = re.sub(r"\b([muμ]) v$", r"\1v", plain_words(text)).rpartition(" ")[2]
    return word if word in SECONDS_PER or millivolts_per(word) else ""


def _is_value(cell: str) -> bool:
    return cell_kind(cell) in ("number", "clock")


def _commas_are_decimal(lines: list[str], title: str) -> bool:
    """Whether lines such as `27,648` hold one number, not two."""
    pairs = [line.strip().partition(",") for line in lines if cell_kind(line.strip()) == "number"]
    if any("." in first + second for first, _, second in pairs):
        return bool(title) and "," not in title and all(len(s) != 3 for *_, s in pairs)
    if any(first == "-0" or bool(re.match(r"0\d|\d+[eE]", second)) for first, _, second in pairs):
        return True
    firsts = [int(first) for first, _, _ in pairs if first.isdecimal()]
    counts_up = len(set(firsts)) > len(pairs) / 20 + 1 and all(a <= b for a, b in pairwise(firsts))
    bare = sum(not comma for _, comma, _ in pairs) > 1
    return bare or (bool(title) and "," not in title and not counts_up)


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the largest share of numbers and times."""
    sample = [line[:2000] for line in lines[-_SNIFFED_LINES:]]

    def share(separator: str) -> float:
        if 2 * sum(separator in line for line in sample if re.search(r"\d", line)) < sum(
            bool(re.search(r"\d", line)) for line in sample
        ):
            return -1
        cells = [cell for line in sample[-40:] for cell in split_cells(line, separator) if cell]
        return sum(len(cell) for cell in cells if _is_value(cell)) / (sum(map(len, cells)) or 1)

    shares = {separator: round(share(separator), 1) for separator in (*_SEPARATORS, "")}
    best = max(shares, key=lambda separator: shares[separator])
    if best == " " and shares[""] == shares[" "]:
        return ""
    if best == "," and shares[""] >= shares[","] - 0.2 and not any('","' in s for s in sample):
        above = [line for line in lines[:40] if re.search("[^\\W\\deE]", line)]
        if _commas_are_decimal(sample, above[-1] if above else ""):
            return ""
    return best


def _column_kind(cells: list[str]) -> str:
    kinds = Counter(cell_kind(cell) for cell in cells if cell)
    missing = kinds.pop("missing", 0)
    if not kinds:
        return "number" if missing else "empty"
    # A serial log may hold more status messages than samples for a while.
    kind = max(kinds, key=lambda kind: kinds[kind] * (1 if kind == "text" else 4))
    return "whole" if kind == "number" and holds_whole_numbers(cells) else kind


def _fitting_share(row: list[str], kinds: dict[int, str]) -> float:
    """The share of the columns of values in which this row has one."""
    if not any(cell.strip("-") for cell in row):
        return 0
    found = {at: cell_kind(row[at]) for at in kinds if at < len(row)}
    return sum(kind in ("missing", kinds[at]) for at, kind in found.items()) / len(kinds)


def _first_row(rows: Iterable[list[str]], kinds: dict[int, str]) -> int | None:
    """Right under a header, a row may have a bad cell and still be data."""
    under_header = False
    for index, row in enumerate(rows):
        share = _fitting_share(row, kinds)
        filled = any(row[at] for at in kinds if at < len(row))
        if filled and (share == 1 or (share >= 0.5 and under_header and any(map(_is_value, row)))):
            return index
        under_header = share == 0 and len(row) > max(kinds)
    return None


def _heading(
    titles: list[str], separator: str, valued: list[int]
) -> tuple[list[str], list[str], list[str]]:
    """Split the lines above the data into titles, column names and units."""
    rows = [split_cells(line.lstrip("#% "), separator) for line in titles[-3:]]
    if separator == " ":  # keep `Time (s)` together
        rows = [re.findall(r"\S+(?: [(\[]\S+[)\]])?", " ".join(row)) for row in rows]
    units: list[str] = []
    if len(rows) > 1 and any(
        unit_in(cell) and unit_in(cell) == plain_words(cell)
        for at, cell in enumerate(rows[-1])
        if at in valued
    ):
        above = [cell for cell in rows[-2] if cell]
        if len(above) >= len(valued) and all(len(cell) < 24 for cell in rows[-1]):
            units, titles = rows.pop(), titles[:-1]
    if len(rows) > 1 and set(rows[-1]) <= {"CAL", "RAW", "UNCAL", ""}:  # Shimmer's third row
        rows, titles = rows[:-1], titles[:-1]
    names = rows[-1] if rows else []
    if len(valued) == 1 and re.search(r"[,;\t]\s*[mµμu]V\b", "".join(titles[-1:])):  # `Unit,µV`
        names = []
    named = sum(cell_kind(names[at]) == "text" for at in valued if at < len(names))
    if len(names) <= valued[-1] or 2 * named < len(valued):
        return titles, [], units
    return titles, names, units


def _is_plain(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+0-9.eE]+|nan|NaN", cell) for cell in cells)


def find_layout(lines: list[str]) -> Layout | None:
    """None if no column holds numbers."""
    filled = [index for index, line in enumerate(lines) if not is_blank(line)]
    separator = find_separator([lines[index] for index in filled])
    rows = [split_cells(lines[index], separator) for index in filled[-_SNIFFED_LINES:]]
    with_values = [row for row in rows if any(map(_is_value, row))]
    rows = with_values[len(with_values) // 4 :] or rows[1:]
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    kinds = [_column_kind(cells) for cells in columns]
    valued = [at for at, kind in enumerate(kinds) if kind not in ("text", "empty")]
    expected = {at: "clock" if kinds[at] == "clock" else "number" for at in valued}
    first = (
        _first_row((split_cells(lines[i], separator) for i in filled), expected) if valued else None
    )
    if first is None:
        return None
    above = [line for line in lines[: filled[first]] if line.strip(" \t,;|`-=")]
    titles, names, units = _heading(above, separator, valued)
    fields = []
    for at, (kind, cells) in enumerate(zip(kinds, columns, strict=True)):
        name, unit = (row[at] if at < len(row) else "" for row in (names, units))
        if kind == "empty" and is_ecg_name(name):
            kind = "number"
        if kind != "empty":
            plain = kind in ("number", "whole") and _is_plain(cells[:-1])  # it may be cut off
            fields.append(Field(at, name, unit_in(unit) or unit_in(name), kind, plain))
    return Layout(separator, filled[first], fields, titles)

"""Reading settings from TOML files."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from denyut_edge.errors import DenyutError

_VERSION = 1
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    list: "a list in brackets",
    dict: "a [section]",
}


def read_settings(path: Path, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """`defaults`, with the file's values in their place. It may hold no other names or types."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise DenyutError(f"{path} is not TOML: {error}. Write `name = value` lines.") from None
    if settings.pop("version", _VERSION) != _VERSION:
        raise DenyutError(f"{path} is not of version {_VERSION}. Upgrade Denyut to read it.")
    return _laid_over(defaults, settings, path, "")


def _laid_over(
    defaults: Mapping[str, Any], settings: Mapping[str, Any], path: Path, section: str
) -> dict[str, Any]:
    merged = dict(defaults)
    for typed, value in settings.items():
        name = typed.lower()
        if name not in defaults:
            nearest = difflib.get_close_matches(name, defaults, n=1)
            cure = (
                f"Did you mean {nearest[0]}?" if nearest else f"There are: {', '.join(defaults)}."
            )
            raise DenyutError(f"{path}: there is no setting {section + name!r}. {cure}")
        kind = type(defaults[name])
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise DenyutError(f"{path}: {section}{name} is {value!r}. Make it {_KINDS[kind]}.")
        if kind is dict:
            value = _laid_over(defaults[name], value, path, f"{section}{name}.")
        merged[name] = value
    return merged

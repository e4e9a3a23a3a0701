"""A flag for each keyword of `dcknap.solve`."""

import argparse
import re
from collections.abc import Callable, Collection
from typing import Any

from dcknap.model.errors import InputError
from dcknap.options import OPTIONS, Options

_BYTES = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


def _size(text: str) -> int:
    parts = re.fullmatch(r"(\d{1,20}(?:\.\d*)?(?:e\d\d?)?) ?([kmgt]?)(i?b)?", text.lower())
    if not parts:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size, such as 500M or 2G")
    return int(float(parts[1]) * _BYTES[parts[2]])


def _gap(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share, such as 0.01 or 1%") from None


def _levels(text: str) -> str | list[str]:
    return [name.strip() for name in text.split(",")] if "," in text else text


#: For each kind of option: how its text is read, and what stands for it in the help.
_READERS: dict[str, tuple[Callable[[str], object], str]] = {
    "name": (str, "NAME"),
    "names": (_levels, "NAME[,...]"),
    "count": (int, "N"),
    "bytes": (_size, "SIZE"),
    "seconds": (float, "SECONDS"),
    "share": (float, "F"),
    "gap": (_gap, "F"),
}
#: The keywords whose flags speak of the file's items and columns, and are in `constraints.py`.
CONSTRAINT_FLAGS = {
    "quantities": "--quantity",
    "required": "--require",
    "excluded": "--exclude",
    "needs": "--needs",
    "conflicts": "--conflict",
    "groups": "--group-column",
    "per_group": "--per-group",
    "constraints": "--group-budget",
    "min_items": "--min-items",
    "max_items": "--max-items",
    "exactly": "--exactly",
    "allow_negative": "--allow-negative",
    "alternatives": "--alternatives",
}
#: The keywords whose flags are made here.
_KEYWORDS = [name for name in OPTIONS if name not in CONSTRAINT_FLAGS and name != "callback"]


def flag_of(keyword: str) -> str:
    return CONSTRAINT_FLAGS.get(keyword) or "--" + keyword.replace("_", "-")


def as_flags(keywords: dict[str, Any]) -> str:
    def typed(key: str, value: Any) -> str:
        if isinstance(value, bool):
            return flag_of(key if value else f"no_{key}")
        return f"{flag_of(key)} {','.join(value) if isinstance(value, list) else value}"

    return " ".join(typed(key, value) for key, value in keywords.items())


def add_keywords(
    parser: argparse.ArgumentParser,
    without: Collection[str] = (),
    defaults: dict[str, object] | None = None,
) -> None:
    """The help shows the library's defaults, or those in `defaults`."""
    group = parser.add_argument_group("solving")
    for name, option in OPTIONS.items():
        if name in _KEYWORDS and name not in without:
            default: Any = (defaults or {}).get(name, option.default)
            shown = f"{default / 2**30:g}G" if option.kind == "bytes" else str(default).lower()
            text = f"{option.description} (default: {shown})"
            if option.kind == "flag":
                group.add_argument(flag_of(name), action=argparse.BooleanOptionalAction, help=text)
            else:
                read, placeholder = _READERS[option.kind]
                group.add_argument(flag_of(name), type=read, metavar=placeholder, help=text)


def keywords_of(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords that were given, checked before any file is read."""
    given = {key: value for key in _KEYWORDS if (value := getattr(options, key, None)) is not None}
    try:
        Options.checked(given)
    except InputError as error:
        raise InputError(error.reason, flag_of(str(error.argument)), error.item) from None
    return given

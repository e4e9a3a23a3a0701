"""A flag for each keyword of `dcknap.solve`."""

import argparse
import inspect
import re
from collections.abc import Collection
from typing import Any

from dcknap.api import solve

_BYTES = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


def _size(text: str) -> int:
    parts = re.fullmatch(r"(\d{1,20}(?:\.\d*)?(?:e\d\d?)?) ?([kmgt]?)(i?b)?", text.lower())
    if not parts:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size, such as 500M or 2G")
    return int(float(parts[1]) * _BYTES[parts[2]])


def _levels(text: str) -> str | list[str]:
    return [name.strip() for name in text.split(",")] if "," in text else text


#: keyword: (type, placeholder, help)
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "solver": (str, "NAME", "native, cbc or highs"),
    "time_limit": (float, "SECONDS", "then return the best found, with its bound"),
    "memory_limit": (_size, "SIZE", "the same for the native search's memory, such as 500M"),
    "workers": (int, "N", "leaves solved at once"),
    "height": (int, "H", "how many times to divide; 0 solves the problem whole"),
    "split": (str, "NAME", "how leaves share the demand: proportional or guided"),
    "tree": (_levels, "NAME", "balanced or head-left, or a list a,b,... by level"),
    "sort": (_levels, "NAME", "specific_weight, price, capacity or random, or a list by level"),
    "head_fraction": (float, "F", "the share that a head-left tree sends left"),
    "min_size": (int, "M", "the fewest items of a leaf"),
    "rounding": (str, "WAY", "up or down, for a left child's demand"),
    "overlap": (int, "N", "items that sibling leaves have in common"),
    "overlap_items": (str, "WHICH", "break (those near the break item) or random"),
    "seed": (int, "N", "of the random sort and overlap"),
}


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def as_flags(keywords: dict[str, Any]) -> str:
    texts = {key: ",".join(it) if isinstance(it, list) else it for key, it in keywords.items()}
    return " ".join(f"{_flag(key)} {text}" for key, text in texts.items())


def add_keywords(
    parser: argparse.ArgumentParser,
    without: Collection[str] = (),
    defaults: dict[str, object] | None = None,
) -> None:
    """The help shows the library's defaults, or those in `defaults`."""
    group = parser.add_argument_group("solving")
    said = {name: it.default for name, it in inspect.signature(solve).parameters.items()}
    said |= {"time_limit": "none", "memory_limit": f"{said['memory_limit'] / 2**30:g}G"}
    said |= defaults or {}
    for keyword, (kind, placeholder, text) in _FLAGS.items():
        if keyword not in without:
            explanation = f"{text} (default: {said[keyword]})"
            group.add_argument(_flag(keyword), type=kind, metavar=placeholder, help=explanation)


def keywords_of(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords that were given, checked before any file is read."""
    given = {key: value for key in _FLAGS if (value := getattr(options, key, None)) is not None}
    try:
        solve([], [], [], **given)  # the keywords are checked first; then this demand is refused
    except ValueError as error:
        keyword = re.match(r"\w*", str(error))
        if keyword and keyword[0] in _FLAGS:
            rest = str(error)[keyword.end() :].replace("None, or ", "")
            raise ValueError(_flag(keyword[0]) + rest) from None
    return given

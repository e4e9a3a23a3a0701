"""The flags that constrain a choice, and the groups and items that their texts name."""

import argparse
import difflib
import math
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from dcknap.cli.display import printable
from dcknap.io.groups import Groups
from dcknap.io.instances import Instance
from dcknap.io.messages import listed, shown
from dcknap.io.table import Table

NO_LIMIT = ("inf", "infinity", "unlimited")
_OTHERS = "*"
#: One `NAME=VALUE` of a list. A name may hold commas, and so may a number, as in `A=1,500,B=900`.
_PAIR = re.compile(r"(.*?)=([^,=]*(?:,\d[^,=]*)*)(?:,|$)")


@dataclass
class Grouping:
    """What the flags after one `--group-column` say, as they were typed."""

    #: The counts for each label. None stands for all groups alike.
    counts: list[tuple[str | None, str]] = field(default_factory=list)
    #: For each column, the amounts for each label, in the same form.
    budgets: dict[str, list[tuple[str | None, str]]] = field(default_factory=dict)

    @property
    def counted_labels(self) -> list[str]:
        return [label for label, _ in self.counts if label is not None]


class _Once(argparse.Action):
    """A flag that has one value. argparse would drop the first of two without a word."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(options, self.dest)) not in (None, value):
            parser.error(f"{flag} is given twice, as {earlier!r} and {value!r}; it takes only one")
        setattr(options, self.dest, value)


class _InOrder(argparse.Action):
    """The flags for groups go into one list, as each belongs to the column before it."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        options.group_flags = [*options.group_flags, (self.option_strings[0], value)]


def add_constraint_arguments(parser: argparse.ArgumentParser) -> None:
    section = parser.add_argument_group("constraints")
    add, once = section.add_argument, partial(section.add_argument, action=_Once)
    either = partial(section.add_mutually_exclusive_group().add_argument, action=_Once)
    either("--quantity-column", metavar="COLUMN", help="the most copies of each item")
    either("--quantity", type=_quantity, metavar="N", help="the same for all; inf for no limit")
    add("--require", action="append", metavar="NAME", help="choose this item; once for each")
    add("--exclude", action="append", metavar="NAME", help="leave it out; once for each")
    pair = partial(add, action="append", nargs=2, metavar=("A", "B"))
    pair("--needs", help="choose item A only together with B")
    pair("--conflict", help="do not choose both")
    grouped = partial(add, action=_InOrder, dest="group_flags", default=[])
    grouped("--group-column", metavar="COLUMN", help="each item's group; once for each grouping")
    text = "from each group of that column: 1, 0-2, 2- or 'A=1,*=2-3' (default: 0-1)"
    grouped("--per-group", metavar="COUNTS", help=text)
    text = "the most of a column in each of its groups: cost=500 or cost:A=500,B=300"
    grouped("--group-budget", metavar="BUDGETS", help=text)
    once("--min-items", type=_count, metavar="N", help="the fewest copies in all")
    once("--max-items", type=_count, metavar="N", help="the most copies in all")
    add(
        "--exactly",
        action="store_true",
        help="meet solve's demands, or maximize's budgets, exactly",
    )
    add("--allow-negative", action="store_true", help="read credits and rebates")
    add("--alternatives", type=_count, metavar="K", help="give the K next best solutions too")


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, zero or more")
    return int(text)


def _quantity(text: str) -> float:
    return math.inf if text.lower() in NO_LIMIT else _count(text)


def groupings_of(options: argparse.Namespace) -> dict[str, Grouping]:
    """The flags for groups, by their column. With only one column, their order is free."""
    groupings = {text: Grouping() for flag, text in options.group_flags if flag == "--group-column"}
    grouping = next(iter(groupings.values())) if len(groupings) == 1 else None
    for flag, text in options.group_flags:
        if flag == "--group-column":
            grouping = groupings[text]
        elif grouping is None:
            raise ValueError(f"{flag} needs --group-column before it, to name the column of groups")
        elif flag == "--per-group":
            grouping.counts += _pairs(flag, text) if "=" in text else [(None, text)]
        elif ":" in text.partition("=")[0]:
            column, _, amounts = text.partition(":")
            grouping.budgets.setdefault(column.strip(), []).extend(_pairs(flag, amounts))
        else:
            for column, amount in _pairs(flag, text):
                grouping.budgets.setdefault(column, []).append((None, amount))
    return groupings


def _pairs(flag: str, text: str) -> list[tuple[str, str]]:
    pairs = [(name.strip(), value.strip()) for name, value in _PAIR.findall(text)]
    if not pairs or _PAIR.sub("", text).strip() or not all(name for name, _ in pairs):
        form = "A=1,B=2-3" if flag == "--per-group" else "COLUMN=500 or COLUMN:A=500,B=300"
        raise ValueError(f"{flag} has {shown(text)}; write it as {form}")
    return pairs


def by_label(flag: str, typed: list[tuple[str | None, str]], groups: Groups) -> dict[str, str]:
    """The text that a flag gives for each group. It must speak of every group, and only once."""
    if len(set(typed)) > 1 and any(label is None for label, _ in typed):
        raise ValueError(
            f"{flag} is given more than once for {shown(groups.title)}; give one for all its "
            "groups, or name each group, and put each flag after its own --group-column"
        )
    named: dict[str, str] = {}
    for label, text in typed:
        found = _OTHERS if label is None or label == _OTHERS else groups.find(label)
        if named.setdefault(found, text) != text:
            raise ValueError(f"{flag} names {shown(found)} twice, with {named[found]} and {text}")
    labels = [label for label in dict.fromkeys(groups.labels) if label is not None]
    if _OTHERS not in named and (left_out := [shown(it) for it in labels if it not in named]):
        free = "0-" if flag == "--per-group" else "inf"
        raise ValueError(
            f"{flag} leaves out {listed(left_out)} of column {shown(groups.title)}; name each "
            f"group, or add *=... for the others (*={free} sets them no limit)"
        )
    return {label: named[label if label in named else _OTHERS] for label in labels}


def count_range(text: str) -> tuple[int, int | None]:
    """The least and the most of a text such as 1, 0-2 or 2-, with None for no limit."""
    if ends := re.fullmatch(r"(\d{1,18})(-(\d{0,18}))?", text.replace(" ", "")):
        least, has_dash, most = int(ends[1]), ends[2], ends[3]
        if not most:
            return least, None if has_dash else least
        if least <= int(most):
            return least, int(most)
    raise ValueError(f"--per-group has {shown(text)}; it takes counts such as 1, 0-2 or A=1,B=2-3")


class ItemFinder:
    """Finds an item by its name, as the output prints it, or by its row, as in 'row 7'."""

    def __init__(self, source: Table | Instance) -> None:
        self._source = source
        self._names = source.labels(np.arange(source.size))
        rows = source.rows.tolist() if isinstance(source, Table) else []
        self._rows = [f"row {row + 1}" for row in rows]

    def position(self, flag: str, typed: str) -> int:
        name, folded = typed.strip(), printable(typed).casefold()
        found = [at for at, it in enumerate(self._names) if it == name]
        found = found or [
            at for at, it in enumerate(self._names) if printable(it).casefold() == folded
        ]
        found = found or [at for at, row in enumerate(self._rows) if row == folded]
        if len(found) > 1:
            rows = listed([repr(self._rows[at]) for at in found])
            raise ValueError(f"{flag}: several items are named {shown(name)}; give one of {rows}")
        if not found:
            raise ValueError(f"{flag}: no item is named {shown(name)}{self._advice(name)}")
        return found[0]

    def _advice(self, name: str) -> str:
        if close := difflib.get_close_matches(name, self._names[:10_000], n=1):
            return f"; did you mean {shown(close[0])}?"
        if isinstance(self._source, Instance):
            return "; items go by their position, from 0"
        header = self._source.header
        if header.item is None:
            return "; no column is read as names (--item-column names one)"
        return f" in column {shown(header.title(header.item))} (--item-column names another)"

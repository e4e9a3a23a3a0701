"""The flags for rules beside the demands, and the library's keywords that they become."""

import argparse
import difflib
import math
import re
import shlex
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dcknap.cli.display import number, printable
from dcknap.io.instances import Instance
from dcknap.io.messages import listed, shown
from dcknap.io.table import Table
from dcknap.io.task import Task
from dcknap.model.arrays import Integers

#: The flag behind each keyword.
RULE_FLAGS = {
    "quantities": "--quantity",
    "required": "--require",
    "excluded": "--exclude",
    "groups": "--group-column",
    "per_group": "--per-group",
    "min_items": "--min-items",
    "max_items": "--max-items",
    "exactly": "--exactly",
    "allow_negative": "--allow-negative",
    "alternatives": "--alternatives",
}
_AS_TYPED = ("min_items", "max_items", "exactly", "allow_negative")
_RANGE = r"(\d{1,18})(-(\d{0,18}))?"

Range = tuple[int, float]


class Check(NamedTuple):
    """A rule, the range that it allows (None for no limit), and what a solution reaches."""

    rule: str
    least: float | None
    most: float | None
    reached: float


class _Once(argparse.Action):
    """A rule that has one value. argparse would drop the first of two without a word."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(options, self.dest)) not in (None, value):
            parser.error(f"{flag} is given twice, as {earlier!r} and {value!r}; it takes only one")
        setattr(options, self.dest, value)


def add_rule_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rules")
    add, once = group.add_argument, partial(group.add_argument, action=_Once)
    either = partial(group.add_mutually_exclusive_group().add_argument, action=_Once)
    either("--quantity-column", metavar="COLUMN", help="the most copies of each item")
    either("--quantity", type=_quantity, metavar="N", help="the same for all; inf for no limit")
    add("--require", action="append", metavar="NAME", help="choose this item; once for each")
    add("--exclude", action="append", metavar="NAME", help="leave it out; once for each")
    once("--group-column", metavar="COLUMN", help="each item's group; an empty cell for none")
    text = "such as 1, 0-2, 2- or A=1,B=2-3 (default: 0-1)"
    add("--per-group", action="append", metavar="COUNTS", help=text)
    once("--min-items", type=_count, metavar="N", help="the fewest copies in all")
    once("--max-items", type=_count, metavar="N", help="the most copies in all")
    add("--exactly", action="store_true", help="meet each demand, or budget, exactly")
    add("--allow-negative", action="store_true", help="read credits and rebates")
    add("--alternatives", type=_count, metavar="K", help="give the K next best solutions too")


def rules_of(options: argparse.Namespace, source: Table | Instance) -> dict[str, Any]:
    """The keywords for the rules that were given."""
    rules = {key: getattr(options, key) for key in _AS_TYPED} | {"quantities": options.quantity}
    rules["alternatives"] = options.alternatives or None
    for key, names in (("required", options.require), ("excluded", options.exclude)):
        rules[key] = names and _positions(RULE_FLAGS[key], names, source)
    if isinstance(source, Table) and source.quantities is not None:
        rules["quantities"] = source.quantities
    if isinstance(source, Table) and source.groups:
        rules["groups"] = source.groups[options.group_column].labels
    if isinstance(source, Instance):
        rules |= source.keywords
    if options.per_group is not None:
        if "groups" not in rules:
            raise ValueError("--per-group needs --group-column, which names the column of groups")
        rules["per_group"] = _per_group(",".join(options.per_group), rules["groups"])
    return {key: value for key, value in rules.items() if value is not None and value is not False}


def checks_of(rules: dict[str, Any], source: Table | Instance, counts: Integers) -> list[Check]:
    """Each rule beside what `counts`, the copies of each item, reach."""
    checks = []
    if "min_items" in rules or "max_items" in rules:
        total = sum(counts.tolist())
        checks.append(Check("Items", rules.get("min_items"), rules.get("max_items"), total))
    for key, least, most in (("required", 1, None), ("excluded", None, 0)):
        items = np.array(rules.get(key, []), dtype=np.int64)
        for name, count in zip(source.labels(items), counts[items].tolist(), strict=True):
            checks.append(Check(f"{key.capitalize()}: {name}", least, most, count))
    members: Counter[str] = Counter()
    for label, count in (
        zip(rules["groups"], counts.tolist(), strict=True) if "groups" in rules else ()
    ):
        members[label] += count
    for label in filter(None, members):
        low, high = _range_of(label, rules)
        checks.append(
            Check(f"Group: {label}", low, None if high == math.inf else high, members[label])
        )
    return checks


def clash_of(
    places: Iterable[tuple[str, Any]], rules: dict[str, Any], source: Table | Instance, task: Task
) -> list[str]:
    """The rules at an `InfeasibleError`'s places, written as their flags."""
    parts = []
    for key, place in places:
        if key in ("demand", "capacity"):
            column = f"{task.titles[place]}=" * (len(task.demands) > 1)
            amount = column + number(task.demands[place]).replace(",", "")
            flag = "--budget" if task.packs else "--demand"
            is_table = isinstance(source, Table)
            parts.append(_typed(flag, amount) if is_table else f"the file's capacity {amount}")
        elif key in ("required", "excluded"):
            names = source.labels(np.array(rules.get(key, []), dtype=np.int64))
            parts += [_typed(RULE_FLAGS[key], name) for name in names]
            if key == "excluded" and not np.all(rules.get("quantities", 1)):
                parts.append("the quantities of 0")
        elif key == "per_group":
            least, most = _range_of(place, rules)
            span = least if least == most else f"{least}-{'' if most == math.inf else most}"
            parts.append(_typed("--per-group", f"{place}={span}"))
        else:
            parts.append(RULE_FLAGS[key] + ("" if rules[key] is True else f" {rules[key]}"))
    return parts


def _typed(flag: str, text: str) -> str:
    return f"{flag} {shlex.quote(printable(text))}"


def _range_of(label: str, rules: dict[str, Any]) -> Range:
    ranges = rules.get("per_group", {})
    return ranges.get(label, (0, 1)) if isinstance(ranges, dict) else ranges


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, zero or more")
    return int(text)


def _quantity(text: str) -> float:
    return math.inf if text.lower() in ("inf", "infinity", "unlimited") else _count(text)


def _positions(flag: str, names: list[str], source: Table | Instance) -> list[int]:
    """The items of these names, as the output prints them; or 'row 7' for the item in that row."""
    labels = source.labels(np.arange(source.size))
    rows = source.rows.tolist() if isinstance(source, Table) else []
    positions = set()
    for name in map(str.strip, names):
        found = [at for at, label in enumerate(labels) if label == name]
        found = found or [at for at, it in enumerate(labels) if it.casefold() == name.casefold()]
        found = found or [at for at, row in enumerate(rows) if f"row {row + 1}" == name.lower()]
        if len(found) > 1:
            choices = listed([f"'row {rows[at] + 1}'" for at in found])
            raise ValueError(
                f"{flag}: several items are named {shown(name)}; give one of {choices}"
            )
        if not found:
            close = difflib.get_close_matches(name, labels[:10_000], n=1)
            guess = f"; did you mean {shown(close[0])}?" if close else ""
            raise ValueError(f"{flag}: no item is named {shown(name)}{guess or _naming(source)}")
        positions.add(found[0])
    return sorted(positions)


def _naming(source: Table | Instance) -> str:
    """Where the items' names come from."""
    if isinstance(source, Instance):
        return "; items go by their position, from 0"
    if source.header.item is None:
        return "; no column is read as names (--item-column names one)"
    title = shown(source.header.title(source.header.item))
    return f" in column {title} (--item-column names another)"


def _per_group(text: str, groups: list[str | None]) -> Range | dict[str, Range]:
    if "=" not in text:
        return _range(text)
    labels, ranges = list(dict.fromkeys(filter(None, groups))), {}
    for part in re.split(r"(?<=[\d-]) *,(?=[^=]*=)", text):
        name, _, counts = (it.strip() for it in part.rpartition("="))
        found = (
            [name] if name in labels else [it for it in labels if it.casefold() == name.casefold()]
        )
        if not name:
            raise ValueError(
                f"--per-group has {shown(text)}; give one count for all groups, or name each group"
            )
        if len(found) != 1 or found[0] in ranges:
            known = listed(list(map(shown, labels)))
            raise ValueError(f"--per-group has {shown(name)}; it takes each of these once: {known}")
        ranges[found[0]] = _range(counts)
    return ranges


def _range(text: str) -> Range:
    if ends := re.fullmatch(_RANGE, text.replace(" ", "")):
        least = int(ends[1])
        most = (int(ends[3]) if ends[3] else math.inf) if ends[2] else least
        if least <= most:
            return least, most
    raise ValueError(f"--per-group has {shown(text)}; it takes counts such as 1, 0-2 or A=1,B=2-3")

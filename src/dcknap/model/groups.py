"""The keywords `groups` and `per_group`, as a row for each group."""

import math
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from dcknap.model.arrays import Integers, offsets_of
from dcknap.model.columns import labelled_columns
from dcknap.model.errors import InputError, brief
from dcknap.model.labels import folded
from dcknap.model.rows import UNLIMITED, Rows

#: The rows under another reading of the labels, and the error to raise if that changes the answer.
Doubt = tuple[Rows, InputError]

_AT_MOST_ONE = (0, 1)
_OTHERS = "*"


def group_rows(groups: Any, per_group: Any, size: int) -> tuple[Rows, list[Doubt]]:
    """The rows of one grouping or of several, and the doubts about their labels."""
    if (columns := labelled_columns(groups)) is None:
        return _one_grouping(groups, per_group, size, ())
    names = [name for name, _ in columns]
    named = _as_dict(per_group)
    if named is None or (len(names) == 1 and names[0] not in named):
        limits = [per_group] * len(names)
    else:
        limits = _entries_for(names, named, "grouping")
    parts = [
        _one_grouping(column, limit, size, (name,))
        for (name, column), limit in zip(columns, limits, strict=True)
    ]
    each = [rows for rows, _ in parts]
    doubts = [
        (Rows.joined([*each[:at], other, *each[at + 1 :]]), error)
        for at, (_, own) in enumerate(parts)
        for other, error in own
    ]
    return Rows.joined(each), doubts


def _one_grouping(
    given: Any, per_group: Any, size: int, grouping: tuple[Hashable, ...]
) -> tuple[Rows, list[Doubt]]:
    """The rows for one label an item. `grouping` holds the grouping's name, if it has one.

    Labels that differ only by spaces are one group. So are those that differ by case, unless
    `per_group` names both; if it names neither, that is a doubt. An empty label is a doubt too.
    """
    argument = f"groups[{grouping[0]!r}]" if grouping else "groups"
    spellings, numbers = _numbered(given, size, argument)
    named = _as_dict(per_group)
    keys = {folded(key): key for key in named or ()}
    firsts: dict[Hashable, Hashable] = {}
    apart: list[Hashable] = []  # each spelling's group, if case tells groups apart
    merged: list[Hashable] = []  # and if it does not
    for label in spellings:
        if _is_empty(label):
            own = first = None
        elif named and (label in named or folded(label) in keys):
            own = first = label if label in named else keys[folded(label)]
        else:
            own = " ".join(label.split()) if isinstance(label, str) else label
            first = firsts.setdefault(folded(label), own)
        apart.append(own)
        merged.append(first)
    rows, doubts = _rows(merged, numbers, per_group, grouping), []
    if differing := [at for at, label in enumerate(apart) if label != merged[at]]:
        at = differing[0]
        reason = (
            f"is {spellings[at]!r}, and the answer depends on whether that is the group "
            f"{merged[at]!r}; spell them alike, or name both in per_group to keep them apart"
        )
        error = InputError(reason, argument, int(np.argmax(numbers == at)))
        doubts.append((_rows(apart, numbers, per_group, grouping), error))
    is_blank = np.array([it is not None and _is_empty(it) for it in spellings], np.bool_)[numbers]
    if is_blank.any():
        above = numbers[np.maximum.accumulate(np.where(is_blank, 0, np.arange(size)))]
        item = int(is_blank.argmax())
        reason = (
            f"is {spellings[numbers[item]]!r}, and the answer depends on whether an empty label "
            "means no group or the group above; write None for no group, or fill in the label"
        )
        doubts.append(
            (_rows(merged, above, per_group, grouping), InputError(reason, argument, item))
        )
    return rows, doubts


def _numbered(given: Any, size: int, argument: str) -> tuple[list[Hashable], Integers]:
    """The distinct labels in the order of first use, and each item's place among them."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError("must be a sequence with a label for each item", argument)
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    check_length((len(labels),), size, argument, "a label, or None, for each item")
    places: dict[Hashable, int] = {}
    try:
        numbers = [places.setdefault(label, len(places)) for label in labels]
    except TypeError:
        item = next((at for at, it in enumerate(labels) if not isinstance(it, Hashable)), None)
        raise InputError("is no label; a label must be text or a number", argument, item) from None
    return list(places), np.array(numbers, dtype=np.int64)


def _is_empty(label: Hashable) -> bool:
    """NaN and pandas's NA, which stand for an empty cell, do not equal themselves."""
    return label is None or str(label == label) != "True" or folded(label) == ""


def _rows(
    labels: list[Hashable], numbers: Integers, per_group: Any, grouping: tuple[Hashable, ...]
) -> Rows:
    """A row for each group, where item j is in the group `labels[numbers[j]]`."""
    groups = [label for label in dict.fromkeys(labels) if label is not None]
    row_of = {label: row for row, label in enumerate(groups)}
    owners = np.array([row_of.get(label, -1) for label in labels], dtype=np.int64)[numbers]
    items = np.argsort(owners, kind="stable")[np.count_nonzero(owners < 0) :]
    if (named := _as_dict(per_group)) is None:
        sides = np.full((len(groups), 2), _range(per_group, ""))
    else:
        entries = zip(groups, _entries_for(groups, named, "group"), strict=True)
        sides = np.array([_range(it, f"for {label!r} ") for label, it in entries]).reshape(-1, 2)
    return Rows(
        offsets_of(np.bincount(owners[items], minlength=len(groups))),
        items,
        np.ones_like(items),
        np.where(sides[:, 0] > 0, sides[:, 0], -UNLIMITED).astype(np.int64),
        sides[:, 1].astype(np.int64),
        [("per_group", (*grouping, label) if grouping else label) for label in groups],
    )


def _as_dict(per_group: Any) -> dict[Hashable, Any] | None:
    is_named = isinstance(per_group, Mapping) or hasattr(per_group, "to_dict")
    return dict(per_group) if is_named else None


def _entries_for(labels: list[Hashable], named: dict[Hashable, Any], kind: str) -> list[Any]:
    """What `per_group` says of each of the labels of a group or grouping. It must name them all."""
    known = {*labels, _OTHERS}
    for label in named:
        if label not in known:
            listed = ", ".join(map(repr, labels[:10])) + (", …" if len(labels) > 10 else "")
            reason = f"names {label!r}, but no item has it; the {kind}s: {listed}"
            raise InputError(reason, "per_group")
    for label in labels:
        if label not in named and _OTHERS not in named:
            reason = f"leaves out the {kind} {label!r}; name it, or add '*' for all the others"
            raise InputError(reason, "per_group")
    return [named[label if label in named else _OTHERS] for label in labels]


def _range(value: Any, label: str) -> tuple[int, int]:
    if value is None and not label:
        return _AT_MOST_ONE
    pair = tuple(value) if isinstance(value, tuple | list | np.ndarray) else (value, value)
    if len(pair) != 2 or value is None:
        raise InputError(f"{label}is {value!r}; it must be a count, or (least, most)", "per_group")
    least = checked_count(0 if pair[0] is None else pair[0], "per_group", None, label)
    most = checked_count(math.inf if pair[1] is None else pair[1], "per_group", None, label)
    if least > most or least == UNLIMITED:
        reason = f"{label}is {value!r}; the least must be finite, and no more than the most"
        raise InputError(reason, "per_group")
    return least, most


def checked_count(value: Any, argument: str, item: int | None = None, label: str = "") -> int:
    """A number of copies, with `UNLIMITED` for infinity. The other arguments are its place."""
    is_number = isinstance(value, int | Real | Decimal) and not isinstance(value, bool)
    if is_number and value == value and value >= 0 and (value == math.inf or value % 1 == 0):
        return int(min(value, UNLIMITED))
    shown = brief(value.item() if isinstance(value, np.generic) else value)
    reason = f"{label}is {shown}; it must be a whole number from 0 up, or math.inf"
    raise InputError(reason, argument, item)


def check_length(shape: tuple[int, ...], size: int, argument: str, wanted: str) -> None:
    """Refuse an argument of this `shape` unless it has one entry for each of `size` items."""
    if shape != (size,):
        found = f"has {shape[0]} entries for {size} items" if len(shape) == 1 else "is not a list"
        raise InputError(f"{found}; it must hold {wanted}", argument)

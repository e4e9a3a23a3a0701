"""The keywords that constrain a choice, checked and written as limits on copies or as rows."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from dcknap.model.arguments import Labels, as_array, folded, labelled_columns
from dcknap.model.arrays import Integers, Mask, offsets_of
from dcknap.model.constraint import Constraint, limit_of
from dcknap.model.errors import InputError, brief
from dcknap.model.rows import NO_ROWS, UNLIMITED, Rows
from dcknap.model.scaling import number_text, scaled

#: The rows under another reading of the labels, and the error to raise if that changes the answer.
Doubt = tuple[Rows, InputError]

_OTHERS = "*"  # the key of `per_group` for the labels that it does not name


def most_copies(quantities: object, size: int) -> Integers:
    """The most copies of each item. An item without a limit has `UNLIMITED` copies."""
    values = as_array(1 if quantities is None else quantities, "quantities")
    if values.ndim == 0:
        return np.full(size, _checked_count(values.item(), "quantities"))
    _check_length(values.shape, size, "quantities", "one number, or one for each item")
    if values.dtype.kind in "iuf" and ((values >= 0) & (values == np.floor(values))).all():
        wide = values.astype(np.float64 if values.dtype.kind == "f" else np.uint64)
        return wide.clip(max=UNLIMITED).astype(np.int64)
    counts = [_checked_count(it, "quantities", item) for item, it in enumerate(values.tolist())]
    return np.array(counts, dtype=np.int64)


def selected(given: Any, size: int, labels: Labels, keyword: str) -> Mask:
    """The items that `required` or `excluded` names by a mask, by positions or by labels."""
    mask = np.zeros(size, dtype=np.bool_)
    if given is None:
        return mask
    if isinstance(given, Mapping):
        raise InputError("is a dict; it must be a list of items, or a mask", keyword)
    if not _is_collection(given) or getattr(given, "shape", None) == ():
        given = np.ravel(given).tolist()
    listed = list(given)
    if listed and all(isinstance(it, bool | np.bool_) for it in listed):
        _check_length((len(listed),), size, keyword, "positions, or true or false for each item")
        return np.array(list(labels.aligned(given, keyword)) if hasattr(given, "iloc") else listed)
    is_index = hasattr(given, "get_loc")  # a pandas index holds labels, even if they are integers
    mask[labels.positions(listed, size, keyword, is_index)] = True
    # Zeros and ones, one for each item, would name only the first two items.
    if not is_index and len(listed) == size > 2 and not mask[2:].any():
        reason = "holds a 0 or 1 for each item; give a mask as true and false, or positions once"
        raise InputError(reason, keyword)
    return mask


def count_rows(min_items: int | None, max_items: int | None, size: int) -> Rows:
    """The rows that limit the copies of all items together."""
    parts, ones = [], np.ones((size, 1), dtype=np.int64)
    if min_items:
        row = Rows.of_table(ones, min(min_items, UNLIMITED), UNLIMITED)
        parts.append(replace(row, names=[("min_items", None)]))
    if max_items is not None:
        row = Rows.of_table(ones, -UNLIMITED, min(max_items, UNLIMITED))
        parts.append(replace(row, names=[("max_items", None)]))
    return Rows.joined(parts)


def pair_rows(given: Any, size: int, labels: Labels, keyword: str) -> Rows:
    """The rows for `needs` or `conflicts`. They count an item once, however many copies it has."""
    if given is None:
        return NO_ROWS
    if not _is_collection(given):
        raise InputError(f"is {brief(given)}; it must be a list of pairs of items", keyword)
    if isinstance(given, Mapping):
        given = given.items()
    pairs = list(given.to_numpy() if hasattr(given, "columns") else given)
    for place, pair in enumerate(pairs):
        is_listed = isinstance(pair, tuple | list | np.ndarray)
        if not (is_listed or (keyword == "conflicts" and isinstance(pair, set))) or len(pair) != 2:
            raise InputError(f"is {brief(pair)}; it must be a pair of items", keyword, place)
    sides = [[tuple(pair)[side] for pair in pairs] for side in (0, 1)]
    is_index = hasattr(given, "get_loc")  # a MultiIndex holds labels, even if they are integers
    items = np.column_stack([labels.positions(side, size, keyword, is_index) for side in sides])
    if not is_index:
        labels.refuse_doubtful([*sides[0], *sides[1]], keyword)
    for place in np.flatnonzero(items[:, 0] == items[:, 1]).tolist():
        raise InputError(f"is {brief(pairs[place])}; it must name two items", keyword, place)
    if keyword == "needs":
        rows = Rows.of_pairs(items, [-1, 1], 0, UNLIMITED)
    else:
        rows = Rows.of_pairs(items, [1, 1], -UNLIMITED, 1)
    return replace(rows, names=[(keyword, place) for place in range(len(pairs))])


def own_constraints(given: Any, size: int, labels: Labels) -> list[Constraint]:
    """The keyword `constraints`: a list of `(values, least, most)`, or a dict of them by name."""
    if given is None:
        return []
    if not _is_collection(given):
        reason = f"is {brief(given)}; it must be a list of (values, least, most)"
        raise InputError(reason, "constraints")
    entries = given.items() if isinstance(given, Mapping) else enumerate(given)
    return [_own_constraint(place, entry, size, labels) for place, entry in entries]


def _own_constraint(place: Hashable, entry: Any, size: int, labels: Labels) -> Constraint:
    argument, items = f"constraints[{place!r}]", None
    if not isinstance(entry, tuple | list) or len(entry) != 3:
        raise InputError(f"is {brief(entry)}; it must be (values, least, most)", argument)
    (values, least, most), of_values = entry, f"{argument}[0]"
    if isinstance(values, Mapping):
        items = labels.positions(list(values), size, f"list({of_values})", labels.index is not None)
        values, size = list(values.values()), len(items)
    row = as_array(labels.aligned(values, of_values), of_values).copy()
    _check_length(row.shape, size, of_values, "a number an item")
    column, lower, upper = scaled(row, of_values, signed=True), None, None
    if not (least is None or (isinstance(least, float) and least == -math.inf)):
        lower = limit_of(least, column, (argument, 1), signed=True, is_least=True)
    if not (most is None or (isinstance(most, float) and most == math.inf)):
        upper = limit_of(most, column, (argument, 2), signed=True, is_least=False)
    if lower is not None and upper is not None and lower > upper:
        reason = f"has a least of {number_text(lower)}, above its most of {number_text(upper)}"
        raise InputError(reason, argument)
    column.place = f"the values of {argument}", None
    return Constraint(("constraints", place), column, lower, upper, items)


def with_groups(rows: Rows, groups: Any, per_group: Any, size: int) -> tuple[Rows, list[Doubt]]:
    """`rows` and a row for each group of one grouping or several, with the doubts about them."""
    groupings: list[tuple[tuple[Hashable, ...], Any, Any]] = [((), groups, per_group)]
    if (columns := labelled_columns(groups)) is not None:
        names, limits = [name for name, _ in columns], [per_group] * len(columns)
        if (named := _as_dict(per_group)) is not None and (len(names) != 1 or names[0] in named):
            limits = _entries_for(names, named, "grouping")
        groupings = [((name,), it, own) for (name, it), own in zip(columns, limits, strict=True)]
    doubts: list[Doubt] = []
    for grouping, labels, limits in groupings:
        own, own_doubts = _one_grouping(labels, limits, size, grouping)
        doubts = [(Rows.joined([other, own]), error) for other, error in doubts]
        doubts += [(Rows.joined([rows, other]), error) for other, error in own_doubts]
        rows = Rows.joined([rows, own])
    return rows, doubts


def _one_grouping(
    given: Any, per_group: Any, size: int, grouping: tuple[Hashable, ...]
) -> tuple[Rows, list[Doubt]]:
    """The rows for one label an item. `grouping` holds the grouping's name, if it has one.

    Labels that differ only by spaces are one group. So are those that differ by case, unless
    `per_group` names both; if it names neither, that is a doubt. An empty label is a doubt too.
    """
    argument = f"groups[{grouping[0]!r}]" if grouping else "groups"
    spellings, numbers = _numbered(given, size, argument)
    named = _as_dict(per_group) or {}
    keys = {folded(key): key for key in named}
    firsts: dict[Hashable, Hashable] = {}
    apart: list[Hashable] = []  # each spelling's group, if case tells groups apart
    merged: list[Hashable] = []  # and if it does not
    for label in spellings:
        # NaN and pandas's NA, which stand for an empty cell, do not equal themselves.
        if label is None or str(label == label) != "True" or folded(label) == "":
            own = first = None
        elif folded(label) in keys:
            own = first = label if label in named else keys[folded(label)]
        else:
            own = " ".join(label.split()) if isinstance(label, str) else label
            first = firsts.setdefault(folded(label), own)
        apart.append(own)
        merged.append(first)
    rows, doubts = _group_rows(merged, numbers, per_group, grouping), []
    if apart != merged:
        at = next(at for at, label in enumerate(apart) if label != merged[at])
        reason = (
            f"is {spellings[at]!r}, and the answer depends on whether that is the group "
            f"{merged[at]!r}; spell them alike, or name both in per_group to keep them apart"
        )
        error = InputError(reason, argument, int(np.argmax(numbers == at)))
        doubts.append((_group_rows(apart, numbers, per_group, grouping), error))
    blanks = [at for at, label in enumerate(merged) if label is None and spellings[at] is not None]
    if blanks:
        is_blank = np.isin(numbers, blanks)
        above = numbers[np.maximum.accumulate(np.where(is_blank, 0, np.arange(size)))]
        reason = (
            f"is {spellings[blanks[0]]!r}, and the answer depends on whether an empty label "
            "means no group or the group above; write None for no group, or fill in the label"
        )
        error = InputError(reason, argument, int(is_blank.argmax()))
        doubts.append((_group_rows(merged, above, per_group, grouping), error))
    return rows, doubts


def _numbered(given: Any, size: int, argument: str) -> tuple[list[Hashable], Integers]:
    """The distinct labels in the order of first use, and each item's place among them."""
    if isinstance(given, Mapping) or not _is_collection(given):
        raise InputError("must be a sequence with a label for each item", argument)
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    _check_length((len(labels),), size, argument, "a label, or None, for each item")
    places: dict[Hashable, int] = {}
    try:
        numbers = [places.setdefault(label, len(places)) for label in labels]
    except TypeError:
        item = next((at for at, it in enumerate(labels) if not isinstance(it, Hashable)), None)
        raise InputError("is no label; a label must be text or a number", argument, item) from None
    return list(places), np.array(numbers, dtype=np.int64)


def _group_rows(
    labels: list[Hashable], numbers: Integers, per_group: Any, grouping: tuple[Hashable, ...]
) -> Rows:
    """A row for each group, where item j is in the group `labels[numbers[j]]`."""
    groups = [label for label in dict.fromkeys(labels) if label is not None]
    row_of = {label: row for row, label in enumerate(groups)}
    owners = np.array([row_of.get(label, -1) for label in labels], dtype=np.int64)[numbers]
    items = np.argsort(owners, kind="stable")[np.count_nonzero(owners < 0) :]
    if (named := _as_dict(per_group)) is None:
        sides = np.full((len(groups), 2), (0, 1) if per_group is None else _range(per_group, ""))
    else:
        entries = zip(groups, _entries_for(groups, named, "group"), strict=True)
        sides = np.array([_range(it, f"for {label!r} ") for label, it in entries]).reshape(-1, 2)
    least, most = sides.T.astype(np.int64, order="C")
    starts = offsets_of(np.bincount(owners[items], minlength=len(groups)))
    names = [("per_group", (*grouping, label) if grouping else label) for label in groups]
    return Rows(starts, items, np.ones_like(items), np.where(least, least, -UNLIMITED), most, names)


def _as_dict(per_group: Any) -> dict[Hashable, Any] | None:
    is_named = isinstance(per_group, Mapping) or hasattr(per_group, "to_dict")
    return dict(per_group) if is_named else None


def _entries_for(labels: list[Hashable], named: dict[Hashable, Any], kind: str) -> list[Any]:
    """What `per_group` says of each group or grouping. It must name them all, and no other."""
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
    """The least and the most copies from a group. `label` names the group in an error."""
    pair = tuple(value) if isinstance(value, tuple | list | np.ndarray) else (value, value)
    if len(pair) != 2 or value is None:
        raise InputError(f"{label}is {value!r}; it must be a count, or (least, most)", "per_group")
    least = 0 if pair[0] is None else _checked_count(pair[0], "per_group", None, label)
    most = UNLIMITED if pair[1] is None else _checked_count(pair[1], "per_group", None, label)
    if least > most or least == UNLIMITED:
        reason = f"{label}is {value!r}; the least must be finite, and no more than the most"
        raise InputError(reason, "per_group")
    return least, most


def _checked_count(value: Any, argument: str, item: int | None = None, label: str = "") -> int:
    """A number of copies, with `UNLIMITED` for infinity. The other arguments are its place."""
    is_number = isinstance(value, int | Real | Decimal) and not isinstance(value, bool)
    if is_number and value == value and value >= 0 and (value == math.inf or value % 1 == 0):
        return int(min(value, UNLIMITED))
    shown = brief(value.item() if isinstance(value, np.generic) else value)
    reason = f"{label}is {shown}; it must be a whole number from 0 up, or math.inf"
    raise InputError(reason, argument, item)


def _check_length(shape: tuple[int, ...], size: int, argument: str, wanted: str) -> None:
    """Refuse an argument of this `shape` unless it has one entry for each of `size` items."""
    if shape != (size,):
        found = f"has {shape[0]} entries for {size} items" if len(shape) == 1 else "is not a list"
        raise InputError(f"{found}; it must hold {wanted}", argument)


def _is_collection(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)

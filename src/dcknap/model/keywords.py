"""The keywords that constrain a choice, checked and written as limits on copies or as rows."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dcknap.model.arrays import Integers, Mask
from dcknap.model.columns import as_array
from dcknap.model.constraint import Constraint, is_no_limit, limit_of
from dcknap.model.errors import InputError, brief
from dcknap.model.groups import check_length, checked_count
from dcknap.model.labels import Labels
from dcknap.model.rows import NO_ROWS, UNLIMITED, Rows
from dcknap.model.scaling import number_text, scaled_with_signs


def most_copies(quantities: object, size: int) -> Integers:
    """The most copies of each item. An item without a limit has `UNLIMITED` copies."""
    values = as_array(1 if quantities is None else quantities, "quantities")
    if values.ndim == 0:
        return np.full(size, checked_count(values.item(), "quantities"))
    check_length(values.shape, size, "quantities", "one number, or one for each item")
    if values.dtype.kind in "iuf" and ((values >= 0) & (values == np.floor(values))).all():
        wide = values.astype(np.float64 if values.dtype.kind == "f" else np.uint64)
        return wide.clip(max=UNLIMITED).astype(np.int64)
    counts = [checked_count(it, "quantities", item) for item, it in enumerate(values.tolist())]
    return np.array(counts, dtype=np.int64)


def selected(given: Any, size: int, labels: Labels, argument: str) -> Mask:
    """The items that a mask, positions or labels name."""
    mask = np.zeros(size, dtype=np.bool_)
    if given is None:
        return mask
    if isinstance(given, Mapping):
        raise InputError("is a dict; it must be a list of items, or a mask", argument)
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    listed = (
        list(given) if is_many and getattr(given, "shape", None) != () else np.ravel(given).tolist()
    )
    if listed and all(isinstance(it, bool | np.bool_) for it in listed):
        check_length((len(listed),), size, argument, "positions, or true or false for each item")
        return np.array(list(labels.aligned(given, argument)) if is_many else listed)
    if hasattr(given, "get_loc"):  # a pandas index holds labels, even if they are integers
        mask[labels.located(listed, argument)] = True
        return mask
    mask[labels.positions(listed, size, argument)] = True
    # Zeros and ones, one for each item, would name only the first two items.
    if len(listed) == size > 2 and not mask[2:].any():
        reason = "holds a 0 or 1 for each item; give a mask as true and false, or positions once"
        raise InputError(reason, argument)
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
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"is {brief(given)}; it must be a list of pairs of items", keyword)
    if isinstance(given, Mapping):
        given = given.items()
    pairs = list(given.to_numpy() if hasattr(given, "columns") else given)
    for place, pair in enumerate(pairs):
        is_listed = isinstance(pair, tuple | list | np.ndarray)
        if not (is_listed or (keyword == "conflicts" and isinstance(pair, set))) or len(pair) != 2:
            raise InputError(f"is {brief(pair)}; it must be a pair of items", keyword, place)
    sides = [[tuple(pair)[side] for pair in pairs] for side in (0, 1)]
    if hasattr(given, "get_loc"):  # a MultiIndex holds labels, even if they are integers
        items = np.column_stack([labels.located(side, keyword) for side in sides])
    else:
        items = np.column_stack([labels.positions(side, size, keyword) for side in sides])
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
    if isinstance(given, str) or not isinstance(given, Iterable):
        reason = f"is {brief(given)}; it must be a list of (values, least, most)"
        raise InputError(reason, "constraints")
    entries = given.items() if isinstance(given, Mapping) else enumerate(given)
    return [_own_constraint(place, entry, size, labels) for place, entry in entries]


def _own_constraint(place: Hashable, entry: Any, size: int, labels: Labels) -> Constraint:
    argument, items = f"constraints[{place!r}]", None
    if not isinstance(entry, tuple | list) or len(entry) != 3:
        raise InputError(f"is {brief(entry)}; it must be (values, least, most)", argument)
    values, least, most = entry
    of_values = f"{argument}[0]"
    if isinstance(values, Mapping):
        keys, of_keys, values = list(values), f"list({of_values})", list(values.values())
        is_labelled = labels.index is not None
        items = (
            labels.located(keys, of_keys) if is_labelled else labels.positions(keys, size, of_keys)
        )
    row = as_array(labels.aligned(values, of_values), of_values).copy()
    check_length(row.shape, size if items is None else len(items), of_values, "a number an item")
    column = scaled_with_signs(row, of_values)
    lower = upper = None
    if not is_no_limit(least, -math.inf):
        lower = limit_of(least, column, (argument, 1), signed=True, is_least=True)
    if not is_no_limit(most, math.inf):
        upper = limit_of(most, column, (argument, 2), signed=True, is_least=False)
    if lower is not None and upper is not None and lower > upper:
        reason = f"has a least of {number_text(lower)}, above its most of {number_text(upper)}"
        raise InputError(reason, argument)
    return Constraint(("constraints", place), column, lower, upper, items)

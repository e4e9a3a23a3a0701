"""Taking the caller's lists and tables apart into columns, each in its own type."""

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.errors import InputError, brief
from dcknap.model.labels import folded, is_unlabelled

# NumPy makes doubles of these when they stand together, which changes none below 2**53.
_PLAIN = {bool, int, float, np.float64, np.int64}


def as_array(values: Any, name: str) -> NDArray[Any]:
    """The caller's list, array or Series, with no value changed on the way."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.where(values.mask, None, values.data.astype(object))  # type: ignore[call-overload]
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("has rows of unequal lengths", name) from None
    # NumPy gives a list one type: text beside text, and doubles beside any float.
    is_changed = array.dtype.kind in "US"
    if array.dtype.kind == "f" and array.ndim == 1 and isinstance(values, Sequence):
        types = set(map(type, values))
        is_changed = bool(types - _PLAIN or np.abs(array).max(initial=0) >= 2**53)
        is_changed &= types != {array.dtype.type} and types != {float}
    return np.asarray(values, dtype=object) if is_changed else array


def as_columns(table: Any, name: str) -> tuple[list[NDArray[Any]], list[Hashable] | None]:
    """A table's columns and their labels. A flat sequence is one column, with None for labels.

    A table is a data frame, a dict of columns, a structured or two-dimensional array, or a list of
    rows. Columns that have no labels of their own are labelled by position.
    """
    if type(table) is np.ndarray and table.ndim == 1 and table.dtype.names is None:
        return [table], None
    if (labelled := labelled_columns(table)) is not None:
        columns = [as_array(column, name) for _, column in labelled]
        if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
            raise InputError("must have columns of one length, with a number for each item", name)
        return columns, [label for label, _ in labelled]
    array = as_array(table, name)
    if array.ndim == 1:
        return [array], None
    if array.ndim != 2:
        raise InputError("must be a sequence with one entry for each item", name)
    if isinstance(table, Sequence) and array.dtype.kind not in "iub":
        rows = (row if isinstance(row, Sequence) else np.asarray(row) for row in table)
        columns = [as_array(column, name) for column in zip(*rows, strict=True)]
        return columns, list(range(len(columns)))
    return list(array.T), list(range(array.shape[1]))


def labelled_columns(table: Any) -> list[tuple[Hashable, Any]] | None:
    """Each label with its column, or None if `table` is no table with labels."""
    if isinstance(table, Mapping) or (hasattr(table, "columns") and hasattr(table, "items")):
        return list(table.items())
    if isinstance(table, np.ndarray):
        labels = table.dtype.names
    else:  # the tables of Arrow and Polars
        labels = getattr(table, "column_names", None) or getattr(table, "columns", None)
    return None if labels is None else [(label, table[label]) for label in labels]


def one_for_each(amounts: Any, labels: list[Hashable], name: str, table_name: str) -> list[object]:
    """The amount for each column: by label if `amounts` has labels, and otherwise in order."""
    if isinstance(amounts, np.void) and amounts.dtype.names:
        amounts = {label: amounts[label] for label in amounts.dtype.names}
    is_dict = isinstance(amounts, Mapping)
    given = np.atleast_1d(as_array(list(amounts.values()) if is_dict else amounts, name))
    own = list(amounts.keys()) if hasattr(amounts, "keys") and given.ndim == 1 else labels
    # A Series that is numbered from 0 has no labels, unless the columns have the same numbers.
    if own != labels and (is_dict or not is_unlabelled(own) or set(own) == set(labels)):
        for ours, theirs in ((own, labels), (list(map(folded, own)), list(map(folded, labels)))):
            if len(set(ours)) == len(ours) == len(theirs) and set(ours) == set(theirs):
                places = {label: place for place, label in enumerate(ours)}
                return [given[places[label]] for label in theirs]
        raise InputError(
            f"has the labels {brief(own)}, but the columns of {table_name} are {brief(labels)}; "
            "give it the same labels, or give a list to match them by position",
            name,
        )
    if given.ndim != 1 or isinstance(amounts, Set):
        raise InputError("must be a list, dict or Series with a number for each column", name)
    if not labels or given.shape != (len(labels),):
        raise InputError(
            f"has {len(labels)} columns and {name} has {given.size} values; "
            "there must be one for each column, and at least one",
            table_name,
        )
    return list(given)

"""Taking the caller's lists and tables apart into columns, and matching their labels to items.

Nothing here imports pandas. An object with `iloc` is taken for a Series or a DataFrame.
"""

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers
from dcknap.model.errors import InputError, brief

# NumPy makes doubles of these when they stand together, which changes none below 2**53.
_PLAIN = {bool, int, float, np.float64, np.int64}


def as_array(values: Any, name: str) -> NDArray[Any]:
    """The caller's list, array or Series as an array, with no value changed on the way."""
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
        is_changed = len(types) > 1 and bool(types - _PLAIN or np.abs(array).max() >= 2**53)
        is_changed |= types == {int}  # some of them are too large for 64 bits with a sign
    return np.asarray(values, dtype=object) if is_changed else array


def as_columns(table: Any, name: str) -> tuple[list[NDArray[Any]], list[Hashable] | None]:
    """A table's columns and their labels. A flat sequence is one column, with None for labels.

    A table is a data frame, a dict of columns, a structured or two-dimensional array, or a list of
    rows. Each column keeps its own type. Columns without labels are labelled by position.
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
    columns = list(array.T)
    if isinstance(table, Sequence) and array.dtype.kind not in "iub":
        rows = (row if isinstance(row, Sequence) else np.asarray(row) for row in table)
        columns = [as_array(column, name) for column in zip(*rows, strict=True)]
    return columns, list(range(len(columns)))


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
    if given.ndim != 1 or isinstance(amounts, Set):
        raise InputError("must be a list, dict or Series with a number for each column", name)
    own = list(amounts.keys()) if hasattr(amounts, "keys") else labels
    # A Series that is numbered from 0 has no labels, unless the columns have the same numbers.
    if own != labels and (is_dict or not _is_unlabelled(own) or set(own) == set(labels)):
        for ours, theirs in ((own, labels), (list(map(folded, own)), list(map(folded, labels)))):
            if len(set(ours)) == len(ours) == len(theirs) and set(ours) == set(theirs):
                by_label = dict(zip(ours, given, strict=True))
                return [by_label[label] for label in theirs]
        raise InputError(
            f"has the labels {brief(own)}, but the columns of {table_name} are {brief(labels)}; "
            "give it the same labels, or give a list to match them by position",
            name,
        )
    if not labels or len(given) != len(labels):
        raise InputError(
            f"has {len(labels)} columns and {name} has {given.size} values; "
            "there must be one for each column, and at least one",
            table_name,
        )
    return list(given)


def folded(label: Hashable) -> Hashable:
    """A label without the differences of case and spacing."""
    return " ".join(label.split()).casefold() if isinstance(label, str) else label


def _is_unlabelled(index: Any) -> bool:
    """Whether an index only counts from 0, as pandas does where it is given no labels."""
    return list(index) == list(range(len(index)))


class Labels:
    """The index of the first pandas object seen, whose order all later ones are given."""

    index: Any = None
    owner = ""  #: the argument that it is from

    def aligned(self, values: Any, name: str) -> Any:
        """A Series, a DataFrame or a dict of Series in the common order. Others stay as they are.

        An index with other labels goes by position, unless some of its labels contradict that.
        """
        if isinstance(values, dict):
            return {key: self.aligned(column, name) for key, column in values.items()}
        if not hasattr(values, "iloc"):
            return values
        if self.index is None:
            self.index, self.owner = values.index, name
        ours, theirs = self.index, values.index
        if len(ours) != len(theirs) or ours.equals(theirs):
            return values
        known = set(ours)
        is_same_set = known == set(theirs)
        if is_same_set and theirs.is_unique:
            return values.iloc[theirs.get_indexer(ours)]
        moved = [it for it, own in zip(theirs, ours, strict=True) if it in known and it != own]
        if moved and not (_is_unlabelled(ours) or _is_unlabelled(theirs)):
            cause = "some labels repeat" if is_same_set else "their other labels differ"
            raise InputError(
                f"has the label {brief(moved[0])} in another place than {self.owner} has, and "
                f"{cause}; give them one index, or use .to_numpy() to match them by position",
                name,
            )
        return values

    def positions(self, items: Sequence[Any], size: int, name: str, by_label: bool) -> Integers:
        """The positions of some of `size` items. An integer is one already, unless `by_label`."""
        if by_label and self.index is None:
            reason = "is a pandas index, but the items have no labels; give positions, or a mask"
            raise InputError(reason, name)
        positions = np.empty(len(items), dtype=np.int64)
        for place, item in enumerate(items):
            is_integer = isinstance(item, int | np.integer) and not isinstance(item, bool)
            if by_label or (self.index is not None and not is_integer):
                positions[place] = self._position_of(item, name, place)
            elif is_integer and 0 <= item < size:
                positions[place] = item
            else:
                reason = f"is {brief(item)}; it must be a position, from 0 to {size - 1}"
                raise InputError(reason, name, place)
        return positions

    def refuse_doubtful(self, items: Sequence[Any], name: str) -> None:
        """Refuse positions that could all be labels too, and would then name other items."""
        if self.index is None or not all(item in self.index for item in items):
            return
        for item in items:
            if isinstance(item, int | np.integer) and self.index[item] != item:
                raise InputError(
                    f"names {item}, which is both a position and another item's label in "
                    f"{self.owner}; give a pandas.MultiIndex for labels, or reset the items' index",
                    name,
                )

    def _position_of(self, label: Any, name: str, place: int) -> int:
        if not isinstance(label, Hashable) or label not in self.index:
            raise InputError(f"is {brief(label)}, which is no label of {self.owner}", name, place)
        found = self.index.get_loc(label)
        if not isinstance(found, int | np.integer):  # it is a slice or a mask
            found, *others = np.arange(len(self.index))[found]
            if others:
                reason = f"is {brief(label)}, a label that {len(others) + 1} items have"
                raise InputError(f"{reason}; give the items distinct labels", name, place)
        return int(found)

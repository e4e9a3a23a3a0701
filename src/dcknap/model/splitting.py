"""Taking the arguments of `solve_many` apart into those of each problem."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arguments import Labels, as_array, as_columns, labelled_columns
from dcknap.model.arrays import Integers
from dcknap.model.errors import InputError
from dcknap.model.problem import names_of


@dataclass
class Argument:
    """An argument of `solve` for each problem or, if `is_shared`, a single one for all.

    If the rows came from a data frame, `items` are its columns: the labels of the items.
    """

    rows: Any
    is_shared: bool
    items: Any = None

    @classmethod
    def of(cls, values: Any, name: str, dimensions: int, problems: Labels) -> Self:
        """`dimensions` is how many the argument of one problem has."""
        if _dimensions(values) <= dimensions:
            return cls([values], True)
        values = problems.aligned(values, name)
        if labelled_columns(values) is None:
            return cls(values if isinstance(values, np.ndarray) else list(values), False)
        if dimensions == 0 and _dimensions(values) > 1:  # a table of demands
            columns, labels = as_columns(values, name)
            rows = zip(*columns, strict=True)
            return cls([dict(zip(labels or (), row, strict=True)) for row in rows], False)
        if dimensions != 1 or isinstance(values, Mapping):
            raise InputError("must be a sequence, with an entry for each problem", name)
        columns, _ = as_columns(values, name)
        items = values.columns if hasattr(values, "iloc") else None
        if len({column.dtype for column in columns}) == 1:
            return cls(np.column_stack(columns), False, items)
        return cls(list(zip(*columns, strict=True)), False, items)

    def __getitem__(self, problem: int) -> Any:
        row = self.rows[0 if self.is_shared else problem]
        if self.items is None:
            return row
        return sys.modules["pandas"].Series(as_array(row, ""), self.items)

    def indexes(self) -> list[Any]:
        """The labels of the items, wherever pandas gives some."""
        if self.items is not None:
            return [self.items]
        rows = self.rows if type(self.rows) is list else []
        return [row.index for row in rows if hasattr(row, "iloc")]

    def stacked(self) -> tuple[NDArray[Any], Integers]:
        """All rows in one array, and their sizes. Raises `InputError` if that changes a value."""
        if type(self.rows) is np.ndarray and self.rows.ndim == 2 and self.rows.dtype != object:
            return self.rows.ravel(), np.full(len(self.rows), self.rows.shape[1])
        rows = [as_array(row, "") for row in self.rows]
        filled = [row for row in rows if row.size]
        is_alike = {row.ndim for row in rows} == {1} and len({row.dtype for row in filled}) == 1
        # One row of objects may hold only ints, and its objective is then no float.
        if not is_alike or (filled[0].dtype == object and not self.is_shared):
            raise InputError("the rows are of different kinds")
        return np.concatenate(filled), np.array([len(row) for row in rows])


def split_arguments(
    prices: Any, capacities: Any, demands: Any, *, packs: bool
) -> tuple[list[Argument], int]:
    """The three arguments by problem, and the number of problems. No value is checked yet."""
    names, problems = (*names_of(packs)[:2], "capacities" if packs else "demands"), Labels()
    has_tables = _dimensions(demands) > 1
    arguments = [
        Argument.of(prices, names[0], 1, problems),
        Argument.of(capacities, names[1], 1 + has_tables, problems),
        Argument.of(demands, names[2], 0, problems),
    ]
    pairs = zip(names, arguments, strict=True)
    counts = [(name, len(argument.rows)) for name, argument in pairs if not argument.is_shared]
    if not counts:
        raise InputError("must be a sequence, with an entry for each problem", names[2])
    for (other, expected), (name, count) in pairwise(counts):
        if count != expected:
            reason = f"has {count} entries and {other} has {expected}"
            raise InputError(f"{reason}; there must be one for each problem", name)
    return arguments, counts[0][1]


def _dimensions(values: Any) -> int:
    """0 for a number, 1 for a row, 2 for a table. Of a list of them, the first one tells."""
    if isinstance(values, np.ndarray | np.void) and (values.dtype != object or not values.ndim):
        return values.ndim + (values.dtype.names is not None)
    if isinstance(values, Mapping):
        values = list(values.values())
    elif hasattr(values, "columns"):
        return 2
    is_array = hasattr(values, "__array__") and hasattr(values, "__len__")
    if not (is_array or isinstance(values, Sequence)) or isinstance(values, str | bytes):
        return 0
    return 1 + _dimensions(next(iter(values), 0))

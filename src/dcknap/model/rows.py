"""Constraints as sparse rows in whole numbers, each with a least and a most total."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcknap.model.arrays import Integers, Mask, offsets_of, ranges, totals_of

#: Stands for "no limit" on a row or on copies, and for the price of a choice that does not exist.
UNLIMITED = 2**62
#: The keyword that made a constraint, and which of that keyword's constraints it is.
Name = tuple[str, Hashable]


@dataclass(frozen=True)
class Rows:
    """The constraints `least ≤ A·copies ≤ most`, with the matrix A stored row by row.

    Row r has the coefficients `values[starts[r]:starts[r + 1]]`, for the items at the same places
    of `items`. No item appears twice in a row. A side without a limit is `-UNLIMITED` or
    `UNLIMITED`. Each row's total stays within 62 bits, whichever copies are chosen.

    `names` has one for each row, for messages. The rows that a solver gets have none.
    """

    starts: Integers
    items: Integers
    values: Integers
    least: Integers
    most: Integers
    names: Sequence[Name] = ()

    @staticmethod
    def of_table(table: NDArray[Any], least: ArrayLike, most: ArrayLike) -> "Rows":
        """A row for each column of `table`, which has a line for each item."""
        by_row = np.ascontiguousarray(table.T)
        is_entry = by_row != 0
        items = np.broadcast_to(np.arange(len(table)), by_row.shape)[is_entry]
        lower, upper = (np.full(len(by_row), side, dtype=np.int64) for side in (least, most))
        return Rows(offsets_of(is_entry.sum(axis=1)), items, by_row[is_entry], lower, upper)

    @staticmethod
    def of_pairs(pairs: Integers, values: ArrayLike, least: int, most: int) -> "Rows":
        """A row for each pair of items, with two `values` for all pairs or two for each."""
        count, both = len(pairs), np.broadcast_to(np.asarray(values), pairs.shape)
        sides = np.full(count, least), np.full(count, most)
        return Rows(2 * np.arange(count + 1), pairs.ravel(), both.ravel(), *sides)

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        """The rows of all the `parts`, in turn."""
        if len(parts := [part for part in parts if len(part)]) < 2:
            return parts[0] if parts else NO_ROWS
        return Rows(
            offsets_of(np.concatenate([part.sizes for part in parts])),
            np.concatenate([part.items for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.least for part in parts]),
            np.concatenate([part.most for part in parts]),
            list(chain.from_iterable(part.names for part in parts)),
        )

    def __len__(self) -> int:
        return len(self.least)

    @property
    def sizes(self) -> Integers:
        """How many coefficients each row has."""
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Integers:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def sums(self, terms: Integers | Mask) -> Integers:
        """Each row's sum of `terms`, which has one number for each coefficient."""
        return totals_of(terms, self.starts)

    def totals(self, copies: NDArray[Any]) -> Integers:
        """What each row adds up to with these copies of the items."""
        return self.sums(self.values * copies[self.items])

    def allow(self, copies: NDArray[Any]) -> bool:
        """Whether these copies keep every row within its limits."""
        totals = self.totals(copies)
        return bool(((self.least <= totals) & (totals <= self.most)).all())

    def reach(self, most: Integers) -> tuple[Integers, Integers]:
        """The lowest and the highest total of each row, with up to `most` copies of each item."""
        spans = self.values * most[self.items]
        return self.sums(np.minimum(spans, 0)), self.sums(np.maximum(spans, 0))

    def select(self, which: Mask | Integers) -> "Rows":
        """The rows that a mask marks, or those at some positions, without their names."""
        sizes = self.sizes[which]
        entries = ranges(self.starts[:-1][which], sizes)
        sides = self.least[which], self.most[which]
        return Rows(offsets_of(sizes), self.items[entries], self.values[entries], *sides)

    def left_for(self, items: Integers, taken: Integers) -> "Rows":
        """The rows for further copies of `items` alone, beyond the copies that are `taken`.

        The items are numbered anew, in the order given. Coefficients of zero are left out.
        """
        least, most = self.least, self.most
        if taken.any():
            totals = self.totals(taken)
            least = np.where(least > -UNLIMITED, least - totals, -UNLIMITED)
            most = np.where(most < UNLIMITED, most - totals, UNLIMITED)
        if np.array_equal(items, np.arange(len(taken))) and self.values.all():
            return Rows(self.starts, self.items, self.values, least, most)
        numbers = np.full(len(taken), -1)
        numbers[items] = np.arange(len(items))
        kept = ((numbers >= 0)[self.items] & (self.values != 0)).nonzero()[0]
        starts = kept.searchsorted(self.starts)
        return Rows(starts, numbers[self.items[kept]], self.values[kept], least, most)

    def as_demands(self) -> "Rows":
        """The same constraints with a least only: each most becomes a row of opposite sign."""
        lower, upper = (
            np.flatnonzero(self.least > -UNLIMITED),
            np.flatnonzero(self.most < UNLIMITED),
        )
        both = self.select(np.concatenate([lower, upper]))
        both.values[both.starts[len(lower)] :] *= -1
        least = np.concatenate([self.least[lower], -self.most[upper]])
        return Rows(both.starts, both.items, both.values, least, np.full(len(least), UNLIMITED))

    def table(self, size: int) -> Integers:
        """The matrix, with a line for each of `size` items and a column for each row."""
        table = np.zeros((size, len(self)), dtype=np.int64)
        table[self.items, self.owners] = self.values
        return table


NO_ITEMS = np.zeros(0, dtype=np.int64)
NO_ROWS = Rows(np.zeros(1, dtype=np.int64), NO_ITEMS, NO_ITEMS, NO_ITEMS, NO_ITEMS)

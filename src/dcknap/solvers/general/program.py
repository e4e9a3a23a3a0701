"""An integer program as the search sees it: every item ranges from 0, and every row can bind."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.rows import Rows


@dataclass(frozen=True)
class Program:
    """Minimise `prices · copies` over whole copies from 0 to `counts`, within the `rows`.

    Each row's sum can range from `lowest` to `highest`, and its limits lie in that range. So a
    limit is always finite, and one that is at an end of the range constrains nothing.
    """

    prices: Integers
    counts: Integers
    rows: Rows
    lowest: Integers
    highest: Integers

    @classmethod
    def of(cls, prices: Integers, counts: Integers, rows: Rows) -> "Program | None":
        """The program without the rows that every choice meets, or None if no choice meets one."""
        lowest, highest = rows.reach(counts)
        least, most = np.maximum(rows.least, lowest), np.minimum(rows.most, highest)
        if (least > most).any():
            return None
        program = cls(prices, counts, with_limits(rows, least, most), lowest, highest)
        can_bind = program.has_least | program.has_most
        return program if can_bind.all() else program.only(can_bind)

    def only(self, is_kept: Mask) -> "Program":
        """The program with some of its rows."""
        ends = self.lowest[is_kept], self.highest[is_kept]
        return Program(self.prices, self.counts, self.rows.select(is_kept), *ends)

    @property
    def size(self) -> int:
        return len(self.prices)

    @cached_property
    def lengths(self) -> Integers:
        """The number of items in each row."""
        return self.rows.sizes

    @cached_property
    def largest(self) -> Integers:
        """Each row's largest absolute coefficient."""
        return np.maximum.reduceat(np.abs(self.rows.values), self.rows.starts[:-1])

    @cached_property
    def is_count(self) -> Mask:
        """The rows that count copies: their coefficients are all 1, or all −1."""
        is_unit = self.largest == 1
        if not is_unit.any():
            return is_unit
        return is_unit & (np.abs(self.rows.sums(self.rows.values)) == self.lengths)

    @property
    def has_least(self) -> Mask:
        return self.rows.least > self.lowest

    @property
    def has_most(self) -> Mask:
        return self.rows.most < self.highest

    @property
    def price_range(self) -> tuple[int, int]:
        """The least and the most that any copies cost, whether or not they meet the rows."""
        extremes = self.prices * self.counts
        return int(np.minimum(extremes, 0).sum()), int(np.maximum(extremes, 0).sum())

    def by_entry(self, of_rows: np.ndarray) -> np.ndarray:
        """For each coefficient, the value of its row."""
        return of_rows.repeat(self.lengths)

    def by_item(self, of_entries: Floats) -> Floats:
        """For each item, the sum over its coefficients."""
        return np.bincount(self.rows.items, of_entries, self.size).astype(np.float64, copy=False)


def with_limits(rows: Rows, least: Integers, most: Integers) -> Rows:
    return Rows(rows.starts, rows.items, rows.values, least, most)

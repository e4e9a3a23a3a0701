"""An integer program as the search sees it: every item ranges from 0, and every row can bind."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.rows import NO_ITEMS, Rows

_FEWEST_GROUPS = 5  # fewer cost less as rows of the tableau
_MOST_COPIES = 2**30  # in a group, so that the kernels' doubles count them exactly
_ROUNDS = 8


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
        program = cls.with_all(prices, counts, rows)
        if (program.rows.least > program.rows.most).any():
            return None
        can_bind = program.has_least | program.has_most
        return program if can_bind.all() else program.only(can_bind)

    @classmethod
    def with_all(cls, prices: Integers, counts: Integers, rows: Rows) -> "Program":
        """The program with all the rows, whether or not they can bind or be met."""
        lowest, highest = rows.reach(counts)
        least, most = np.maximum(rows.least, lowest), np.minimum(rows.most, highest)
        return cls(prices, counts, replace(rows, least=least, most=most), lowest, highest)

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

    @cached_property
    def groups(self) -> "Groups":
        return Groups.of(self)

    @property
    def height(self) -> int:
        """The number of rows that are no groups, and so take room in a tableau."""
        return len(self.rows) - len(self.groups)

    @property
    def has_least(self) -> Mask:
        return self.rows.least > self.lowest

    @property
    def has_most(self) -> Mask:
        return self.rows.most < self.highest

    @cached_property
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


@dataclass(frozen=True)
class Groups:
    """Rows that count copies and share no item, which the kernels hold implicitly.

    Group g is row `rows[g]`, times `signs[g]`. It holds up to `most[g]` copies.

    Each group has a *slack*: an item of no price that fills it up to its most. The slacks are
    numbered after the program's items, and have their place in `of_items` and `counts` too.
    """

    rows: Integers
    signs: Integers
    most: Integers
    of_items: Integers  #: each item's group, or −1
    counts: Integers

    @classmethod
    def of(cls, program: Program) -> "Groups":
        rows = program.rows
        if len(rows) < _FEWEST_GROUPS or not (is_group := _disjoint(program)).any():
            return cls(NO_ITEMS, NO_ITEMS, NO_ITEMS, np.full(program.size, -1), program.counts)
        chosen = is_group.nonzero()[0]
        signs = rows.values[rows.starts[chosen]]
        least, most = rows.least[chosen], rows.most[chosen]
        of_items = np.concatenate([np.full(program.size, -1), np.arange(len(chosen))])
        members = rows.items[program.by_entry(is_group)]
        of_items[members] = np.arange(len(chosen)).repeat(program.lengths[chosen])
        counts = np.concatenate([program.counts, most - least])
        return cls(chosen, signs, np.where(signs > 0, most, -least), of_items, counts)

    def __len__(self) -> int:
        return len(self.rows)

    def with_slacks(self, amounts: np.ndarray) -> np.ndarray:
        """The amounts of the program's items, followed by those of the slacks."""
        held = np.bincount(self.of_items[: len(amounts)] + 1, amounts, len(self) + 1)[1:]
        return np.concatenate([amounts, (self.most - held).astype(amounts.dtype)])


def _disjoint(program: Program) -> Mask:
    """Many counting rows that share no item. Short ones are preferred, since more of them fit."""
    is_group = np.zeros(len(program.rows), dtype=np.bool_)
    is_open = program.is_count & (program.highest - program.lowest < _MOST_COPIES)
    if np.count_nonzero(is_open) < _FEWEST_GROUPS:
        return is_group
    # In each round, a row wins if it has the best rank at all of its items (Luby 1986).
    count = len(is_open)
    ranks = (program.lengths + np.arange(count) * 0.6180339887 % 1).argsort().argsort()
    is_entry = program.by_entry(is_open)
    owners, items = program.by_entry(np.arange(count))[is_entry], program.rows.items[is_entry]
    for _ in range(_ROUNDS):
        best = np.full(program.size, count)
        np.minimum.at(best, items, ranks[owners])
        has_won = is_open.copy()
        has_won[owners[best[items] != ranks[owners]]] = False
        is_group |= has_won
        is_taken = np.zeros(program.size, dtype=np.bool_)
        is_taken[items[has_won[owners]]] = True
        is_open[owners[is_taken[items]]] = False
        if not is_open.any():
            break
        owners, items = owners[is_open[owners]], items[is_open[owners]]
    return is_group & (np.count_nonzero(is_group) >= _FEWEST_GROUPS)

"""Groups: rows that count copies and share no item, which the kernels hold implicitly."""

from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.solvers.general.program import Program

_FEWEST_GROUPS = 5  # fewer cost less as rows of the tableau
_MOST_COPIES = 2**30  # in a group, so that the kernels' doubles count them exactly
_ROUNDS = 8


@dataclass(frozen=True)
class Groups:
    """Group g is row `rows[g]`, times `signs[g]`. It holds from `least` to `most` copies.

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
        is_group = _disjoint(program)
        chosen = is_group.nonzero()[0]
        signs = rows.values[rows.starts[chosen]]
        least, most = rows.least[chosen], rows.most[chosen]
        of_items = np.concatenate([np.full(program.size, -1), np.arange(len(chosen))])
        if len(chosen):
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


def costs_of_change(
    reduced: Floats, amounts: np.ndarray, counts: Integers, groups: Integers
) -> Floats:
    """For each item, the least reduced price of moving it from `amounts` by a copy.

    An item of a group moves only with another of that group, which moves the opposite way.
    """
    up = np.where(amounts < counts - 1e-9, reduced, np.inf)
    down = np.where(amounts > 1e-9, -reduced, np.inf)
    if (count := int(groups.max(initial=-1)) + 1) == 0:
        return np.minimum(up, down)
    best_up, best_down = np.full((2, count + 1), np.inf)
    np.minimum.at(best_up, groups, up)
    np.minimum.at(best_down, groups, down)
    best_up[-1] = best_down[-1] = 0  # for the items of no group
    return np.minimum(up + best_down[groups], down + best_up[groups])

"""The core: the copies nearest to the margin, as a 0-1 problem whose rows are all demands."""

from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask, ranges
from dcknap.solvers.general.duals import costs_of_change
from dcknap.solvers.general.linear import Relaxed
from dcknap.solvers.general.table import Table
from dcknap.solvers.heuristics import cheapest_to_change

_SIZE = 400  # variables; twice as many where they move in pairs
_MOST_COPIES = 3  # of one variable, on either side of its relaxed amount
_MOST_PARTNERS = 4  # a copy of a group is exchanged for no more than so many others


@dataclass(frozen=True)
class Flips:
    """Changes of a `base` choice. Each drops one copy, takes one, or does both within a group.

    `changed` has the copy that each flip drops and the one that it takes. Where it lacks either,
    that entry is the other's complement, `~copy`.
    """

    base: Mask
    changed: Integers

    def only(self, kept: Integers) -> "Flips":
        return Flips(self.base, self.changed[kept])

    def changes(self, values: np.ndarray) -> np.ndarray:
        """What each flip adds to the sum of the copies' values."""
        values = np.concatenate([values, np.zeros_like(values[:1])])
        dropped, taken = np.maximum(self.changed, -1).T
        return values[taken] - values[dropped]

    def made(self, flips: Integers) -> Mask:
        chosen, changed = self.base.copy(), self.changed[flips]
        chosen[changed[changed >= 0]] ^= True
        return chosen


class Core:
    """A few hundred copies, to be added to fixed amounts of all the program's items.

    Attributes:
        prices, capacities, group_of: Of each copy.
        demands, multipliers, is_exact: Of each limit of a row. A most is a demand of the negatives.
        likely_gap: A guess at the loss of a good solution, for use until a good one is known.
    """

    def __init__(self, relaxed: Relaxed) -> None:
        self._table = table = relaxed.table or Table(relaxed.program)
        program, groups, rows = relaxed.program, relaxed.program.groups, table.rows
        coefficients = table.coefficients[:, : len(rows)]
        multipliers, prices = relaxed.duals.multipliers[rows], table.prices * table.price_unit
        amounts = table.gathered(relaxed.amounts)
        reduced = prices - np.einsum("ji,i->j", coefficients, multipliers)
        costs = costs_of_change(reduced, amounts, table.counts, table.group_of)
        costs[np.abs(amounts - np.rint(amounts)) > 1e-6] = -np.inf
        is_near = cheapest_to_change(costs, amounts > 1e-6, _SIZE * (2 if len(groups) else 1))
        is_near &= costs < np.inf
        # A solution misses each limit by about as much as a typical copy is worth there.
        worth = np.abs(coefficients[is_near] * multipliers).sum() / max(is_near.sum(), 1)
        self.likely_gap = float(worth) / 2 + 1

        rounded = np.rint(amounts).astype(np.int64).clip(0, table.counts)
        self._fixed = np.maximum(rounded - _MOST_COPIES * is_near, 0)
        spans = np.minimum(rounded + _MOST_COPIES * is_near, table.counts) - self._fixed
        self._variables = variables = np.arange(table.size).repeat(spans)
        self.prices, self.group_of = prices[variables], table.group_of[variables]
        self.fixed_price = int(prices @ self._fixed)
        held = np.bincount(table.group_of + 1, self._fixed, len(groups) + 1)[1:]
        self._wanted = np.append(groups.most - held.astype(np.int64), 0)

        sums, own = self._fixed @ coefficients, coefficients[variables]
        capacities = np.hstack([own, -own])
        demands = np.append(program.rows.least[rows] - sums, sums - program.rows.most[rows])
        can_bind = demands > np.minimum(capacities, 0).sum(axis=0)
        can_bind &= np.append(program.has_least[rows], program.has_most[rows])
        can_bind &= capacities.any(axis=0)
        self.capacities, self.demands = capacities.compress(can_bind, axis=1), demands[can_bind]
        self.multipliers = np.append(multipliers, -multipliers).clip(min=0)[can_bind]
        self.is_exact = np.tile(program.rows.least[rows] == program.rows.most[rows], 2)[can_bind]

    def copies(self, chosen: Mask) -> Integers:
        """A choice in the core, as the copies of the program's items."""
        added = np.bincount(self._variables[chosen], minlength=self._table.size)
        return self._table.spread(self._fixed + added)

    def flips(self, reduced: Floats) -> Flips:
        """The choice of least `reduced` price that fills each group, and its likely flips."""
        order = np.lexsort((reduced, self.group_of))
        groups, base = self.group_of[order], np.empty(len(order), dtype=np.bool_)
        places = np.arange(len(order))
        margins = groups.searchsorted(groups) + self._wanted[groups]  # the first that is not taken
        base[order] = np.where(groups < 0, reduced[order] < 0, places < margins)
        alone = (self.group_of < 0).nonzero()[0]
        single = np.where(base[alone], [alone, ~alone], [~alone, alone]).T
        # The copies that are taken are paired with the best of their group that are not.
        is_dropped = (groups >= 0) & (places < margins) & (places >= margins - _MOST_PARTNERS)
        partners = (groups.searchsorted(groups, side="right") - margins).clip(0, _MOST_PARTNERS)
        dropped = order[is_dropped].repeat(partners[is_dropped])
        taken = order[ranges(margins[is_dropped], partners[is_dropped])]
        is_change = self._variables[dropped] != self._variables[taken]
        return Flips(base, np.vstack([single, np.column_stack([dropped, taken])[is_change]]))

"""The bound that multipliers prove for a whole program (Neumaier and Shcherbina 2004).

A linear solver only proposes the multipliers. Any multipliers give a true bound, once every
rounding in its evaluation is allowed for. kernels/general/safe_bound.py does so for each node.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.rows import Rows
from dcknap.solvers.general.program import Program, with_limits


@dataclass(frozen=True)
class Duals:
    """A multiplier for each row, and what follows from them.

    A solution costs at least `value`, plus its penalties. An item with a positive reduced price has
    that penalty for each copy taken, and one with a negative price for each copy left. A row has
    its multiplier as a penalty for each unit by which its sum is off the limit that it prices.
    """

    multipliers: Floats
    reduced_prices: Floats
    value: float

    @classmethod
    def at(cls, program: Program, multipliers: Floats, prices: Integers | None = None) -> "Duals":
        """The bound for the program's own prices, unless others are given."""
        rows, prices = program.rows, program.prices if prices is None else prices
        multipliers = np.where(np.abs(multipliers) < 1e100, multipliers, 0)  # NaN is not
        gains = rows.values * program.by_entry(multipliers)
        # A reduced price is rounded a few times for each row of its item, by 2⁻⁵³ each time.
        rounding = (np.bincount(rows.items, minlength=program.size) + 8) * 2.0**-52
        errors = rounding * (np.abs(prices) + program.by_item(np.abs(gains)))
        reduced = prices - program.by_item(gains) - errors
        sides = np.where(multipliers > 0, rows.least, rows.most)
        terms = np.concatenate([multipliers * sides, (reduced * program.counts)[reduced < 0]])
        value = math.fsum(terms.tolist()) - 2.0**-50 * float(np.abs(terms).sum())
        return cls(multipliers, reduced, value)

    @property
    def bound(self) -> int:
        return math.ceil(self.value)

    def below(self, program: Program, ceiling: int) -> tuple[Integers, Integers, Rows]:
        """The least and the most copies, and the rows, of any solution cheaper than `ceiling`."""
        room = max(ceiling - 1 - math.floor(self.value), 0) * (1 + 2.0**-50)
        if abs(self.value) < 2**40:  # here the fraction matters, and the difference is precise
            room = max(ceiling - 1 - self.value, 0) * (1 + 2.0**-50)
        rows, counts = program.rows, program.counts
        reach = _reach(room, self.reduced_prices, counts)
        is_attractive = self.reduced_prices < 0
        slack = _reach(room, self.multipliers, rows.most - rows.least)
        is_small = program.largest == 1  # other rows would gain a second limit, and nothing by it
        least = np.where(is_small & (self.multipliers < 0), rows.most - slack, rows.least)
        most = np.where(is_small & (self.multipliers > 0), rows.least + slack, rows.most)
        lower = np.where(is_attractive, counts - reach, 0)
        return lower, lower + reach, with_limits(rows, least, most)


def _reach(room: float, penalties: Floats, spans: Integers) -> Integers:
    """How many steps, at most `spans`, can be paid from `room`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        steps = np.fmin(room / np.abs(penalties) * (1 + 2.0**-50), 1.5 * 2.0**62)
    return np.minimum(steps.astype(np.int64), spans)

"""What multipliers prove for a whole program, by the safe bound of the kernels.

A linear solver only proposes the multipliers. See kernels/general/safe_bound.py.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.rows import Rows
from dcknap.solvers.general.calls import Task, call, pointers
from dcknap.solvers.shapes.program import Program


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
    def at(cls, program: Program, multipliers: Floats) -> "Duals":
        """The bound at any multipliers."""
        multipliers = np.where(np.abs(multipliers) < 1e100, multipliers, 0)  # NaN is not
        gains = program.rows.values * program.by_entry(multipliers)
        rates = np.concatenate([program.prices - program.by_item(gains), multipliers])
        # A reduced price is rounded once for each row of its item, and three times beside.
        roundings = np.bincount(program.rows.items, minlength=program.size) + 3
        errors = roundings * (np.abs(program.prices) + program.by_item(np.abs(gains)))
        room, _, _ = _bounded(program, rates, errors, 1)
        return cls(multipliers, rates[: program.size], -room)

    @property
    def bound(self) -> int:
        return math.ceil(self.value)

    def below(self, program: Program, ceiling: int) -> tuple[Integers, Integers, Rows]:
        """The least and the most copies, and the rows, of any solution cheaper than `ceiling`."""
        size, rates = program.size, np.concatenate([self.reduced_prices, self.multipliers])
        _, lower, upper = _bounded(program, rates, np.zeros(size), ceiling)
        is_small = program.largest == 1  # other rows would gain a second limit, and nothing by it
        least = np.where(is_small, lower[size:], program.rows.least)
        most = np.where(is_small, upper[size:], program.rows.most)
        return lower[:size], upper[:size], replace(program.rows, least=least, most=most)


def _bounded(
    program: Program, rates: Floats, errors: Floats, ceiling: int
) -> tuple[float, Integers, Integers]:
    """The room below `ceiling`, and the ranges that it leaves to the items and then to the rows.

    The items' `rates` are lowered in place, by as much as their `errors` may have raised them.
    """
    lower = np.concatenate([np.zeros_like(program.counts), program.rows.least])
    upper = np.concatenate([program.counts, program.rows.most])
    errors, room = np.append(errors, np.zeros(len(program.rows))), np.zeros(1)
    call(Task.BOUND, [*pointers([rates, errors, lower, upper, room]), ceiling])
    return float(room[0]), lower, upper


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

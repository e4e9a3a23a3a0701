"""Solving a plain problem as a cover in whole numbers, even where its values had to be rounded.

The items that `maximize` leaves out are the cheapest cover of Σweights − capacity.
"""

import numpy as np

from dcknap.divide.conquer import conquer
from dcknap.divide.tree import Division
from dcknap.model.arrays import Integers, Mask
from dcknap.model.batch import Batch, Limits
from dcknap.model.problem import Problem
from dcknap.model.scaling import sum_of, total_of
from dcknap.solvers import Solver


def best_choice(
    problem: Problem, solver: Solver, division: Division, limits: Limits
) -> tuple[Mask, int]:
    """An allowed choice, and the most units by which it may be worse than the optimum.

    The search has every rounding in its favour, so its bounds hold for the caller's problem.
    """
    prices, packs, is_exact = problem.prices, problem.packs, problem.is_exact
    if packs and (monitor := limits.monitor) is not None:

        def report(cover: Mask | None, bound: int) -> bool:
            return monitor(None if cover is None else ~cover, bound - sum_of(prices.high))

        limits.monitor = report  # `Limits.restated` would add a tenth to a small solve
    demands = [it.in_units(strict=False) for it in problem.constraints]
    own = limits if is_exact else limits.share(0.9)
    found = conquer(_as_batch(prices.low, demands), division, solver, own)
    cover, price, bound = found.chosen, found.values.item(), found.bounds.item()
    if is_exact:
        return ~cover if packs else cover, price - bound
    if not problem.allows(cover ^ packs):
        cover = _safe_cover(problem, solver, division, limits, bound)
    elif price == bound and not prices.is_exact and not limits.reported(cover, bound):
        # No other cover can save more in the true problem than it does in one where this cover's
        # prices are rounded up, and all other prices down.
        against = _as_batch(np.where(cover, prices.high, prices.low), demands)
        bound = max(bound, conquer(against, division, solver, limits.unmonitored()).bounds.item())
    return cover ^ packs, total_of(prices.high, cover) - bound


def _safe_cover(
    problem: Problem, solver: Solver, division: Division, limits: Limits, bound: int
) -> Mask:
    """A cover of the capacities rounded down, which truly meets the demands."""
    demands, needed = [], np.zeros(problem.size, dtype=np.bool_)
    for constraint in problem.constraints:
        capacities, demand = constraint.in_units(strict=True)
        if demand > sum_of(capacities):  # rounding lost more than the demand leaves to spare
            needed |= constraint.column.high > 0
            demand = 0
        demands.append((capacities, demand))
    batch = _as_batch(problem.prices.low * ~needed, demands)
    limits = limits.restated(lambda cover: cover | needed, lambda _: bound)
    return conquer(batch, division, solver, limits).chosen | needed


def _as_batch(prices: Integers, demands: list[tuple[Integers, int]]) -> Batch:
    """The problem of covering each demand with the capacities that stand beside it."""
    if len(demands) == 1:
        return Batch.single(prices, *demands[0])
    columns, amounts = zip(*demands, strict=True)
    return Batch.single(prices, np.column_stack(columns), amounts)

"""Solving a plain problem as a cover in whole numbers, even where its values had to be rounded.

The items that `maximize` leaves out are the cheapest cover of Σweights − capacity.
"""

import operator
from dataclasses import replace
from functools import partial

import numpy as np

from dcknap.divide.conquer import conquer
from dcknap.divide.tree import Division
from dcknap.model.arrays import Mask
from dcknap.model.batch import Limits
from dcknap.model.problem import Problem, as_batch
from dcknap.model.scaling import sum_of, total_of
from dcknap.solvers import Solver


def best_choice(
    problem: Problem, solver: Solver, division: Division, limits: Limits
) -> tuple[Mask, int]:
    """An allowed choice, and the most units by which it may be worse than the optimum."""
    if problem.packs and (monitor := limits.monitor) is not None:

        def report(cover: Mask | None, bound: int) -> bool:
            return monitor(None if cover is None else ~cover, bound - sum_of(problem.prices.high))

        limits.monitor = report  # `Limits.restated` would add a tenth to a small solve
    if problem.is_exact:
        demands = [it.in_units(strict=True) for it in problem.constraints]
        found = conquer(as_batch(problem.prices.low, demands), division, solver, limits)
        cover, excess = found.chosen, found.values.item() - found.bounds.item()
    else:
        cover, excess = _of_rounded(problem, solver, division, limits)
    return ~cover if problem.packs else cover, excess


def _of_rounded(
    problem: Problem, solver: Solver, division: Division, limits: Limits
) -> tuple[Mask, int]:
    """A cover and its excess, for a problem whose values had to be rounded.

    The cover is found with the capacities rounded down, so it truly meets the demands. For the
    bound, the problem is solved again with every rounding in favour of other covers: this cover's
    prices up, all other prices down, and the capacities up. No cover can save more in the true
    problem than it does in that one.
    """
    prices, constraints = problem.prices, problem.constraints
    strict, needed = [], np.zeros(len(prices.low), dtype=np.bool_)
    for constraint in constraints:
        capacities, demand = constraint.in_units(strict=True)
        if demand > int(capacities.sum()):  # rounding lost more than the demand leaves to spare
            needed |= constraint.column.high > 0
            demand = 0
        strict.append((capacities, demand))
    relaxed = [constraint.in_units(strict=False) for constraint in constraints]
    is_single = len(constraints) == 1
    bounds_hold = all(constraint.column.is_exact for constraint in constraints)

    quick: list[int] = []

    def true_bound(bound: int) -> int:
        """The first search's bounds hold for the caller's problem only with exact capacities."""
        if not bounds_hold and not quick:
            at_once = Limits(0.0, limits.memory)
            quick.append(int(solver.exact(as_batch(prices.low, relaxed), at_once).bounds[0]))
        return bound if bounds_hold else quick[0]

    for_first = limits.share(0.9 if is_single else 0.6).restated(needed.__or__, true_bound)
    first = conquer(as_batch(prices.low * ~needed, strict), division, solver, for_first)
    cover, known = first.chosen | needed, int(first.bounds[0]) if bounds_hold else 0
    is_stopped = limits.reported(cover, true_bound(known) if limits.is_stepwise else known)
    if is_stopped or (is_single and first.values[0] > first.bounds[0]):
        # No proof is in reach, so a quick bound on the whole problem will do.
        division, limits = replace(division, height=0), replace(limits, deadline=0.0)
    while True:
        against = np.where(cover, prices.high, prices.low)
        added = total_of(prices.high, cover) - total_of(prices.low, cover)
        for_rival = limits.restated(np.asarray, partial(operator.add, -added))
        rival = conquer(as_batch(against, relaxed), division, solver, for_rival)
        gained, lost = cover & ~rival.chosen, rival.chosen & ~cover
        if limits.seconds_left() == 0 or prices.low[gained].sum() <= prices.high[lost].sum():
            break
        if not problem.allows(rival.chosen ^ problem.packs):
            break
        cover = rival.chosen
    return cover, total_of(prices.high, cover) - max(known, int(rival.bounds[0]))

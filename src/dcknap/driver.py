"""The one way from a checked problem to its solution, with `gap`, `callback` and Ctrl-C."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dcknap.divide.clash import clash
from dcknap.divide.ranking import Ranking
from dcknap.divide.whole import best_choice
from dcknap.model.batch import Limits
from dcknap.model.constraint import Constraint
from dcknap.model.copies import NoLimitError, bounded, trimmed
from dcknap.model.errors import (
    InfeasibleError,
    InputError,
    Interrupted,
    SolverError,
    UnprovenAlternatives,
)
from dcknap.model.problem import Problem
from dcknap.model.rows import UNLIMITED
from dcknap.model.scaling import Exact
from dcknap.model.solution import Solution
from dcknap.options import Options
from dcknap.solvers import SOLVERS

Listener = Callable[[Solution], object]
_WATCHER: ContextVar[Listener | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Listener) -> Iterator[None]:
    """Within the block, a long solve calls `watcher` with each better objective or bound.

    Unlike a callback, it cannot stop a search, and changes nothing in how one runs.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


class Monitor:
    """Keeps the best of what the solvers report, and tells them when to stop.

    Costs and bounds are in the problem's whole units. A choice counts only if it meets the
    caller's own values. Once stopped, it stays stopped, and the callback is not called again.
    """

    choice: Any = None
    cost = 0
    bound: int | None = None
    is_stopped = False

    def __init__(
        self, problem: Problem, solver: str, gap: float | None, callback: Listener | None
    ) -> None:
        self.problem, self.solver, self.gap, self.callback = problem, solver, gap, callback
        self.watcher = _WATCHER.get()

    def __call__(self, choice: Any, bound: int) -> bool:
        """Take a solver's report, as `Limits.reported` passes it on. Return whether to stop."""
        is_tighter = self.bound is None or bound > self.bound
        self.bound = bound if is_tighter else self.bound
        is_better = choice is not None and self.keep(choice)
        is_heard = self.gap or self.callback is not None or self.watcher is not None
        if is_heard and (is_better or is_tighter) and not self.is_stopped and (best := self.best()):
            if self.watcher is not None:
                self.watcher(best)
            is_enough = is_better and self.callback is not None and bool(self.callback(best))
            self.is_stopped = is_enough or bool(self.gap and best.gap <= self.gap)
        return self.is_stopped

    def keep(self, choice: Any) -> bool:
        """Keep a copy of `choice` if it is allowed, and better than all before it."""
        cost = self.problem.cost(choice)
        if (self.choice is not None and cost >= self.cost) or not self.problem.allows(choice):
            return False
        self.choice, self.cost = choice.copy(), cost
        return True

    def best(self) -> Solution | None:
        if self.choice is None or self.bound is None:
            return None
        choice = trimmed(self.problem, self.choice)
        return self.problem.solution(choice, max(0, self.cost - self.bound), self.solver)

    def finished(self, choice: Any, excess: int) -> Solution:
        """The better of the search's final `choice` and the best one that it reported earlier.

        `choice` costs at most `excess` units more than the optimum. If it is the better one, the
        callback gets it too.
        """
        problem, is_new = self.problem, True
        if self.bound is not None:  # something was reported
            cost = problem.cost(choice)
            is_new = self.choice is None or cost < self.cost
            if excess > 0 and not is_new and self.cost < problem.cost(choice, low=True):
                excess = max(0, excess - (problem.cost(choice, low=True) - self.cost))
                choice, cost = self.choice, self.cost
            excess = min(excess, max(0, cost - self.bound))
        solution = problem.solution(trimmed(problem, choice), excess, self.solver)
        if is_new and self.callback is not None and not self.is_stopped:
            self.callback(solution)
        return solution


_UNPROVEN = (
    "The search for alternatives ended early, so better ones, or more, may exist. "
    "Give it more time or memory, and no gap."
)
# Leaves can share out a demand, but none of these.
_INDIVISIBLE = ("groups", "constraints", "needs", "conflicts", "max_items", "min_items", "exactly")
_TRIAL_COPIES = 10**6  # of an unlimited item, in the search for a first choice


def solved(problem: Problem, options: Options, limits: Limits) -> Solution:
    """The solution of a checked problem. `limits` are given its monitor, so they serve once."""
    if problem.doubts:
        return _under_each_reading(problem, options, limits)
    solver, ranking = SOLVERS[options.solver], None
    limits.monitor = monitor = Monitor(problem, solver.name, options.gap, options.callback)
    limits.is_stepwise = bool(options.gap) or options.callback is not None
    try:
        if problem.is_plain:
            return monitor.finished(*best_choice(problem, solver, options.division, limits))
        _check_division(problem, options)
        monitor.problem = _with_finite_quantities(problem, options, limits)
        ranking = Ranking(monitor.problem, solver, options.division, 1 + options.alternatives)
        ranking.run(limits, partial(_limits_of_box, monitor, limits))
        if (solution := _ranked(ranking, monitor)) is None:
            if ranking.is_proven(1):
                raise clash(problem, limits)
            raise SolverError(
                "no choice that meets the constraints was found within the limits of time and "
                "memory, and it is not proven that there is none"
            )
        if options.alternatives and not ranking.is_proven(ranking.wanted):
            warnings.warn(_UNPROVEN, UnprovenAlternatives, stacklevel=4)
        callback = None if monitor.is_stopped else options.callback
        if callback is not None and monitor.keep(solution.counts):
            callback(solution)
        return solution
    except KeyboardInterrupt:
        raise Interrupted(_best_so_far(ranking, monitor, options)) from None


def solved_in_share(problem: Problem, options: Options, limits: Limits, share: float) -> Solution:
    """`solved`, within a `share` of the time that is left. The `limits` stay as they are."""
    return solved(problem, options, replace(limits.share(share)))


def _check_division(problem: Problem, options: Options) -> None:
    """Refuse a `height` with constraints that leaves cannot share out. Quantities are allowed."""
    height, given = options.division.height, options.constraining or {}
    if not height:
        return
    for name in (*_INDIVISIBLE, "alternatives"):
        if name in given and (name != "min_items" or given[name]):
            raise InputError(f"is {height}, but dividing cannot go with", "height", rival=name)
    table = np.column_stack([it.column.low for it in problem.constraints])
    if ((table > 0).any(axis=1) & (table < 0).any(axis=1)).any():
        reason = "but where an item has capacities of both signs, dividing cannot go with"
        raise InputError(f"is {height}, {reason}", "height", rival="allow_negative")


def _with_finite_quantities(problem: Problem, options: Options, limits: Limits) -> Problem:
    """`bounded`, or where the constraints alone limit no quantity, with the help of the prices.

    Under constraints of both signs, each item may seem to call for more of another. But no solution
    of use is worse than one that is known, and that limits every item which has a price.
    """
    try:
        return bounded(problem, options.alternatives)
    except NoLimitError as error:
        quiet = options.replaced(callback=None)
        most = np.where(problem.most < UNLIMITED, problem.most, _TRIAL_COPIES)
        try:
            known = solved_in_share(replace(problem, most=most), quiet, limits, 0.5)
        except Interrupted:
            raise KeyboardInterrupt from None  # its bound does not hold beyond the trial
        except InputError:
            raise error from None
        if len(known.alternatives) < options.alternatives:
            raise
    total = problem.prices.total([known, *known.alternatives][-1].counts)
    sides = (total, None) if problem.packs else (None, total)
    constraints = [*problem.constraints, Constraint(("constraints", ""), problem.prices, *sides)]
    most = bounded(replace(problem, constraints=constraints), options.alternatives).most
    return bounded(replace(problem, most=most), options.alternatives)


def _limits_of_box(monitor: Monitor, limits: Limits) -> Limits | None:
    """The limits for the ranking's next box, or None if the callback or the clock has ended it.

    A `gap` applies to each box on its own.
    """
    best = monitor.best() if monitor.is_stopped else None
    if limits.seconds_left() == 0 or (best and best.gap > (monitor.gap or -1)):
        return None
    if not monitor.gap:
        return limits.unmonitored()
    own = Monitor(monitor.problem, monitor.solver, monitor.gap, None)
    own.watcher = None
    return replace(limits, monitor=own)


def _ranked(ranking: Ranking, monitor: Monitor) -> Solution | None:
    """The best solution found, with the others as its alternatives. All have the same bound."""
    problem = ranking.problem
    if monitor.choice is not None:
        ranking.offer(monitor.choice)
    if not ranking.found:
        return None
    least, best = next(ranking.choices())
    best = trimmed(problem, best)
    bound = ranking.bound if monitor.bound is None else max(ranking.bound, monitor.bound)

    def solution(cost: Exact, copies: np.ndarray) -> Solution:
        is_optimal = cost == least <= bound
        excess = 0 if is_optimal else problem.cost(copies) - min(bound, math.floor(least))
        return problem.solution(copies, excess, monitor.solver, cost)

    others = [solution(*it) for it in ranking.choices() if not np.array_equal(it[1], best)]
    return replace(solution(least, best), alternatives=tuple(others[: ranking.wanted - 1]))


def _best_so_far(ranking: Ranking | None, monitor: Monitor, options: Options) -> Solution | None:
    """What the search has found or reported, or else what a time limit of zero gives."""
    if found := monitor.best() if ranking is None else _ranked(ranking, monitor):
        return found
    at_once = options.replaced(height=0, gap=None, callback=None, alternatives=0)
    with warnings.catch_warnings(action="ignore"), suppress(SolverError, InputError):
        return solved(monitor.problem, at_once, Limits(0.0))
    return None


def _under_each_reading(problem: Problem, options: Options, limits: Limits) -> Solution:
    """The solution of a problem whose labels can be read in several ways, if all ways agree."""
    readings, sign = len(problem.doubts) + 1, -1 if problem.packs else 1
    solution, failure = None, None
    try:
        solution = solved_in_share(replace(problem, doubts=()), options, limits, 1 / readings)
    except InfeasibleError as error:
        failure = error
    ours = [solution, *solution.alternatives] if solution else []
    for turn, (counts, doubt) in enumerate(problem.doubts, 1):
        if not all(counts.allow(it.counts) for it in ours):
            raise doubt
        other, share = replace(problem, counts=counts, doubts=()), 1 / (readings - turn)
        try:
            rival = solved_in_share(other, options.replaced(callback=None), limits, share)
        except Interrupted:
            raise Interrupted(solution) from None
        except InfeasibleError:
            continue
        theirs = [rival, *rival.alternatives]
        if solution is None or len(theirs) > len(ours):
            raise doubt
        if any(sign * a.objective < sign * b.objective for a, b in zip(theirs, ours, strict=False)):
            raise doubt
        if sign * rival.bound < sign * solution.bound:
            solution = replace(solution, bound=rival.bound, status="feasible")
    if solution is None:
        assert failure is not None
        raise failure
    return solution

"""Plain covering problems with several demands, as the general search and dividing take them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dcknap.model.arrays import Mask
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers import general
from dcknap.solvers.general.calls import SLICE
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.linear import Relaxed, relax
from dcknap.solvers.general.workers import heuristics
from dcknap.solvers.heuristics import greedy_cover
from dcknap.solvers.shapes.program import Program

_CORE_WORK = 300 * SLICE  # about a second


def _rows_of(problem: Batch) -> Rows:
    """The demands of a single problem."""
    return Rows.of_table(problem.capacities, problem.demands[0], UNLIMITED)


def exact(batch: Batch, limits: Limits) -> Solutions:
    """The cheapest covers, or the best found within the limits. Problems share the time evenly."""
    if not limits.needs_proof and limits.deadline is None:
        general.warm()  # so that a leaf's choice among equal covers is always the same
    if len(batch) == 1:
        return batch.solutions(*_solve(batch, limits))
    chosen, bounds = greedy_cover(batch), np.zeros(len(batch), dtype=np.int64)
    workers, is_cancelled = max(min(limits.workers, len(batch)), 1), threading.Event()
    each = replace(limits, workers=1, memory=limits.memory // workers)
    each = replace(each, monitor=lambda *_: is_cancelled.is_set())

    def solve(place: int) -> None:
        if limits.seconds_left() != 0 and not is_cancelled.is_set():
            share = each.share(min(1.0, workers / (len(batch) - place)))
            items = slice(*batch.offsets[place : place + 2])
            problem = Batch.single(
                batch.prices[items], batch.capacities[items], batch.demands[place]
            )
            chosen[items], bounds[place] = _solve(replace(problem, incumbent=chosen[items]), share)

    with ThreadPoolExecutor(workers) as threads:
        try:
            list(threads.map(solve, range(len(batch))))
        finally:
            is_cancelled.set()
    return batch.solutions(chosen, bounds)


def _solve(problem: Batch, limits: Limits) -> tuple[Mask, int]:
    """A cover of a single problem, and a bound."""
    start, ones = problem.incumbent, np.ones_like(problem.prices)
    if start is None and len(ones) > general.TINY:  # for fewer, it costs more than it saves
        start = greedy_cover(problem)
    limits = limits.restated(lambda copies: copies > 0, int)
    copies, bound = general.search(problem.prices, 0 * ones, ones, _rows_of(problem), limits, start)
    return greedy_cover(problem) if copies is None else copies > 0, max(bound, 0)


def relaxed(problem: Batch, limits: Limits) -> Relaxed:
    """The relaxation of a single problem that has a cover."""
    if limits.deadline is None:
        general.warm()  # so that the result is always the same
    program = Program.of(problem.prices, np.ones_like(problem.prices), _rows_of(problem))
    found = None if program is None else relax(program, limits)
    assert found is not None
    return found


def improved(relaxation: Relaxed, chosen: Mask, limits: Limits) -> Mask:
    """The best cover that the heuristics find from `chosen` in a fixed amount of work."""
    best, work = Incumbent(relaxation.program, chosen.astype(np.int64)), 0
    best.exclude_below(relaxation.duals.bound)
    slices = heuristics(best, relaxation, np.random.default_rng(0), limits.memory // 2)
    while work < _CORE_WORK and not best.is_over(limits):
        work += next(slices)
        best.report(limits.restated(lambda copies: copies > 0, int))
    return chosen if best.copies is None else best.copies > 0

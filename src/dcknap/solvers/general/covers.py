"""Plain covering problems with several demands, as the general search takes them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dcknap.model.arrays import Mask
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers import general
from dcknap.solvers.heuristics import greedy_cover


def rows_of(problem: Batch) -> Rows:
    """The demands of a single problem."""
    demands = problem.demands[0]
    return Rows.of_table(problem.capacities, demands, np.full_like(demands, UNLIMITED))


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
    start = greedy_cover(problem) if problem.incumbent is None else problem.incumbent
    ones = np.ones_like(problem.prices)
    limits = limits.restated(lambda copies: copies > 0, int)
    copies, bound = general.search(
        problem.prices, 0 * ones, ones, rows_of(problem), limits, start.astype(np.int64)
    )
    return start if copies is None else copies > 0, max(bound, 0)

"""The native solver for several demands: exact, and with a cover and a bound at any time.

This module splits each problem into components, which share no item. `search.py` solves each.
"""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from dcknap.model.arrays import Integers, Mask, with_part
from dcknap.model.batch import Batch, Limits, Solutions, offsets_of
from dcknap.solvers import SOLVERS
from dcknap.solvers.heuristics import drop, greedy_cover, tightened, without_zero_demands
from dcknap.solvers.multidimensional.branch_and_bound import prove
from dcknap.solvers.multidimensional.core import search_core
from dcknap.solvers.native.multidimensional.calls import KERNELS
from dcknap.solvers.native.multidimensional.incumbent import Incumbent
from dcknap.solvers.native.multidimensional.search import improve, is_small, relaxed_start

#: A dense tableau suits no more demands than this in one component.
MOST_DEMANDS = 300
_SECONDS_UNCOMPILED = 1.0
_STILL_COMPILING = (
    "The time limit came before the native solver for several demands was compiled, so this answer "
    "is a heuristic one. Compiling goes on, once, for about 10 seconds."
)


def warm() -> None:
    """Load the kernels for several demands, compiling them if the cache does not have them."""
    KERNELS.entry()


def exact(batch: Batch, limits: Limits) -> Solutions:
    """The cheapest covers, or the best found within the limits. Problems share the time evenly."""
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
            chosen[items], bounds[place] = _solve(problem, share)

    with ThreadPoolExecutor(workers) as threads:
        try:
            list(threads.map(solve, range(len(batch))))
        finally:
            is_cancelled.set()
    return batch.solutions(chosen, bounds)


def _solve(problem: Batch, limits: Limits) -> tuple[Mask, int]:
    """A cover of a single problem, and a bound."""
    if not problem.demands.any():
        return np.zeros(len(problem.prices), dtype=np.bool_), 0
    problem = tightened(without_zero_demands(problem))
    labels = _components(problem.capacities)
    if labels.any() or len(labels) == 1:
        return _solve_apart(problem, labels, limits)
    if len(labels) > MOST_DEMANDS:
        cover = drop(problem, greedy_cover(problem))
        better, is_proven = prove(problem, problem.price(cover), limits.unmonitored())
        cover = cover if better is None else better
        return cover, problem.price(cover) if is_proven else 0
    start = problem.incumbent
    if start is None and is_small(problem):
        start = drop(problem, greedy_cover(problem))
    best = Incumbent(problem, np.ones(len(problem.prices), np.bool_) if start is None else start)
    try:
        if limits.is_stepwise and start is not None:
            best.report(limits)
        if KERNELS.entry(0.0) or _is_compiled_in_time(best, limits):
            improve(best, limits)
    except KeyboardInterrupt:
        if best.chosen.all():  # a large problem has no other cover until its relaxation ends
            best.offer(greedy_cover(problem))
        best.report(limits)
        raise
    return best.chosen, best.bound


def _is_compiled_in_time(best: Incumbent, limits: Limits) -> bool:
    """Search in NumPy while the kernels compile. Return whether they are ready and still needed.

    A leaf with no deadline only waits, so that its choice among equal covers is always the same.
    """
    problem = best.problem
    if limits.needs_proof or limits.deadline is not None:
        relaxed = relaxed_start(best, limits)
        if is_small(problem) and not best.is_over(limits):
            seconds = min(
                _SECONDS_UNCOMPILED, (limits.seconds_left() or 2 * _SECONDS_UNCOMPILED) / 2
            )
            better, is_proven = prove(problem, best.price, Limits(time.monotonic() + seconds))
            best.offer(best.chosen if better is None else better)
            best.exclude_below(best.price if is_proven else 0)
        if not best.is_over(limits):
            best.offer(search_core(problem, relaxed, best.chosen, limits))
            best.report(limits)
        if best.is_stopped or best.bound == best.price:
            return False
    if KERNELS.entry(limits.deadline) is None:
        warnings.warn(_STILL_COMPILING, RuntimeWarning, stacklevel=2)
        return False
    return True


def _components(capacities: Integers) -> Integers:
    """Each demand's component, named by its first demand. An item links the demands it serves."""
    labels = np.arange(capacities.shape[1])
    if capacities[:100].all(axis=1).any():
        return np.zeros_like(labels)
    items, demands = np.nonzero(capacities)
    is_link = items[1:] == items[:-1]
    firsts, seconds = demands[:-1][is_link], demands[1:][is_link]
    while len(firsts):
        np.minimum.at(labels, np.maximum(firsts, seconds), np.minimum(firsts, seconds))
        while not np.array_equal(labels, labels[labels]):
            labels = labels[labels]
        is_apart = labels[firsts] != labels[seconds]
        firsts, seconds = labels[firsts[is_apart]], labels[seconds[is_apart]]
    return labels


def _solve_apart(problem: Batch, labels: Integers, limits: Limits) -> tuple[Mask, int]:
    """Solve the components: those of one demand as one batch, then the others, smallest first."""
    served, sizes = problem.capacities.argmax(axis=1), np.bincount(labels)
    capacities = problem.capacities[np.arange(len(served)), served]
    owners = np.where(capacities > 0, labels[served], -1)
    alone, linked = np.flatnonzero(sizes == 1), np.flatnonzero(sizes > 1)
    chosen, bound = owners >= 0, 0
    if len(linked):
        chosen = greedy_cover(problem)
    if len(alone):
        items = np.flatnonzero(np.isin(owners, alone))
        items = items[np.argsort(owners[items], kind="stable")]
        offsets = offsets_of(np.bincount(owners[items])[alone])
        batch = Batch(problem.prices[items], capacities[items], offsets, problem.demands[0][alone])
        own = _for_part(
            limits.share(len(items) / len(served)) if len(linked) else limits, chosen, items, 0
        )
        found = SOLVERS["native"].exact(batch, own)
        chosen[items], bound = found.chosen, int(found.bounds.sum())
    parts = sorted(
        ((np.flatnonzero(owners == label), label) for label in linked),
        key=lambda part: len(part[0]),
    )
    for place, (items, label) in enumerate(parts):
        if limits.reported(chosen, bound) or (
            limits.seconds_left() == 0 and place < len(parts) - 1
        ):
            continue
        table = np.ascontiguousarray(problem.capacities[np.ix_(items, labels == label)])
        part = Batch.single(problem.prices[items], table, problem.demands[0][labels == label])
        choice, own_bound = _solve(
            part, _for_part(limits.share(1 / (len(parts) - place)), chosen, items, bound)
        )
        chosen[items], bound = part.cheapest(choice, chosen[items]), bound + own_bound
    return chosen, bound


def _for_part(limits: Limits, chosen: Mask, items: Integers, bound: int) -> Limits:
    """The limits for `items`, with the others as in `chosen` and known to cost `bound` or more."""
    return limits.restated(partial(with_part, chosen, items), lambda own: bound + own)

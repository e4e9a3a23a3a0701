"""The native solver: exact, compiled by Numba, and one call for a whole batch of nodes."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise
from typing import TypeVar, cast

import numpy as np

from dcknap.model.arrays import BOOL, INT64, Floats, Integers
from dcknap.model.batch import Batch, BatchInterrupted, Limits, Solutions
from dcknap.solvers.native.calls import KERNELS, cover_exactly, cover_greedily, until
from dcknap.solvers.native.loader import Entry
from dcknap.solvers.presolve import first_answers
from dcknap.solvers.shapes import solve_by_shape

__all__ = ["exact", "greedy", "relaxed", "warm"]

Task = TypeVar("Task")
Result = TypeVar("Result")

# In a batch, every node first gets about a microsecond an item, and a millisecond.
_FIRST_EFFORT = 200
_FIRST = range(1)
_STILL_COMPILING = (
    "The time limit came before the native solver was compiled, so this answer is a greedy one. "
    "Compiling goes on, once, for about 20 seconds."
)


def warm(general: bool = False) -> None:
    """Load the kernels for one row or, if `general`, for any, and compile those not cached."""
    KERNELS.entry()
    if general:
        from dcknap.solvers.general import warm as warm_general

        warm_general()


def greedy(nodes: Batch) -> Integers:
    return greedy_and_relaxed(nodes)[0]


def relaxed(nodes: Batch) -> Floats:
    return greedy_and_relaxed(nodes)[1]


def greedy_and_relaxed(nodes: Batch) -> tuple[Integers, Floats]:
    found = None if KERNELS.entry(0.0) else _interpreted(cover_greedily, nodes)
    return found or cover_greedily(cast(Entry, KERNELS.entry()), nodes)


def _interpreted(solve: Callable[..., Result], nodes: Batch, *more: object) -> Result | None:
    """`solve` by the kernels as plain Python, or None if that would take long."""
    from dcknap.solvers.native import interpreter  # only the first seconds after installing need it

    with suppress(interpreter.TooLongError):
        if len(nodes.prices) <= interpreter.MOST_ITEMS:
            return solve(interpreter.interpreted(), nodes, *more)
    return None


def exact(nodes: Batch, limits: Limits) -> Solutions:
    if nodes.rows is not None:
        return solve_by_shape(nodes, exact, limits)
    if nodes.is_multidimensional:
        from dcknap.solvers.general import covers  # most calls have no need of it

        return covers.exact(nodes, limits)
    run = KERNELS.entry(0.0)
    return _cover(run, nodes, limits) if run else _cover_while_compiling(nodes, limits)


def _cover_while_compiling(nodes: Batch, limits: Limits) -> Solutions:
    """A small problem does not wait for the machine code, and none waits past its time limit."""
    if (found := _interpreted(_cover, nodes, limits)) is not None:
        return found
    meanwhile = None if limits.deadline is None else first_answers(nodes)
    if meanwhile is not None and np.array_equal(meanwhile.values, meanwhile.bounds):
        return meanwhile
    if run := KERNELS.entry(limits.deadline):
        return _cover(run, nodes, limits)
    warnings.warn(_STILL_COMPILING, RuntimeWarning, stacklevel=3)
    return cast(Solutions, meanwhile)


def _cover(run: Entry, nodes: Batch, limits: Limits) -> Solutions:
    answers = _blank(nodes)
    if len(nodes.demands) == 1:
        _cover_one(run, nodes, answers, limits)
    else:
        _cover_easy(run, nodes, answers, limits)
        try:
            _cover_hard(run, nodes, answers, limits)
        except KeyboardInterrupt:
            raise BatchInterrupted(answers) from None
    return answers


def _blank(nodes: Batch) -> Solutions:
    items, count = len(nodes.prices), len(nodes.demands)
    return Solutions(np.empty(items, BOOL), np.empty(count, INT64), np.empty(count, INT64))


def _cover_one(run: Entry, nodes: Batch, answers: Solutions, limits: Limits) -> None:
    """Solve a lone problem with all the workers, and tell the monitor of its progress."""

    def report() -> bool:
        return bool(limits.reported(answers.chosen, answers.bounds[0]))

    is_late, heard = until(limits.deadline), limits.monitor and report
    answers.bounds[0] = -1
    try:
        cover_exactly(
            run, nodes, _FIRST, answers, is_late, limits.memory, 0, limits.workers, heard,
            limits.is_stepwise,
        )  # fmt: skip
    except KeyboardInterrupt:
        if answers.bounds[0] >= 0:  # the kernel was reached, and so has written its best
            report()
        raise


def _cover_easy(run: Entry, nodes: Batch, answers: Solutions, limits: Limits) -> None:
    """Give every node a short try, so that no hard one takes the time of the others."""
    tasks = 4 * limits.workers if limits.workers > 1 else 1
    cuts = np.searchsorted(nodes.offsets, np.arange(tasks) * len(nodes.prices) // tasks)
    spans = [range(*pair) for pair in pairwise([*np.unique(cuts).tolist(), len(nodes)])]
    workers, is_late = min(limits.workers, len(spans)), until(limits.deadline)

    def cover(span: range, is_cancelled: Callable[[], bool]) -> None:
        def must_stop() -> bool:
            return is_late() or is_cancelled()

        memory = limits.memory // workers
        cover_exactly(run, nodes, span, answers, must_stop, memory, _FIRST_EFFORT)

    _for_each(spans, cover, workers)


def _cover_hard(run: Entry, nodes: Batch, answers: Solutions, limits: Limits) -> None:
    """Solve the unproven nodes one by one, each in its share of the time that is left."""
    hard = np.flatnonzero(answers.values > answers.bounds).tolist()
    if not hard:
        return
    workers, again = min(limits.workers, len(hard)), _blank(nodes)

    def cover(place: int, is_cancelled: Callable[[], bool]) -> None:
        node, left = hard[place], limits.seconds_left()
        if left == 0 or is_cancelled():
            return
        turns = -(-(len(hard) - place) // workers)
        is_late = until(None if left is None else time.monotonic() + left / turns)
        span, memory = range(node, node + 1), limits.memory // workers
        cover_exactly(run, nodes, span, again, lambda: is_late() or is_cancelled(), memory)
        answers.bounds[node] = max(answers.bounds[node], again.bounds[node])
        if again.values[node] < answers.values[node]:
            entries = slice(nodes.offsets[node], nodes.offsets[node + 1])
            answers.chosen[entries], answers.values[node] = (
                again.chosen[entries],
                again.values[node],
            )

    _for_each(range(len(hard)), cover, workers)


def _for_each(
    tasks: Iterable[Task], do: Callable[[Task, Callable[[], bool]], None], workers: int
) -> None:
    """Do the tasks in threads. After Ctrl-C or an error, those that run are told to stop."""
    cancelled = threading.Event()
    if workers == 1:
        for task in tasks:
            do(task, cancelled.is_set)
        return
    from concurrent.futures import ThreadPoolExecutor  # it is slow to import

    with ThreadPoolExecutor(workers) as pool:
        try:
            list(pool.map(lambda task: do(task, cancelled.is_set), tasks))
        finally:
            cancelled.set()

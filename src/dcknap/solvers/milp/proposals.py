"""A backend proposes choices, and the native solver proves them optimal or finds better ones.

CBC and HiGHS work with tolerances, and call a costlier choice optimal even with values near 80,000.
So of their answer only the choice is used, and only if it keeps every row in whole numbers.
"""

import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Batch, BatchInterrupted, Limits, Solutions
from dcknap.model.rows import UNLIMITED
from dcknap.solvers import native
from dcknap.solvers.milp.backends import BACKENDS, Request
from dcknap.solvers.milp.program import Program
from dcknap.solvers.presolve import Settled, Way, item_types

# Branching multiplies the work of independent blocks, so a shared program stays small.
_PROBLEMS_A_CALL, _ITEMS_A_CALL = 32, 2_000
# Gomory's and mixed-integer rounding cuts close most blocks of a shared program. The other kinds
# only take time, as do heuristics and scaling.
_SHARED_OPTIONS = (
    "heuristicsOnOff off",
    "preprocess off",
    "scaling off",
    "cuts off",
    "gomory on",
    "mixed on",
)
# The nodes of a brief search. From 500 on, CBC adds a depth-first search that no node limit holds.
_FEW_NODES = 490
_BACKENDS_SHARE = 0.75  # of a time limit; the proof gets the rest
# Without a time limit, the proof of a lone problem's choice is given up after so many seconds.
_LONGEST_PROOF = 60.0
_MOMENT = 0.1  # seconds of a time limit, which mostly suffice for the bound of a relaxation


def shared_calls(batch: Batch, most_problems: int, most_items: int) -> Iterator[Integers]:
    """The batch's problems, in runs that are small enough for one call of a backend."""
    start, items = 0, 0
    for problem, size in enumerate(np.diff(batch.offsets).tolist()):
        if problem > start and (problem - start == most_problems or items + size > most_items):
            yield np.arange(start, problem)
            start, items = problem, 0
        items += size
    yield np.arange(start, len(batch))


def quick_answers(batch: Batch, limits: Limits) -> Solutions:
    """The native solver's first choices and bounds, which stand if the search is cut short."""
    left = limits.seconds_left() or 0.0
    moment = Limits(time.monotonic() + min(left / 20, _MOMENT), limits.memory)
    with warnings.catch_warnings(action="ignore"):  # that the kernels are not compiled yet
        return _native(batch, moment)


def _native(batch: Batch, limits: Limits) -> Solutions:
    try:
        return native.exact(batch, limits)
    except BatchInterrupted:  # it may hold the choices of only a part of the caller's batch
        raise KeyboardInterrupt from None


class Proposals:
    """The best choice and bound that are known for each problem of a batch, in `best`.

    They start from `first`. Of equally cheap choices, the backend's is kept.
    """

    def __init__(self, batch: Batch, backend: str, first: Solutions) -> None:
        self.batch, self.backend = batch, backend
        ways = np.full(len(batch), Way.NATIVE.value, dtype=object)
        self.best = Settled(first.chosen, first.values, first.bounds, ways=ways)

    def solve(self, limits: Limits) -> Settled:
        """Ask the backend about every problem, and prove the optima."""
        if len(self.batch) == 1:
            self._solve_alone(limits)
        else:
            self._propose_together(limits.share(_BACKENDS_SHARE))
            self._prove(limits)
        return self.best

    def solve_unaided(self, limits: Limits) -> Settled:
        """The same, with a full search for each problem as it stands, in a call of its own."""
        request = Request(limits.share(_BACKENDS_SHARE))
        for problem in np.arange(len(self.batch))[:, None]:
            self._propose(problem, request, merges_items=False)
        self._prove(limits)
        return self.best

    def _solve_alone(self, limits: Limits) -> None:
        """Unless a time limit will end it, the backend's search is a brief one at first.

        On subset sums and their like, its branching may never end where the proof takes moments.
        """
        is_timed = limits.deadline is not None
        may_stop_early = limits.is_stepwise or self.best.bounds[0] >= UNLIMITED
        searches = [None] if is_timed and not may_stop_early else [_FEW_NODES, None]
        if self._reported(limits):
            return
        for most_nodes in searches:
            request = Request(limits.share(_BACKENDS_SHARE), most_nodes)
            is_finished = self._propose(np.arange(1), request)
            if self._is_done(limits):
                return
            if is_timed or (is_finished and self.best.values[0] == UNLIMITED):
                self._prove(limits)
            else:
                self._prove(replace(limits, deadline=time.monotonic() + _LONGEST_PROOF))
            if is_finished or self._is_done(limits):
                return

    def _reported(self, limits: Limits) -> bool:
        """Tell the monitor of a lone problem's best choice, if any. True means stop."""
        best = self.best
        return bool(best.values[0] < UNLIMITED and limits.reported(best.chosen, best.bounds[0]))

    def _is_done(self, limits: Limits) -> bool:
        is_proven = self.best.values[0] <= self.best.bounds[0]
        return bool(self._reported(limits) or is_proven or limits.seconds_left() == 0)

    def _propose_together(self, limits: Limits) -> None:
        """Problems share calls, as starting CBC takes longer than solving a small problem.

        Those of a shared call that does not finish get a brief call each.
        """
        most_problems = 1 if self.batch.is_multidimensional else _PROBLEMS_A_CALL
        cancelled = threading.Event()
        alone = Request(limits, _FEW_NODES, cancelled=cancelled)
        shared = replace(alone, cbc_options=_SHARED_OPTIONS)

        def propose(problems: Integers) -> None:
            if len(problems) > 1:
                if self._propose(problems, shared):
                    return
                problems = problems[self.best.values[problems] > self.best.bounds[problems]]
            for problem in problems[:, None]:
                self._propose(problem, alone)

        with ThreadPoolExecutor(limits.workers) as threads:
            try:
                list(threads.map(propose, shared_calls(self.batch, most_problems, _ITEMS_A_CALL)))
            finally:
                cancelled.set()

    def _propose(self, problems: Integers, request: Request, merges_items: bool = True) -> bool:
        """Put some problems to the backend in one call. True if it claims to have solved them."""
        if request.is_over():
            return False
        part = self._part(problems)
        types = item_types(part) if merges_items and part.rows is None else None
        program = Program.of(types.batch, types.counts) if types else Program.of(part)

        def keep(amounts: Floats) -> Mask:
            copies = program.rounded(amounts)
            chosen = types.spread(copies) if types else copies
            values = part.totals(part.prices * chosen)
            is_kept = program.holds(copies, len(part)) & (values <= self.best.values[problems])
            self._replace(problems, is_kept, chosen, values, Way.PROGRAM)
            return is_kept

        def listener(amounts: Floats) -> bool:
            keep(amounts)
            return len(self.batch) == 1 and self._reported(request.limits)

        reply = BACKENDS[self.backend](program, replace(request, listener=listener))
        if reply is None:
            return False
        is_kept = keep(reply.amounts)
        return reply.is_finished and (len(problems) == 1 or bool(is_kept.all()))

    def _prove(self, limits: Limits) -> None:
        """Have the native solver bound the open problems, and improve the choices that it can."""
        best = self.best
        problems = np.flatnonzero(best.values > best.bounds)
        if len(problems) == 0 or limits.seconds_left() == 0:
            return
        part = self._part(problems)
        if len(self.batch) == 1 and best.values[0] < UNLIMITED:
            part = replace(part, incumbent=best.chosen.copy())
        found = _native(part, limits)
        is_better = found.values < best.values[problems]
        self._replace(problems, is_better, found.chosen, found.values, Way.NATIVE)
        best.bounds[problems] = np.maximum(best.bounds[problems], found.bounds)

    def _part(self, problems: Integers) -> Batch:
        return self.batch if len(problems) == len(self.batch) else self.batch.select(problems)

    def _replace(
        self, problems: Integers, where: Mask, chosen: Integers | Mask, values: Integers, way: Way
    ) -> None:
        """Take the choices and values of `problems` into `best`, for those that `where` marks."""
        sizes = self.batch.offsets[problems + 1] - self.batch.offsets[problems]
        self.best.chosen[self.batch.entries(problems[where])] = chosen[np.repeat(where, sizes)]
        self.best.values[problems[where]] = values[where]
        self.best.ways[problems[where]] = way.value

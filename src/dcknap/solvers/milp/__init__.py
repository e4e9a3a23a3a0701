"""CBC and HiGHS as solvers. They only propose choices, and every bound and every proof is ours.

Both work with tolerances, and call a costlier choice optimal even with values near 80,000. So of
their answer only the choice is used, and only if it keeps every row in whole numbers. The native
solver then proves it optimal, or finds a better one.
"""

import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask, with_part
from dcknap.model.batch import Batch, BatchInterrupted, Limits, Solutions
from dcknap.model.rows import UNLIMITED
from dcknap.solvers import native
from dcknap.solvers.greedy import Greedy
from dcknap.solvers.milp.backends import BACKENDS, Request, call_backend
from dcknap.solvers.milp.program import Program, rows_of
from dcknap.solvers.presolve import Settled, Way, first_answers, fix_dominant, item_types, originals

# Branching multiplies the work of independent blocks, so a shared integer program stays small.
_PROBLEMS_A_CALL, _ITEMS_A_CALL, _ITEMS_A_RELAXATION = 32, 2_000, 30_000
# Gomory's and mixed-integer rounding cuts close most blocks of a shared program. The other kinds
# only take time, as do heuristics and scaling.
_SHARED_OPTIONS = "-heuristicsOnOff off -preprocess off -scaling off -cuts off -gomory on -mixed on"
# The nodes of a brief search. From 500 on, CBC adds a depth-first search that no node limit holds.
_FEW_NODES = 490
_BACKENDS_SHARE = 0.75  # of a time limit; the proof gets the rest
# Without a time limit, the proof of a lone problem's choice is given up after so many seconds.
_LONGEST_PROOF = 60.0
_MOMENT = 0.1  # seconds of a time limit, which mostly suffice for the bound of a relaxation
_RELAXED_TOLERANCE = 1e-6  # CBC prints eight digits


@dataclass(frozen=True)
class MilpSolver(Greedy):
    """The solver interface on one of `BACKENDS`. See `Solver.without_shortcuts` for `shortcuts`."""

    backend: str
    shortcuts: bool = True

    def exact(self, batch: Batch, limits: Limits) -> Settled:
        if self.shortcuts and not batch.is_multidimensional:
            return self._cover_one_demand(batch, limits)
        # The native solver's first choices and bounds stand if the search is cut short.
        moment = min((limits.seconds_left() or 0.0) / 20, _MOMENT)
        with warnings.catch_warnings(action="ignore"):  # that the kernels are not compiled yet
            first = _native(batch, Limits(time.monotonic() + moment, limits.memory))
        return _Proposals(self, batch, first).solve(limits)

    def relaxed(self, batch: Batch) -> Floats:
        """Dantzig's values. Without shortcuts, the backend's simplex method is compared to them."""
        values = super().relaxed(batch)
        if self.shortcuts:
            return values
        theirs = np.empty_like(values)
        for problems in _shared_calls(batch, len(batch), _ITEMS_A_RELAXATION):
            theirs[problems] = call_backend(self.backend, batch.select(problems), integer=False)
        agrees = np.isclose(theirs, values, _RELAXED_TOLERANCE, _RELAXED_TOLERANCE)
        for node in np.flatnonzero(~agrees)[:1]:
            warnings.warn(
                f"{self.backend} gave {theirs[node]:.9g} for a relaxation whose value is "
                f"{values[node]:.9g}. The results hold the right value.",
                RuntimeWarning,
                stacklevel=2,
            )
        return values

    def warm(self, general: bool = False) -> None:
        native.warm(general)

    def without_shortcuts(self) -> "MilpSolver":
        return replace(self, shortcuts=False)

    def _cover_one_demand(self, nodes: Batch, limits: Limits) -> Settled:
        """Only the problems that presolve and bounds leave open reach the backend, each once."""
        reduced, open_entries, fixed_price = fix_dominant(nodes)

        def completed(open_items: Mask) -> Mask:
            return with_part(np.ones(len(nodes.prices), np.bool_), open_entries, open_items)

        best = first_answers(reduced)
        ways = np.where(reduced.demands == 0, Way.PRESOLVE, Way.BOUNDS).astype(object)
        unproven = np.flatnonzero(best.values > best.bounds)
        if len(unproven):
            sources = unproven[originals(reduced.select(unproven))]
            distinct = np.unique(sources)
            entries = reduced.entries(distinct)
            first = Solutions(best.chosen[entries], best.values[distinct], best.bounds[distinct])
            limits = limits.restated(completed, lambda bound: bound + fixed_price[0])
            found = _Proposals(self, reduced.select(distinct), first).solve(limits)
            best.chosen[entries], best.bounds[distinct] = found.chosen, found.bounds
            best.chosen[reduced.entries(unproven)] = best.chosen[reduced.entries(sources)]
            best.bounds[unproven] = best.bounds[sources]
            ways[unproven] = Way.REPEAT.value
            ways[distinct] = found.ways
        chosen = completed(best.chosen)
        values = nodes.totals(nodes.prices * chosen)
        return Settled(chosen, values, best.bounds + fixed_price, ways=ways)


CBC, HIGHS = MilpSolver("cbc"), MilpSolver("highs")


class _Proposals:
    """The best choice and bound that are known for each problem of a batch, in `best`.

    They start from `first`. Of equally cheap choices, the backend's is kept.
    """

    def __init__(self, solver: MilpSolver, batch: Batch, first: Solutions) -> None:
        self.solver, self.batch = solver, batch
        ways = np.full(len(batch), Way.NATIVE.value, dtype=object)
        self.best = Settled(first.chosen, first.values, first.bounds, ways=ways)

    def solve(self, limits: Limits) -> Settled:
        """Ask the backend about every problem, and prove the optima."""
        if not self.solver.shortcuts:
            request = Request(limits.share(_BACKENDS_SHARE))
            for problem in np.arange(len(self.batch))[:, None]:
                self._propose(problem, request)
            self._prove(limits)
        elif len(self.batch) > 1:
            self._propose_together(limits.share(_BACKENDS_SHARE))
            self._prove(limits)
        elif not self._reported(limits):
            self._solve_alone(limits)
        return self.best

    def _solve_alone(self, limits: Limits) -> None:
        """Unless a time limit will end it, the backend's search is a brief one at first.

        On subset sums and their like, its branching may never end where the proof takes moments.
        """
        best, is_timed = self.best, limits.deadline is not None

        def is_done() -> bool:
            is_proven = best.values[0] <= best.bounds[0]
            return self._reported(limits) or is_proven or limits.seconds_left() == 0

        may_stop_early = limits.is_stepwise or best.bounds[0] >= UNLIMITED
        for most_nodes in [None] if is_timed and not may_stop_early else [_FEW_NODES, None]:
            request = Request(limits.share(_BACKENDS_SHARE), most_nodes)
            is_finished = self._propose(np.arange(1), request)
            if is_done():
                return
            if is_timed or (is_finished and best.values[0] == UNLIMITED):
                self._prove(limits)
            else:
                self._prove(replace(limits, deadline=time.monotonic() + _LONGEST_PROOF))
            if is_finished or is_done():
                return

    def _reported(self, limits: Limits) -> bool:
        """Tell the monitor of a lone problem's best choice, if any. True means stop."""
        has_choice = len(self.batch) == 1 and self.best.values[0] < UNLIMITED
        return bool(has_choice and limits.reported(self.best.chosen, self.best.bounds[0]))

    def _propose_together(self, limits: Limits) -> None:
        """Problems share calls, as starting CBC takes longer than solving a small problem.

        Those of a shared call that does not finish get a brief call each.
        """
        most_problems = 1 if self.batch.is_multidimensional else _PROBLEMS_A_CALL
        cancelled = threading.Event()
        alone = Request(limits, _FEW_NODES, cancelled=cancelled)

        def propose(problems: Integers) -> None:
            if len(problems) > 1:
                if self._propose(problems, replace(alone, cbc_options=_SHARED_OPTIONS)):
                    return
                problems = problems[self.best.values[problems] > self.best.bounds[problems]]
            for problem in problems[:, None]:
                self._propose(problem, alone)

        with ThreadPoolExecutor(limits.workers) as threads:
            try:
                list(threads.map(propose, _shared_calls(self.batch, most_problems, _ITEMS_A_CALL)))
            finally:
                cancelled.set()

    def _propose(self, problems: Integers, request: Request) -> bool:
        """Put some problems to the backend in one call. True if it claims to have solved them."""
        if request.is_over():
            return False
        part = self._part(problems)
        types = item_types(part) if self.solver.shortcuts and part.rows is None else None
        posed, most = (types.batch, types.counts) if types else (part, part.most)
        most, rows = np.ones_like(posed.prices) if most is None else most, rows_of(posed)

        def keep(amounts: Floats) -> Mask:
            """Take the choices that keep their rows and are no costlier. Say which those are."""
            copies = np.rint(np.nan_to_num(amounts)).clip(0, UNLIMITED).astype(np.int64)
            copies = np.minimum(copies, most)
            totals, values = rows.totals(copies), posed.totals(posed.prices * copies)
            holds = ((rows.least <= totals) & (totals <= rows.most)).reshape(-1, len(part))
            is_kept = holds.all(axis=0) & (values <= self.best.values[problems])
            chosen = types.spread(copies) if types else copies
            self._replace(problems, is_kept, chosen, values, Way.PROGRAM)
            return is_kept

        def listener(amounts: Floats) -> bool:
            keep(amounts)
            return self._reported(request.limits)

        run, program = BACKENDS[self.solver.backend], Program.of(posed.prices, most, rows)
        amounts, is_finished = run(program, replace(request, listener=listener))
        is_kept = amounts is not None and keep(amounts).all()
        return bool(is_finished and (is_kept or len(part) == 1))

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


def _shared_calls(batch: Batch, most_problems: int, most_items: int) -> Iterator[Integers]:
    """The batch's problems, in runs that are small enough for one call of a backend."""
    start, items = 0, 0
    for problem, size in enumerate(np.diff(batch.offsets).tolist()):
        if problem > start and (problem - start == most_problems or items + size > most_items):
            yield np.arange(start, problem)
            start, items = problem, 0
        items += size
    yield np.arange(start, len(batch))


def _native(batch: Batch, limits: Limits) -> Solutions:
    try:
        return native.exact(batch, limits)
    except BatchInterrupted:  # it may hold the choices of only a part of the caller's batch
        raise KeyboardInterrupt from None

"""CBC and HiGHS as solvers. They only propose choices: every bound and every proof is ours."""

import warnings
from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask, with_part
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.solvers import native
from dcknap.solvers.greedy import greedy_solutions, relax
from dcknap.solvers.milp.backends import BACKENDS, Request
from dcknap.solvers.milp.program import Program
from dcknap.solvers.milp.proposals import Proposals, quick_answers, shared_calls
from dcknap.solvers.presolve import Settled, Way, first_answers, fix_dominant, originals

_ITEMS_A_RELAXATION = 30_000
_RELAXED_TOLERANCE = 1e-6  # CBC prints eight digits


@dataclass(frozen=True)
class MilpSolver:
    """The solver interface on one of `BACKENDS`. See `Solver.without_shortcuts` for `shortcuts`."""

    backend: str
    shortcuts: bool = True

    def exact(self, batch: Batch, limits: Limits) -> Settled:
        if self.shortcuts and batch.rows is None and not batch.is_multidimensional:
            return self._cover_one_demand(batch, limits)
        proposals = Proposals(batch, self.backend, quick_answers(batch, limits))
        return proposals.solve(limits) if self.shortcuts else proposals.solve_unaided(limits)

    def relaxed(self, batch: Batch) -> Floats:
        """Dantzig's values. Without shortcuts, the backend's simplex method is compared to them."""
        values = relax(batch).values
        if not self.shortcuts:
            for problems in shared_calls(batch, len(batch), _ITEMS_A_RELAXATION):
                self._compare_relaxed(batch.select(problems), values[problems])
        return values

    def greedy(self, batch: Batch) -> Integers:
        return greedy_solutions(batch).values

    def warm(self, general: bool = False) -> None:
        native.warm(general)

    def without_shortcuts(self) -> "MilpSolver":
        return MilpSolver(self.backend, shortcuts=False)

    def _cover_one_demand(self, nodes: Batch, limits: Limits) -> Settled:
        """Only the problems that presolve and bounds leave open reach the backend, each once."""
        reduction = fix_dominant(nodes)
        reduced, fixed_price = reduction.nodes, reduction.fixed_price

        def completed(open_items: Mask) -> Mask:
            return with_part(np.ones(len(nodes.prices), np.bool_), reduction.entries, open_items)

        best = first_answers(reduced)
        ways = np.where(reduced.demands == 0, Way.PRESOLVE, Way.BOUNDS).astype(object)
        unproven = np.flatnonzero(best.values > best.bounds)
        sources = unproven[originals(reduced.select(unproven))]
        distinct = np.unique(sources)
        limits = limits.restated(completed, lambda bound: bound + fixed_price[0])
        if len(distinct):
            entries = reduced.entries(distinct)
            first = Solutions(best.chosen[entries], best.values[distinct], best.bounds[distinct])
            found = Proposals(reduced.select(distinct), self.backend, first).solve(limits)
            best.chosen[entries], best.bounds[distinct] = found.chosen, found.bounds
            best.chosen[reduced.entries(unproven)] = best.chosen[reduced.entries(sources)]
            best.bounds[unproven] = best.bounds[sources]
            ways[unproven] = Way.REPEAT.value
            ways[distinct] = found.ways
        chosen = completed(best.chosen)
        values = nodes.totals(nodes.prices * chosen)
        return Settled(chosen, values, best.bounds + fixed_price, ways=ways)

    def _compare_relaxed(self, nodes: Batch, values: Floats) -> None:
        reply = BACKENDS[self.backend](Program.of(nodes), Request(is_relaxed=True))
        amounts = np.zeros(len(nodes.prices)) if reply is None else reply.amounts
        theirs = np.bincount(nodes.owners, nodes.prices * amounts, len(nodes))
        if not (agrees := np.isclose(theirs, values, _RELAXED_TOLERANCE, _RELAXED_TOLERANCE)).all():
            node = agrees.argmin()
            warnings.warn(
                f"{self.backend} gave {theirs[node]:.9g} for a relaxation whose value is "
                f"{values[node]:.9g}. The results hold the right value.",
                RuntimeWarning,
                stacklevel=2,
            )


CBC, HIGHS = MilpSolver("cbc"), MilpSolver("highs")

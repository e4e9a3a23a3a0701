"""The long search of one program: workers share their time between heuristics and the proof."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dcknap.model.batch import Limits
from dcknap.solvers.general.calls import SLICE, is_compiled
from dcknap.solvers.general.enumeration import enumerations
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.linear import Relaxed
from dcknap.solvers.general.neighbourhoods import neighbourhoods
from dcknap.solvers.general.proof import Proof

_FIRST_HEURISTICS = 8 * SLICE
_LAST_HEURISTICS = 1000 * SLICE  # once the proof is out of memory
# The heuristics' work for each unit of the proof's: the least; the most while the proof may still
# end in time; and once it will not.
_LEAST_RATIO, _HOPEFUL_RATIO, _HOPELESS_RATIO = 0.1, 1.0, 15.0
_MANY_TIES, _FEW_ROWS = 200, 3
_DOUBT = 6.0  # the proof's work may be foreseen too high by this factor


class Workers:
    """The threads that search one program until it is proven, or a limit is reached."""

    def __init__(self, best: Incumbent, relaxed: Relaxed, limits: Limits) -> None:
        self._best, self._relaxed, self._limits = best, relaxed, limits
        self._proof = Proof(best, relaxed, limits)
        self._started, self._proving, self._finding = time.monotonic(), 0, 0

    def run(self) -> None:
        """The calling thread is one of the workers, and the one that reports."""
        if self._limits.workers == 1:
            self._work(0)
            return
        with ThreadPoolExecutor(self._limits.workers) as threads:
            try:
                others = [threads.submit(self._work, n) for n in range(1, self._limits.workers)]
                self._work(0)
            finally:
                self._best.is_stopped = True
            for other in others:
                other.result()

    def _work(self, number: int) -> None:
        best, proof, limits, tree = self._best, self._proof, self._limits, None
        memory = limits.memory // (6 * limits.workers)
        slices = heuristics(best, self._relaxed, np.random.default_rng(number), memory)
        try:
            while not best.is_over(limits):
                work = 0
                is_compiled(0.01)  # plain Python goes on meanwhile, but leaves the compiler a turn
                if not proof.is_out_of_memory and not self._is_heuristics_turn():
                    tree, work = proof.advance(tree)
                    self._proving += work
                elif proof.is_out_of_memory and self._finding > self._proving + _LAST_HEURISTICS:
                    break
                if not work:
                    work = next(slices)
                    self._finding += work
                if number == 0:
                    best.report(limits)
        finally:
            best.is_stopped = True

    def _is_heuristics_turn(self) -> bool:
        finding, proving = self._finding - _FIRST_HEURISTICS, self._proving
        if finding < _LEAST_RATIO * proving:
            return True
        if self._best.is_listing:  # it needs the whole proof, however good its solutions are
            return False
        needed, left = self._proof.work_left(), self._limits.seconds_left()
        speed = (self._finding + proving) / (time.monotonic() - self._started + 1e-3)
        if left is not None and needed > _DOUBT * speed * left:
            return finding < _HOPELESS_RATIO * proving
        return finding < min(_HOPEFUL_RATIO * proving, _LEAST_RATIO * (proving + needed))


def heuristics(
    best: Incumbent, relaxed: Relaxed, random: np.random.Generator, memory: int
) -> Iterator[int]:
    """Slices of both heuristics. Each one's share follows its part in the last improvements."""
    first = iter(()) if best.is_listing else enumerations(best, relaxed, random)
    second = neighbourhoods(best, relaxed, random, memory)
    # The second's recent share of the improvements, and the work that it is owed.
    wins, credit = 0.0, -float(SLICE)
    # With few rows and many ties at the margin, any few of the tied items will do.
    costs = relaxed.costs_of_change(relaxed.amounts)
    ties = np.count_nonzero(costs < 1e-3 * (best.price - relaxed.duals.value))
    if ties > _MANY_TIES and relaxed.program.height <= _FEW_ROWS:
        wins, credit = 1.0, float(_FIRST_HEURISTICS)
    while True:
        price, share = best.price, 0.05 + 0.85 * wins
        work = next(first, None) if credit <= 0 else None
        is_second = work is None
        work = next(second) if work is None else work
        credit += (share - is_second) * work
        if best.price < price:
            wins += 0.25 * (is_second - wins)
        yield work

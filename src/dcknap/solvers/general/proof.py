"""Raising the bound, by branch and bound under rising ceilings (iterative deepening, Korf 1985).

A tree that is searched to its end proves its ceiling. Each is meant to take a few times the work
of the one before, and the last has the incumbent's price as its ceiling. So the bound rises as the
search goes, a poor incumbent does little harm, and the work of the whole proof can be foreseen.
"""

import math
import threading

import numpy as np

from dcknap.model.batch import Limits
from dcknap.solvers.general.calls import SLICE
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.linear import Relaxed
from dcknap.solvers.general.tree import Tree, presolving_work, root_of
from dcknap.solvers.shapes.presolve import presolved

_FIRST_UNDECIDED = 10  # items in the first tree, beside one for each demand
_GROWTH = 5.0  # of the work, from a tree to the next
_LAST_GROWTH = 40.0  # the last tree is begun once it is foreseen to take no more than this
# Small trees are mostly their roots, and so hide the growth. It is taken to be no slower than this
# power of the ceiling's height above the relaxed value.
_LEAST_EXPONENT = 4.0
_BRIEF_WORK, _BRIEF_SIZE = 4 * SLICE, 300
_SMALL_TREE = SLICE // 8  # less work than it takes to set a tree up


class Proof:
    """The trees of one problem. Workers take parts of them from here, and hand them back."""

    def __init__(self, best: Incumbent, relaxed: Relaxed, limits: Limits) -> None:
        self._best, self._relaxed, self._workers = best, relaxed, limits.workers
        self._memory = limits.memory // (3 * limits.workers)  # a stack is copied as it grows
        self._lock, self._spare, self._open = threading.Lock(), list[Tree](), 0
        self._ceiling = 0
        self._work = 0  # of the present tree
        self._last = 0, 0  # the ceiling and the work of the last tree
        self._rate = 0.0  # at which the logarithm of the work rises with the ceiling
        self.is_out_of_memory = False

    def advance(self, tree: Tree | None, work: int = SLICE) -> tuple[Tree | None, int]:
        """Do a slice of work. Return the worker's tree, if any is left of it, and the work done."""
        setting_up = 0 if self._open else presolving_work(self._relaxed.program)
        try:
            tree = tree or self._take()
            work = tree.advance(work) if tree else 0
        except MemoryError:
            self.is_out_of_memory = True
            return None, 0
        if tree is not None:
            with self._lock:
                self._work += work
                if len(tree) > 1 and len(self._spare) < self._workers - 1:
                    self._spare.append(tree.split())
                    self._open += 1
                self._open -= not tree
                if not self._open:
                    self._finish_tree()
        return tree or None, work + setting_up

    def try_briefly(self, limits: Limits) -> None:
        """Search while the trees are small, which ends easy problems before any heuristic."""
        tree, done = None, 0
        while done < _BRIEF_WORK and not (self._best.is_over(limits) or self.is_out_of_memory):
            if tree is not None and tree.stack.table.size > _BRIEF_SIZE:
                break
            # A tree's first call shows its size, and may close its root.
            tree, work = self.advance(tree, SLICE if tree else SLICE // 8)
            done += work
            self._best.report(limits)

    def work_left(self) -> float:
        """An estimate of the work until the incumbent is proven."""
        (ceiling, work), done = self._last, self._work
        expected = max(work * self._growth(ceiling, self._ceiling), 2 * done)
        return expected * self._growth(self._ceiling, self._best.price) - done

    def _take(self) -> Tree | None:
        """A spare part, if there is one. Where the last tree has ended, the next is begun."""
        best, program = self._best, self._relaxed.program
        with self._lock:
            if not self._open and not best.is_proven:
                self._ceiling, self._work = self._next_ceiling(), 0
                narrowed = self._relaxed.duals.below(program, self._ceiling - best.step + 1)
                part = presolved(program.prices, *narrowed, best.keep)
                if root := root_of(best, part, self._ceiling, self._memory):
                    self._spare, self._open = [root], 1
                else:
                    self._finish_tree()
            return self._spare.pop() if self._spare else None

    def _finish_tree(self) -> None:
        self._best.exclude_below(self._ceiling)
        ceiling, work = self._last
        self._last = self._ceiling, max(self._work, 1)
        self._rate = _LEAST_EXPONENT / max(self._ceiling - self._relaxed.duals.bound, 1)
        if work:
            measured = math.log(self._last[1] / work) / (self._ceiling - ceiling)
            self._rate = max(self._rate, measured)

    def _growth(self, start: int, stop: int) -> float:
        """How many times the work grows from one ceiling to another."""
        return math.exp(min(max(self._rate * (stop - start), 0), 50))

    def _next_ceiling(self) -> int:
        (ceiling, work), best, relaxed = self._last, self._best, self._relaxed
        floor = relaxed.duals.bound
        if not work:
            costs = relaxed.costs_of_change(relaxed.amounts)
            few = min(_FIRST_UNDECIDED + 2 * int(relaxed.is_fractional.sum()), len(costs) - 1)
            ceiling = floor + int(min(np.partition(costs, few)[few], (best.price - floor) / 2))
        elif self._growth(ceiling, best.price) < _LAST_GROWTH:
            ceiling = best.price
        elif work < _SMALL_TREE:
            ceiling += ceiling - floor
        else:
            ceiling += int(math.log(_GROWTH) / self._rate)
        ceiling = -(-max(ceiling, best.bound + 1) // best.step) * best.step
        return min(ceiling, best.price)

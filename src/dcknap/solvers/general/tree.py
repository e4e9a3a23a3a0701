"""One run of the branch and bound: a part of the program, and stacks of its open nodes."""

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.solvers.general.calls import (
    MOST_INTERPRETED,
    SLICE,
    Outcome,
    Task,
    call,
    is_compiled,
    pointers,
)
from dcknap.solvers.general.groups import Groups
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.presolve import Presolved
from dcknap.solvers.general.program import Program
from dcknap.solvers.general.table import Table, node_words

_WORK_A_WORD = 1.25
_WORK_A_FRESH_WORD = 20  # memory is slow at its first use
_WORK_TO_LIST = SLICE // 20  # a solution, in Python
_FIRST_LEVELS = 64
_FIRST_WORDS = 2**15


def presolving_work(program: Program) -> int:
    """What it takes to presolve a part of a program and to set its tree up."""
    return SLICE // 8 + 10 * len(program.rows.values)


def root_of(best: Incumbent, part: Presolved | None, ceiling: int, memory: int) -> "Stack | None":
    """The search for solutions below `ceiling` in a presolved part of the program.

    The result is None where presolving has left nothing to search.

    Raises:
        MemoryError: The root needs more than `memory`, which is what each stack may take.
    """
    if part is None:
        return None
    if not part.program.size:
        best.offer(part.base)
        return None
    groups = Groups.of(part.program)
    if 40 * node_words(len(groups.counts), len(part.program.rows) - len(groups)) > memory:
        raise MemoryError
    tree = Tree(best, part, Table(part.program, groups, best.is_listing), ceiling, memory)
    words = np.zeros(max(2 * tree.table.node_words, min(_FIRST_WORDS, memory // 8)))
    return Stack(tree, words, np.zeros(tree.table.size, dtype=np.int64))


class Tree:
    """What the stacks of one run share."""

    def __init__(
        self, best: Incumbent, part: Presolved, table: Table, ceiling: int, memory: int
    ) -> None:
        self._best, self._part, self.table, self.memory = best, part, table, memory
        self._ceiling = min(ceiling, part.fixed_price + part.program.price_range[1] + 1)
        self._floor = part.fixed_price + part.program.price_range[0]

    def kernel_ceiling(self) -> int:
        ceiling = max(min(self._ceiling, self._best.price), self._floor)
        return -(-(ceiling - self._part.fixed_price) // self.table.price_unit)

    def offer(self, amounts: Integers) -> None:
        self._best.offer(self._part.whole(self.table.spread(amounts)))


class Stack:
    """Open nodes of a tree, for one thread at a time. It begins with the one node in `words`."""

    def __init__(self, tree: Tree, words: Floats, amounts: Integers) -> None:
        self.tree, self._amounts, self._cursor = tree, amounts, np.zeros(3, dtype=np.int64)
        self._scratch = tree.table.scratch()
        self._hold(words, np.zeros(_FIRST_LEVELS, dtype=np.int64))

    def _hold(self, words: Floats, starts: Integers) -> None:
        self._words, self._starts = words, starts
        self._pointers = pointers([self._amounts, words, starts, self._cursor, *self._scratch])

    def __len__(self) -> int:
        return int(self._cursor[1] - self._cursor[0]) + 1

    def advance(self, work: int = SLICE) -> int:
        """Search for a slice of work, or until a better solution, and return the work done.

        Raises:
            MemoryError: The open nodes need more than the tree's `memory`.
        """
        tree, self._cursor[2] = self.tree, 0
        if tree.table.node_words > MOST_INTERPRETED and not is_compiled(0.02):
            return work
        search = tree.table.search_words(self._pointers, tree.kernel_ceiling())
        outcome = call(Task.EXPLORE, search, int(work / _WORK_A_WORD))
        if outcome == Outcome.FOUND:
            tree.offer(self._amounts)
            self._cursor[2] += _WORK_TO_LIST * tree.table.is_listing
        elif outcome == Outcome.FULL and self._cursor[1] + 1 == len(self._starts):
            self._hold(self._words, np.tile(self._starts, 2))
        elif outcome == Outcome.FULL:
            held, wanted = self._words, min(4 * len(self._words), tree.memory // 8)
            if wanted <= len(held):
                raise MemoryError
            self._hold(np.empty(wanted), self._starts)
            self._words[: len(held)] = held
            self._cursor[2] += _WORK_A_FRESH_WORD * len(held)
        return int(self._cursor[2] * _WORK_A_WORD) + SLICE // 100

    def split(self) -> "Stack":
        """Give away the oldest of two or more open nodes, which is likely to hold the most work."""
        start, stop = self._starts[self._cursor[0] :][:2]
        self._cursor[0] += 1
        words = np.empty(min(8 * (stop - start), self.tree.memory // 8))
        words[: stop - start] = self._words[start:stop]
        # The later nodes have changed the amounts only of items that this one has a variable for.
        return Stack(self.tree, words, self._amounts.copy())

"""One run of the branch and bound, on a part of the program."""

from dataclasses import dataclass, replace

import numpy as np

from dcknap.solvers.general.calls import MOST_INTERPRETED, SLICE, Outcome, Task, is_compiled
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.table import Stack, Table, node_words
from dcknap.solvers.shapes.presolve import Presolved
from dcknap.solvers.shapes.program import Program

_WORK_A_WORD = 1.25
_WORK_A_FRESH_WORD = 20  # memory is slow at its first use
_WORK_TO_LIST = SLICE // 20  # a solution, in Python
_FIRST_WORDS = 2**15


def presolving_work(program: Program) -> int:
    """What it takes to presolve a part of a program and to set its tree up."""
    return SLICE // 8 + 10 * len(program.rows.values)


def root_of(best: Incumbent, part: Presolved | None, ceiling: int, memory: int) -> "Tree | None":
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
    if 40 * node_words(len(part.program.groups.counts), part.program.height) > memory:
        raise MemoryError
    table = Table(part.program, best.is_listing)
    words = np.zeros(max(2 * table.node_words, min(_FIRST_WORDS, memory // 8)))
    return Tree(best, part, ceiling, memory, Stack(table, words))


@dataclass
class Tree:
    """The open nodes of a run, or some of them. It is false once it has none."""

    best: Incumbent
    part: Presolved
    ceiling: int
    memory: int
    stack: Stack

    def __len__(self) -> int:
        return len(self.stack)

    def advance(self, work: int = SLICE) -> int:
        """Search for a slice of work, or until a better solution, and return the work done.

        Raises:
            MemoryError: The open nodes need more than `memory`.
        """
        stack, table = self.stack, self.stack.table
        if table.node_words > MOST_INTERPRETED and not is_compiled(0.02):
            return work
        lowest, highest = self.part.program.price_range
        ceiling = min(self.ceiling, self.best.price) - self.part.fixed_price
        ceiling = min(max(ceiling, lowest), highest + 1)  # so that no difference overflows
        outcome = stack.run(Task.EXPLORE, ceiling, int(work / _WORK_A_WORD))
        done = int(stack.cursor[2])
        if outcome == Outcome.FOUND:
            self.best.offer(self.part.counts(table.spread(stack.amounts)))
            done += _WORK_TO_LIST * table.is_listing
        elif outcome == Outcome.FULL and stack.cursor[1] + 1 == len(stack.starts):
            stack.starts = np.tile(stack.starts, 2)
        elif outcome == Outcome.FULL:
            held, wanted = stack.words, min(4 * len(stack.words), self.memory // 8)
            if wanted <= len(held):
                raise MemoryError
            stack.words = np.empty(wanted)
            stack.words[: len(held)] = held
            done += _WORK_A_FRESH_WORD * len(held)
        return int(done * _WORK_A_WORD) + SLICE // 100

    def split(self) -> "Tree":
        """Give away the oldest of two or more open nodes, which is likely to hold the most work."""
        own = self.stack
        start, stop = own.starts[own.cursor[0] :][:2]
        own.cursor[0] += 1
        other = Stack(own.table, np.empty(min(8 * (stop - start), self.memory // 8)))
        other.words[: stop - start] = own.words[start:stop]
        # The later nodes have changed the amounts only of items that this one has a variable for.
        other.amounts[:] = own.amounts
        return replace(self, stack=other)

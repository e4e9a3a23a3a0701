"""A heuristic: large neighbourhood search, for the problems that a normal law describes badly.

All but a few items are fixed as in the incumbent, and branch and bound chooses among those few.
They are drawn near the margin, and where the incumbent and the relaxation disagree (Danna, Rothberg
and Le Pape 2005). Their number follows what the branch and bound can finish. Until there is an
incumbent, the others are fixed as in the relaxation (Berthold 2014).
"""

from collections.abc import Iterator

import numpy as np

from dcknap.model.arrays import Mask
from dcknap.solvers.general.calls import SLICE
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.linear import Relaxed
from dcknap.solvers.general.tree import presolving_work, root_of
from dcknap.solvers.heuristics import cheapest_to_change
from dcknap.solvers.shapes.presolve import presolved

_FIRST_SIZE, _LARGEST_SIZE = 40.0, 2_000.0
_FIRST_WORK = 3.0 * SLICE


def neighbourhoods(
    best: Incumbent, relaxed: Relaxed, random: np.random.Generator, memory: int
) -> Iterator[int]:
    """Offer ever better solutions, without end, and yield the work of each slice."""
    program, size, work = relaxed.program, _FIRST_SIZE, _FIRST_WORK
    while True:
        copies, price, done = best.copies, best.price, 0
        if best.is_listing:  # countless ties are what the proof cannot get through
            price = min(price, best.bound + best.step)
        is_open = _drawn(relaxed, copies, price, int(size), random)
        fixed = relaxed.rounded_down if copies is None else copies
        lower, upper = np.where(is_open, 0, fixed), np.where(is_open, program.counts, fixed)
        try:
            part = presolved(program.prices, lower, upper, program.rows, best.keep)
            tree = root_of(best, part, price, memory)
            yield presolving_work(program)
            while tree and done < work:
                yield (spent := tree.advance())
                done += spent
            is_finished = not tree
        except MemoryError:
            yield SLICE
            is_finished = False
        size = min(max(size * (1.1 if is_finished else 0.9), 8), _LARGEST_SIZE, program.size)
        work *= 1.0 if best.price < price else 1.02


def _drawn(
    relaxed: Relaxed, copies: np.ndarray | None, price: int, size: int, random: np.random.Generator
) -> Mask:
    """The items to open. Those of one group share their luck, since they move only together."""
    count, groups = relaxed.program.size, relaxed.program.groups
    amounts = relaxed.amounts if copies is None else copies
    costs = np.maximum(relaxed.costs_of_change(amounts), 0)
    costs += 1e-9 if copies is None else (price - relaxed.duals.value) / size
    luck, group_of = random.exponential(1.0, count + len(groups)), groups.of_items[:count]
    costs *= np.where(group_of < 0, luck[:count], luck[count + group_of] * (1 + luck[:count] / 4))
    costs[np.abs(relaxed.amounts - amounts) > 0.01] /= 10
    is_open = cheapest_to_change(costs, amounts > 0.01, size)
    return is_open | relaxed.is_fractional if copies is None else is_open

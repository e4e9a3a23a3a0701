"""Branch and bound that takes no floating-point result on trust.

CBC and HiGHS work with tolerances, and now and then call a costlier solution optimal, or a feasible
problem infeasible. Here the simplex method only proposes multipliers and an item to branch on. A
branch is closed by a count in integers, or by a bound that allows for every rounding.
"""

import math

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED
from dcknap.model.rows import Rows as Constraints
from dcknap.solvers.shapes.linear import LinearRelaxation, Rows
from dcknap.solvers.shapes.presolve import presolved

_WHOLE = 1e-6
_NODES_A_REPORT = 500

#: A lower bound, and the least and the most copies of each item.
Branch = tuple[int, Integers, Integers]


def search(
    prices: Integers,
    least: Integers,
    most: Integers,
    rows: Constraints,
    limits: Limits,
    incumbent: Integers | None = None,
) -> tuple[Integers | None, int]:
    found = prove(Batch.general(prices, most, rows), incumbent, limits)
    return found.chosen if found.values[0] < UNLIMITED else None, int(found.bounds[0])


def relaxation(
    prices: Integers, least: Integers, most: Integers, rows: Constraints, limits: Limits
) -> tuple[float, Floats] | None:
    own = Rows.of(Batch.general(prices, most, rows))
    relaxed = LinearRelaxation(prices, own).solve(least, most, limits)
    return relaxed and own.bound(prices, relaxed[1], least, most)


def prove(
    problem: Batch, incumbent: Integers | None, limits: Limits, most_nodes: float = math.inf
) -> Solutions:
    """Improve on `incumbent` until it is proven, or a limit is reached.

    The items that the first relaxation settles are taken out, so that a node costs little.
    """
    search = _Search(problem, incumbent)
    root = search.narrowed(0 * problem.prices, problem.general_form[1], limits)
    rest = root and presolved(problem.prices, *root[0][1:], problem.general_form[2])
    if root is None or rest is None:
        return problem.counted(search.best, search.ceiling)
    if not len(rest.open_items):
        search.offer(rest.least)
        return problem.counted(search.best, search.ceiling)
    limits.reported(search.best, min(root[0][0], search.ceiling))
    inner = _Search(rest.batch, None, search.ceiling - rest.fixed_price)
    limits = limits.restated(rest.counts, lambda bound: bound + rest.fixed_price)
    waiting = [(root[0][0] - rest.fixed_price, 0 * rest.batch.prices, rest.batch.general_form[1])]
    nodes, told = 0, None
    while waiting and nodes < most_nodes and limits.seconds_left() != 0:
        if inner.best is not told or nodes % _NODES_A_REPORT == 0:
            told, bound = inner.best, min(inner.ceiling, *(branch[0] for branch in waiting))
            if limits.reported(told, bound):
                break
        waiting += inner.branches(waiting.pop(), limits)
        nodes += 1
        if 16 * len(waiting) * len(rest.batch.prices) > limits.memory:
            break
    if inner.best is not None:
        search.offer(rest.counts(inner.best))
    bound = min((branch[0] + rest.fixed_price for branch in waiting), default=search.ceiling)
    return problem.counted(search.best, min(bound, search.ceiling))


class _Search:
    """The search for a solution that costs less than `ceiling`."""

    def __init__(self, problem: Batch, incumbent: Integers | None, ceiling: int = UNLIMITED):
        self.prices, self.rows, self.ceiling = problem.prices, Rows.of(problem), ceiling
        self.step = max(int(np.gcd.reduce(self.prices)), 1)  # prices differ by this at least
        self.relaxation = LinearRelaxation(self.prices, self.rows)
        self.best: Integers | None = None
        if incumbent is not None:
            self.offer(incumbent)

    def offer(self, counts: Integers) -> None:
        """Keep `counts` if they are the best solution yet."""
        if (price := int(self.prices @ counts)) < self.ceiling and self.rows.may_hold(
            counts, counts
        ):
            self.best, self.ceiling = counts, price

    def narrowed(
        self, least: Integers, most: Integers, limits: Limits
    ) -> tuple[Branch, Floats] | None:
        """The part of a branch that may hold a cheaper solution, and its relaxed solution."""
        if not self.rows.may_hold(least, most):
            return None
        if (relaxed := self.relaxation.solve(least, most, limits)) is None:
            return None
        amounts, multipliers = relaxed
        self.offer(np.rint(amounts).astype(np.int64).clip(least, most))
        value, reduced = self.rows.bound(self.prices, multipliers, least, most)
        affordable = (self.ceiling - 1) // self.step * self.step
        if affordable < value:
            return None
        room = (affordable - math.floor(value)) * (1 + 2.0**-50)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            reach = np.minimum(np.fmin(room / np.abs(reduced), UNLIMITED).astype(int), most - least)
        least, most = (
            np.where(reduced < 0, most - reach, least),
            np.where(reduced < 0, most, least + reach),
        )
        return (-(-math.ceil(value) // self.step) * self.step, least, most), amounts

    def branches(self, branch: Branch, limits: Limits) -> list[Branch]:
        """The two halves of what is left of a branch, the more promising last."""
        if branch[0] >= self.ceiling or (node := self.narrowed(*branch[1:], limits)) is None:
            return []
        (bound, least, most), amounts = node
        is_open = least < most
        if not is_open.any():
            self.offer(least)
            return []
        doubt = np.abs(amounts - np.rint(amounts)) + _WHOLE
        item = int(np.argmax(np.where(is_open, doubt * (np.abs(self.prices) + 1.0) ** 2, -1)))
        cut = min(max(math.floor(amounts[item]), least[item]), most[item] - 1)
        fewer, more = most.copy(), least.copy()
        fewer[item], more[item] = cut, cut + 1
        bound = max(bound, branch[0])
        halves = [(bound, least, fewer), (bound, more, most)]
        return halves if amounts[item] - cut >= 0.5 else halves[::-1]

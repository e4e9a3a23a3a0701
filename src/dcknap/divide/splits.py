"""The splits. Each shares a demand out among the vertices of a tree, with a row a realization."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dcknap.divide.tree import Forest
from dcknap.model.arrays import Integers, Mask
from dcknap.model.batch import Batch
from dcknap.model.errors import brief
from dcknap.model.functions import Refusal, Registry, UserFunction, node_name
from dcknap.solvers.greedy import relax, scale


@dataclass(frozen=True)
class Split:
    """`shares(forest, prices, capacities, demands, rounding)` gives each vertex's demand.

    Where a split `is_guided`, the library follows it with the other steps of guided.py.
    """

    shares: Callable[[Forest, Integers, Integers, Integers, str], Integers]
    is_guided: bool = False


def _proportional(
    forest: Forest, prices: Integers, capacities: Integers, demands: Integers, rounding: str
) -> Integers:
    """The paper's split: each child gets its share by capacity.

    The left share is rounded "up", as in the paper's examples, or "down", as in its text. In exact
    arithmetic both children of a feasible node are feasible either way.
    """
    totals = forest.totals(capacities)
    shares = np.zeros_like(totals)
    shares[:, 0] = demands
    for height in range(forest.shape.tree_height):
        parents, left, right = forest.shape.branchings(height)
        whole = np.maximum(totals[:, parents], 1)
        shares[:, left] = scale(shares[:, parents], totals[:, left], whole, up=rounding == "up")
        shares[:, right] = shares[:, parents] - shares[:, left]
    return shares


def _guided(
    forest: Forest, prices: Integers, capacities: Integers, demands: Integers, rounding: str
) -> Integers:
    """Each vertex gets what its items give to the relaxed solution of the whole problem."""
    used = relax(Batch.of_rows(prices, capacities, demands)).used
    return forest.totals(used.reshape(capacities.shape))


class UserSplit(UserFunction):
    """`function(prices, capacities, goes_left, demand)` gives the left child's demand.

    The arrays are in the node's sorted order, as its tree builder saw them.
    """

    kind = "split"

    def __call__(
        self, forest: Forest, prices: Integers, capacities: Integers, demands: Integers, _: str
    ) -> Integers:
        shape = forest.shape
        shares = np.zeros((len(demands), len(shape)), dtype=np.int64)
        shares[:, 0] = demands
        for row, own in enumerate(shares):
            tree = row % len(forest.items)  # one tree serves all the demands of its problem
            for height in range(shape.tree_height):
                for parent, left, right in zip(*shape.branchings(height), strict=True):
                    items, goes_left = forest.as_divided(tree, parent)
                    held, demand = capacities[row, items], int(own[parent])
                    name = partial(node_name, height, items)
                    check = partial(_as_left_demand, held, goes_left, demand)
                    own[left] = self.result(
                        name, check, prices[row, items], held, goes_left, demand
                    )
                    own[right] = demand - own[left]
        return shares


def _as_left_demand(capacities: Integers, goes_left: Mask, demand: int, result: Any) -> int:
    result = result.item() if getattr(result, "shape", None) == () else result
    is_number = isinstance(result, Real | Decimal) and not isinstance(result, bool)
    if not (is_number and abs(result) < math.inf and result == int(result)):
        raise Refusal(f"returned {brief(result)}; it must return a whole number")
    left, said = int(result), f"returned {brief(result)} for a demand of {demand}"
    if not 0 <= left <= demand:
        raise Refusal(f"{said}, which is infeasible: a child's demand cannot be negative")
    for side, share, mask in (("left", left, goes_left), ("right", demand - left, ~goes_left)):
        if share > (held := capacities[mask].sum()):
            raise Refusal(
                f"{said}, which leaves the {side} child infeasible: "
                f"it must cover {share}, and its items give only {held}"
            )
    return left


SPLITS = Registry(
    "split",
    {"proportional": Split(_proportional), "guided": Split(_guided, is_guided=True)},
    lambda function: Split(UserSplit(function)),
)

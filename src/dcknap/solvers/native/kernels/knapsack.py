"""The problem in hand, with the best packing found and the best bound proven."""

from dcknap.solvers.native.kernels.dialect import Flags, Row, Struct, kernel
from dcknap.solvers.native.kernels.items import Item
from dcknap.solvers.native.kernels.meter import Meter


class Knapsack(Struct):
    """Only `items[start:stop]` are open.

    Unless the best packing is optimal, some optimal one has all the items before them, none after.
    """

    meter: Meter
    items: Row[Item]
    count: int
    start: int
    stop: int
    capacity: int  #: what the items before `start` leave
    base: int  #: their profit
    grain: int  #: divides every open profit
    left_out: Flags  #: the best packing, by the items' names
    best: int  #: its profit
    target: int  #: the least profit that a better packing can have
    bound: int  #: no better packing has more


@kernel
def set_best(knapsack: Knapsack, profit: int) -> None:
    knapsack.best = profit
    knapsack.target = profit + 1
    if knapsack.grain > 1:
        knapsack.target += (knapsack.base - knapsack.target) % knapsack.grain


@kernel
def is_solved(knapsack: Knapsack) -> bool:
    return knapsack.bound < knapsack.target


@kernel
def pack_first(knapsack: Knapsack, count: int) -> None:
    """Write the packing of the first `count` items."""
    items, left_out = knapsack.items, knapsack.left_out
    for place in range(knapsack.count):
        left_out[items[place].name] = place >= count

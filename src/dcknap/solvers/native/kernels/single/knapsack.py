"""A knapsack, with its incumbent (the best packing found) and the best bound proven."""

from ..budget import Budget
from ..dialect import Flags, Pointer, Struct, kernel, swap
from .items import Item


class Knapsack(Struct):
    """Only `items[start:stop]` are open.

    Unless the incumbent is optimal, some optimum has all the items before them, and none after.
    """

    budget: Budget
    items: Pointer[Item]
    stack: Pointer[int]  #: for `sort`
    count: int
    start: int
    stop: int
    capacity: int  #: what the items before `start` leave
    base: int  #: their profit
    profit_gcd: int  #: divides every open profit
    left_out: Flags  #: the incumbent, by the items' positions
    incumbent: int  #: its profit
    target: int  #: the least profit that a better packing can have
    bound: int  #: no better packing has more


@kernel
def set_incumbent(knapsack: Knapsack, profit: int) -> None:
    knapsack.incumbent = profit
    knapsack.target = profit + 1
    if knapsack.profit_gcd > 1:
        knapsack.target += (knapsack.base - knapsack.target) % knapsack.profit_gcd


@kernel
def is_solved(knapsack: Knapsack) -> bool:
    return knapsack.bound < knapsack.target


@kernel
def close_item(knapsack: Knapsack, index: int, is_packed: bool) -> None:
    """Settle an open item. It changes places with the first open one if packed, else the last."""
    if is_packed:
        knapsack.capacity -= knapsack.items[index].weight
        knapsack.base += knapsack.items[index].profit
        swap(knapsack.items, index, knapsack.start)
        knapsack.start += 1
    else:
        knapsack.stop -= 1
        swap(knapsack.items, index, knapsack.stop)


@kernel
def pack_first(knapsack: Knapsack, count: int) -> None:
    """Write the packing that holds the first `count` items, and no others, into `left_out`."""
    items, left_out = knapsack.items, knapsack.left_out
    for index in range(knapsack.count):
        left_out[items[index].position] = index >= count

"""Closing the items that no better packing flips, and using what divides the others."""

from dcknap.solvers.native.kernels.arithmetic import gcd
from dcknap.solvers.native.kernels.dialect import kernel, swap
from dcknap.solvers.native.kernels.knapsack import Knapsack, set_best
from dcknap.solvers.native.kernels.meter import spend
from dcknap.solvers.native.kernels.relaxation import Relaxation, may_flip


@kernel
def _close_items(knapsack: Knapsack, relaxation: Relaxation) -> None:
    items, target = knapsack.items, knapsack.target
    for place in range(knapsack.start, relaxation.split):
        item = items[place]
        if not may_flip(relaxation, item, -1, target):
            swap(items, place, knapsack.start)
            knapsack.start += 1
            knapsack.capacity -= item.weight
            knapsack.base += item.profit
    for place in range(knapsack.stop - 1, relaxation.split - 1, -1):
        item = items[place]
        if item.weight > knapsack.capacity or not may_flip(relaxation, item, 1, target):
            knapsack.stop -= 1
            swap(items, place, knapsack.stop)


@kernel
def _use_divisors(knapsack: Knapsack) -> None:
    """Sums of weights and of profits are multiples of their greatest common divisors."""
    weights = profits = 0
    for place in range(knapsack.start, knapsack.stop):
        item = knapsack.items[place]
        weights = 1 if weights == 1 else gcd(weights, item.weight)
        profits = 1 if profits == 1 else gcd(profits, item.profit)
        if weights == 1 and profits == 1:
            break
    knapsack.capacity -= knapsack.capacity % max(weights, 1)
    knapsack.grain = profits
    set_best(knapsack, knapsack.best)


@kernel
def reduce(knapsack: Knapsack, relaxation: Relaxation) -> None:
    """The relaxation must have no toll, and is spent afterwards."""
    spend(knapsack.meter, knapsack.stop - knapsack.start)
    _close_items(knapsack, relaxation)
    _use_divisors(knapsack)

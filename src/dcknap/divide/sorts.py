"""The orders in which a tree may list its items.

A sort gives each item a key; keys ascend, and ties keep the input order. Arrays have a row for
each realization. Random keys come from one seed a realization, so a row never depends on another.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.errors import brief
from dcknap.model.functions import Refusal, UserFunction, as_row, node_name
from dcknap.model.ratios import specific_weight_keys
from dcknap.model.registry import Key, Registry

Seeds = Sequence[int | Sequence[int]]


def frozen_generator(seed: int | Sequence[int]) -> np.random.RandomState:
    """Random numbers that are the same in every version of NumPy, unlike a `Generator`'s."""
    return np.random.RandomState(np.random.PCG64(seed))


def _random(prices: Integers, capacities: Integers, seeds: Seeds) -> Floats:
    return np.stack([frozen_generator(seed).random_sample(prices.shape[1]) for seed in seeds])


class UserSort(UserFunction):
    """`function(prices, capacities)` gives a key for each item of a node, in input order."""

    kind = "sort"

    def __call__(self, prices: Integers, capacities: Integers, seeds: Seeds) -> Integers:
        every = np.arange(prices.shape[1])
        return np.stack(
            [self.ranks(0, every, *row) for row in zip(prices, capacities, strict=True)]
        )

    def ranks(
        self, height: int, items: Integers, prices: Integers, capacities: Integers
    ) -> Integers:
        """The place of each of a node's `items`, which ascend, in the function's order."""

        def checked(result: object) -> Integers:
            keys = as_row(result, "biufO", "a number for each item", len(items))
            is_bad = keys != keys
            if keys.dtype == object:
                is_bad |= [not isinstance(key, Real | Decimal) for key in keys]
            for place in np.flatnonzero(is_bad):
                key = brief(keys.tolist()[place])
                raise Refusal(f"returned {key} as the key of item {items[place]}")
            return np.argsort(np.argsort(keys, kind="stable"))

        return self.result(
            lambda: node_name(height, items), checked, prices[items], capacities[items]
        )


SORTS: Registry[Callable[[Integers, Integers, Seeds], Floats | Integers]] = Registry(
    "sort",
    {
        "specific_weight": lambda prices, capacities, _: specific_weight_keys(prices, capacities),
        "price": lambda prices, capacities, _: prices,
        "capacity": lambda prices, capacities, _: -capacities,
        "random": _random,
        # The paper does not state the direction of its price and capacity sorts.
        "price_descending": lambda prices, capacities, _: -prices,
        "capacity_ascending": lambda prices, capacities, _: capacities,
    },
    UserSort,
)


def sorted_items(sort: Key, prices: Integers, capacities: Integers, seeds: Seeds) -> Integers:
    """Each row's item positions, in the order of `sort`."""
    return np.argsort(SORTS[sort](prices, capacities, seeds), axis=1, kind="stable")

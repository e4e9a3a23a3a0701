"""The tree builders. Each says which items of the nodes at one height go to their left children."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Integers, Mask
from dcknap.model.functions import Refusal, UserFunction, as_row, node_name
from dcknap.model.registry import Registry
from dcknap.model.scaling import as_written


class Layer(NamedTuple):
    """What a tree builder sees: all the nodes of one height.

    A builder returns one mask over `places`, which serves every realization. So one that reads
    prices or capacities must be given one realization at a time.
    """

    prices: Integers  #: a row a realization, in input order
    capacities: Integers
    items: Integers  #: each row's input positions, node after node, in sorted order
    sizes: Integers  #: of the nodes
    places: Integers  #: each item's place in its node
    head_fraction: float
    height: int
    may_split: Mask  #: the nodes that are not leaves already, and are large enough


def _head_left(layer: Layer) -> Mask:
    fraction = as_written(layer.head_fraction)
    heads = layer.sizes.astype(object) * fraction.numerator // fraction.denominator
    return layer.places < np.repeat(heads.astype(np.int64), layer.sizes)


class UserTree(UserFunction):
    """`function(prices, capacities)`, in a node's sorted order, marks the items that go left."""

    kind = "tree"

    def __call__(self, layer: Layer) -> Mask:
        (prices,), (capacities,), (items,) = layer.prices, layer.capacities, layer.items
        goes_left, ends = np.zeros(len(items), dtype=np.bool_), np.cumsum(layer.sizes)
        for node in np.flatnonzero(layer.may_split):
            places = slice(ends[node] - layer.sizes[node], ends[node])
            goes_left[places] = self._mask(layer.height, items[places], prices, capacities)
        return goes_left

    def _mask(self, height: int, items: Integers, prices: Integers, capacities: Integers) -> Mask:
        def checked(result: object) -> Mask:
            wanted = "a mask: True or False for each item"
            mask = as_row(result, "biu", wanted, len(items))
            for other in mask[(mask != 0) & (mask != 1)]:
                raise Refusal(f"returned the value {other}; it must return {wanted}")
            return mask == 1

        return self.result(
            lambda: node_name(height, items), checked, prices[items], capacities[items]
        )


BUILDERS: Registry[Callable[[Layer], Mask]] = Registry(
    "tree", {"balanced": lambda layer: layer.places % 2 == 0, "head-left": _head_left}, UserTree
)

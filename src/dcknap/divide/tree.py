"""Growing and pruning trees, for many realizations of one size at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import product
from numbers import Real
from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask, offsets_of, ranges
from dcknap.model.batch import Batch, Limits
from dcknap.model.errors import brief
from dcknap.model.functions import Key, Refusal, Registry, UserFunction, as_row, node_name
from dcknap.model.ratios import specific_weight_keys
from dcknap.model.scaling import as_written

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
        every, rows = np.arange(prices.shape[1]), zip(prices, capacities, strict=True)
        return np.stack([self.ranks(0, every, *row) for row in rows])

    def ranks(self, height: int, items: Integers, *columns: Integers) -> Integers:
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
            partial(node_name, height, items), checked, *(it[items] for it in columns)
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
            own = items[places]
            name, check = partial(node_name, layer.height, own), partial(_as_mask, len(own))
            goes_left[places] = self.result(name, check, prices[own], capacities[own])
        return goes_left


def _as_mask(count: int, result: object) -> Mask:
    wanted = "a mask: True or False for each item"
    mask = as_row(result, "biu", wanted, count)
    for other in mask[(mask != 0) & (mask != 1)]:
        raise Refusal(f"returned the value {other}; it must return {wanted}")
    return mask == 1


BUILDERS: Registry[Callable[[Layer], Mask]] = Registry(
    "tree", {"balanced": lambda layer: layer.places % 2 == 0, "head-left": _head_left}, UserTree
)


@dataclass(frozen=True)
class Level:
    """How the nodes of one height are split."""

    tree: Key
    sort: Key
    head_fraction: float


@dataclass(frozen=True)
class Shape:
    """A tree's vertices in preorder.

    The items are listed leaf after leaf, so a vertex holds the `size` of them from `start` on.
    """

    start: Integers
    size: Integers
    height: Integers

    def __len__(self) -> int:
        return len(self.start)

    @property
    def is_leaf(self) -> Mask:
        return np.append(self.height[1:] <= self.height[:-1], True)

    @property
    def tree_height(self) -> int:
        return int(self.height.max())

    def leaves(self, height: int) -> Integers:
        """The leaves of the tree pruned at `height`, those that ended higher up included."""
        return np.flatnonzero((self.height == height) | (self.is_leaf & (self.height < height)))

    def branchings(self, height: int) -> tuple[Integers, Integers, Integers]:
        """The vertices that split at `height`, their left children, and their right ones."""
        children = np.flatnonzero(self.height == height + 1)
        return children[::2] - 1, children[::2], children[1::2]

    @property
    def parent(self) -> Integers:
        """Each vertex's parent; -1 for the root."""
        parent = np.full(len(self), -1)
        for height in range(self.tree_height):
            parents, left, right = self.branchings(height)
            parent[left] = parent[right] = parents
        return parent


@dataclass(frozen=True)
class Forest:
    """A tree for each realization, all of one shape.

    A row of `items` lists one tree's items, by input position, leaf after leaf. `ranks` has, for
    each height where the items were sorted, each item's place in that order.
    """

    shape: Shape
    items: Integers
    ranks: dict[int, Integers] = field(default_factory=dict)

    def totals(self, values: Integers) -> Integers:
        """Each vertex's sum of `values`, which are given in input order."""
        running = np.cumsum(np.take_along_axis(values, self.items, axis=1), axis=1)
        running = np.pad(running, ((0, 0), (1, 0)))
        return running[:, self.shape.start + self.shape.size] - running[:, self.shape.start]

    def members(self, vertices: Integers) -> Integers:
        """For each tree, the items of the ascending `vertices` in turn, each in input order."""
        count = self.items.shape[1]
        sizes = self.shape.size[vertices]
        places = ranges(self.shape.start[vertices], sizes)
        blocks = np.repeat(np.arange(len(vertices)) * count, sizes)
        narrow = np.int32 if len(vertices) * count < 2**31 else np.int64  # it sorts twice as fast
        keys = np.add(self.items.take(places, axis=1), blocks, dtype=narrow, order="C")
        keys.sort(axis=1)
        return keys - blocks

    def items_of(self, vertex: int | np.integer) -> Integers:
        """The items of a vertex of a single tree, in the tree's order."""
        return self.items[0, self.shape.start[vertex] :][: self.shape.size[vertex]]

    def as_divided(self, row: int, parent: int) -> tuple[Integers, Mask]:
        """A parent's items in the order that its builder saw, and which of them went left."""
        shape = self.shape
        items = self.items[row, shape.start[parent] :][: shape.size[parent]]
        ranks = self.ranks[max(at for at in self.ranks if at <= shape.height[parent])]
        order = np.argsort(ranks[row, items])
        return items[order], order < shape.size[parent + 1]

    def leaves_with(self, is_marked: Mask) -> list[Integers]:
        """The items of each leaf of a single tree that holds a marked item."""
        has_mark = self.totals(is_marked[None].astype(np.int64))[0] > 0
        return [self.items_of(leaf) for leaf in np.flatnonzero(self.shape.is_leaf & has_mark)]

    def nodes(
        self, vertices: Integers, prices: Integers, capacities: Integers, demands: Integers
    ) -> Batch:
        """The problems of `vertices` as one batch: tree after tree, in the order of `members`."""
        members, resources = self.members(vertices), capacities.shape[2:]
        entries = (members + np.arange(len(members))[:, None] * prices.shape[1]).ravel()
        return Batch(
            prices.take(entries),
            capacities.reshape(-1, *resources).take(entries, axis=0),
            offsets_of(np.tile(self.shape.size[vertices], len(members))),
            demands[:, vertices].reshape(-1, *resources),
        )


def grow(
    prices: Integers,
    capacities: Integers,
    levels: Sequence[Level],
    min_size: int,
    seeds: Seeds,
    max_height: int | None = None,
    limits: Limits | None = None,
) -> Forest:
    """Split nodes for as long as both children get at least `min_size` items.

    Height h follows `levels[h]`, and the last level repeats. Items are sorted at the root, and
    again within each node only where the sort changes. When the time of `limits` is up, the tree
    ends at the height that it has reached.
    """
    count = prices.shape[1]
    items = sorted_items(levels[0].sort, prices, capacities, seeds)
    sizes, is_open = np.array([count]), np.array([True])
    starts_by_height, sizes_by_height = [np.array([0])], [sizes]
    sort, ranks = levels[0].sort, {0: _ranks(items)}
    while max_height is None or len(sizes_by_height) <= max_height:
        height, may_split = len(sizes_by_height) - 1, is_open & (sizes // 2 >= min_size)
        if not may_split.any() or (height and limits and limits.seconds_left() == 0):
            break
        level = levels[min(height, len(levels) - 1)]
        offsets = offsets_of(sizes)
        owners = np.repeat(np.arange(len(sizes)), sizes)
        places = np.arange(count) - offsets[owners]
        listed = items
        if level.sort != sort:
            sort = level.sort
            if isinstance(own := SORTS[sort], UserSort):  # it sees one node at a time
                keys = np.zeros_like(items)
                for row, node in product(range(len(items)), np.flatnonzero(may_split)):
                    members = np.sort(items[row, offsets[node] : offsets[node + 1]])
                    keys[row, members] = own.ranks(height, members, prices[row], capacities[row])
            else:
                keys = _ranks(sorted_items(sort, prices, capacities, seeds))
            listed, ranks[height] = _sort_within(items, owners, keys), keys
        layer = Layer(
            prices, capacities, listed, sizes, places, level.head_fraction, height, may_split
        )
        goes_left = BUILDERS[level.tree](layer)
        left = np.bincount(owners[goes_left], minlength=len(sizes))
        splits = may_split & (np.minimum(left, sizes - left) >= min_size)
        if not splits.any():
            break
        children = 2 * owners + (splits[owners] & ~goes_left)
        items = listed.take(np.argsort(children, kind="stable"), axis=1)
        halves = np.column_stack([np.where(splits, left, sizes), sizes - left])
        sizes = halves[np.column_stack([np.ones_like(splits), splits])]
        is_open = np.repeat(splits, 1 + splits)
        starts_by_height.append(offsets_of(sizes)[:-1][is_open])
        sizes_by_height.append(sizes[is_open])
    return Forest(_in_preorder(starts_by_height, sizes_by_height), items, ranks)


def _ranks(order: Integers) -> Integers:
    """Each item's place in its row of `order`."""
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[1]), axis=1)
    return ranks


def _sort_within(items: Integers, owners: Integers, ranks: Integers) -> Integers:
    keys = owners * len(owners) + np.take_along_axis(ranks, items, axis=1)
    return np.take_along_axis(items, np.argsort(keys, axis=1), axis=1)


def _in_preorder(starts: list[Integers], sizes: list[Integers]) -> Shape:
    start, size = np.concatenate(starts), np.concatenate(sizes)
    height = np.repeat(np.arange(len(sizes)), [len(row) for row in sizes])
    order = np.lexsort((height, start))
    return Shape(start[order], size[order], height[order])


@dataclass(frozen=True)
class Division:
    """How to divide a problem. `dcknap.options.Options` explains the fields, and makes one."""

    height: int
    levels: tuple[Level, ...]
    min_size: int
    seed: int
    split: Key
    rounding: str
    overlap: int
    overlap_items: str

    def tree(self, prices: Integers, capacities: Integers, limits: Limits | None = None) -> Forest:
        """The pruned tree of one problem, or as much of it as grows within `limits`."""
        rows = prices[None], capacities[None]
        return grow(*rows, self.levels, self.min_size, [self.seed], self.height, limits)


UNDIVIDED = Division(0, (), 1, 0, "proportional", "up", 0, "break")

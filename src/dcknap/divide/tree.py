"""Growing and pruning trees, for many realizations of one size at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from dcknap.divide.builders import BUILDERS, Layer
from dcknap.divide.sorts import SORTS, Seeds, UserSort, sorted_items
from dcknap.model.arrays import Integers, Mask, offsets_of, ranges
from dcknap.model.batch import Batch, Limits
from dcknap.model.registry import Key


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
        keys = np.add(self.items[:, places], blocks, dtype=narrow, order="C")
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
        members = self.members(vertices)
        rows, resources = np.arange(len(members))[:, None], capacities.shape[2:]
        return Batch(
            prices[rows, members].ravel(),
            capacities[rows, members].reshape(-1, *resources),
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
        items = listed[:, np.argsort(2 * owners + (splits[owners] & ~goes_left), kind="stable")]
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

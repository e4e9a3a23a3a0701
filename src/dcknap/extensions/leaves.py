"""The paper's leaves of many realizations, as one batch."""

from collections.abc import Sequence

from dcknap.divide.division import Division
from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import grow
from dcknap.model.batch import Batch


def leaves_of(roots: Batch, division: Division, seeds: Sequence[int]) -> tuple[Batch, int]:
    """The leaves, root after root, and the height reached. The roots are of one size."""
    prices = roots.prices.reshape(len(roots), -1)
    capacities = roots.capacities.reshape(len(roots), -1)
    forest = grow(prices, capacities, division.levels, division.min_size, seeds, division.height)
    shares = SPLITS[division.split].shares
    demands = shares(forest, prices, capacities, roots.demands, division.rounding)
    leaves = forest.nodes(forest.shape.leaves(division.height), prices, capacities, demands)
    return leaves, forest.shape.tree_height

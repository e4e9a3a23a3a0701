"""The generated problems of the studies. Each depends only on its own arguments."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dcknap.divide.division import Division
from dcknap.divide.tree import Level
from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch
from dcknap.options import Options
from dcknap.study.draws import realization_seed, stream
from dcknap.study.items import Family, draw_family, family_named

#: One measurement. A study's measurements are a list of them, and one CSV file.
Row = dict[str, float | int | str]


@dataclass(frozen=True)
class Standard:
    """The setting `standard`, with the seed and the rounding."""

    size: int = 512
    occupancy: float = 0.9
    rate: float = 54
    sort: str = "specific_weight"
    head_fraction: float = 0.5
    min_size: int = 4
    rounding: str = "up"
    seed: int = 0
    families: Mapping[str, Family] = field(default_factory=dict)  #: the user's

    def draw(self, distribution: str, realizations: Iterable[int]) -> Batch:
        """A root problem for each realization, with the same items as in the main study."""
        family = family_named(distribution, self.families)
        items = draw_family(distribution, self.size, realizations, self.seed, family)
        items = items.at(self.occupancy, self.rate if items.prices is None else None)
        assert items.prices is not None
        return Batch.of_rows(items.prices, items.capacities, items.demands)

    def level(self, tree: str, sort: str | None = None) -> Level:
        return Level(tree, sort or self.sort, self.head_fraction)

    def division(self, height: int, levels: Sequence[Level]) -> Division:
        options = Options(height=height, min_size=self.min_size, rounding=self.rounding)
        return replace(options.division, levels=tuple(levels))


def percent_above(value: float, base: float) -> float:
    return 100 * (value - base) / base if base else 0.0


def multidimensional_problem(size: int, resources: int, realization: int, seed: int) -> Batch:
    """Prices that follow the capacities, and half of each resource (Chu and Beasley 1998)."""
    entropy = realization_seed(seed, f"{resources} demands", size, realization)
    generator = stream(entropy)
    capacities = generator.integers(1, 1001, (size, resources))
    prices = capacities.sum(axis=1) // resources + generator.integers(1, 501, size)
    return Batch.single(prices, capacities, capacities.sum(axis=0) // 2)


@dataclass(frozen=True)
class Knapsack:
    """The most profit within a capacity."""

    profits: Integers
    weights: Integers
    capacity: int

    def as_cover(self) -> Batch:
        """The complementary problem, whose covers are the items to leave out."""
        return Batch.single(self.profits, self.weights, int(self.weights.sum()) - self.capacity)


def _strongly_correlated(generator: np.random.Generator, size: int) -> Knapsack:
    """Pisinger's (2005) class, with weights up to ten million."""
    weights = generator.integers(1, 10**7 + 1, size)
    return Knapsack(weights + 10**6, weights, int(weights.sum()) // 2)


def _halving_groups(generator: np.random.Generator, size: int) -> Knapsack:
    """Groups of items that weigh just over 1/2, 1/4, … of the capacity (Jooken et al. 2022)."""
    capacity, groups = 10**10, 10
    group = np.arange(size) * groups // size + 1
    base = np.where(group < groups, (capacity >> group) + capacity // 10**4, 0)
    profits, weights = base + generator.integers(1, 301, (2, size))
    return Knapsack(profits, weights, capacity)


HARD: dict[str, Callable[[np.random.Generator, int], Knapsack]] = {
    "strongly correlated": _strongly_correlated,
    "halving groups": _halving_groups,
}


def hard_knapsack(kind: str, size: int, realization: int, seed: int) -> Knapsack:
    return HARD[kind](stream(realization_seed(seed, kind, size, realization)), size)

"""The problems that the studies draw, and the leaves into which they divide them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import Division, Level, grow
from dcknap.model.batch import Batch
from dcknap.options import Options
from dcknap.study.items import Family, draw_family, family_named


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


def leaves_of(roots: Batch, division: Division, seeds: Sequence[int]) -> tuple[Batch, int]:
    """The leaves, root after root, and the height reached. The roots are of one size."""
    prices = roots.prices.reshape(len(roots), -1)
    capacities = roots.capacities.reshape(len(roots), -1)
    forest = grow(prices, capacities, division.levels, division.min_size, seeds, division.height)
    shares = SPLITS[division.split].shares
    demands = shares(forest, prices, capacities, roots.demands, division.rounding)
    leaves = forest.nodes(forest.shape.leaves(division.height), prices, capacities, demands)
    return leaves, forest.shape.tree_height


def percent_above(value: float, base: float) -> float:
    return 100 * (value - base) / base if base else 0.0

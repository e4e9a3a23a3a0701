"""The problem with several demands, and the moves on it that need no solver. All in integers."""

from dataclasses import dataclass

import numpy as np

from dcknap.arrays import Floats, Integers, Mask
from dcknap.divide.guided import drop_unneeded


@dataclass(frozen=True)
class Covering:
    """min p·x with x·C ≥ D and x binary. `capacities` has a row an item, a column a resource."""

    prices: Integers
    capacities: Integers
    demands: Integers

    def __len__(self) -> int:
        return len(self.prices)

    def price(self, chosen: Mask) -> int:
        return int(self.prices[chosen].sum())

    def shortfall(self, chosen: Mask) -> Integers:
        return np.maximum(self.demands - np.einsum("j,ji->i", chosen, self.capacities), 0)

    def covers(self, chosen: Mask) -> bool:
        return not self.shortfall(chosen).any()

    def cheapest(self, *covers: Mask) -> Mask:
        return min(covers, key=self.price)

    def part(self, is_open: Mask, chosen: Mask) -> "Covering":
        """What is left for the open items, with the others as they are in `chosen`."""
        demands = self.shortfall(chosen & ~is_open)
        return Covering(self.prices[is_open], self.capacities[is_open], demands)

    def weights(self) -> Floats:
        """Each item's capacities as one number: the fractions of the demands, added up."""
        units = np.where(self.demands > 0, 1 / np.maximum(self.demands, 1), 0)
        return np.einsum("ji,i->j", np.minimum(self.capacities, self.demands), units)

    def by_specific_weight(self) -> Integers:
        """The items that help at all, by descending weight for their price."""
        weights = self.weights()
        helping = np.flatnonzero(weights)
        return helping[np.argsort(self.prices[helping] / weights[helping], kind="stable")]

    def greedy(self) -> Mask:
        """Items by descending specific weight, until every demand is covered."""
        chosen = np.zeros(len(self), dtype=np.bool_)
        if self.demands.any():
            order = self.by_specific_weight()
            short = (np.cumsum(self.capacities[order], axis=0) < self.demands).any(axis=1)
            chosen[order[: np.count_nonzero(short) + 1]] = True
        return chosen

    def dropped(self, chosen: Mask) -> Mask:
        return drop_unneeded(self.prices, self.capacities, self.demands, chosen)

    def repaired(self, chosen: Mask) -> Mask:
        """Fill the shortfall greedily, and then drop what is not needed."""
        filled = chosen.copy()
        if not self.covers(chosen):
            filled[~chosen] = self.part(~chosen, chosen).greedy()
        return self.dropped(filled)

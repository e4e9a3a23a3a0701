"""The settings of one divided solve."""

from dataclasses import dataclass, replace

from dcknap.divide.tree import Forest, Level, grow
from dcknap.model.arrays import Integers
from dcknap.model.batch import Limits
from dcknap.model.registry import Key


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

    @property
    def undivided(self) -> "Division":
        return replace(self, height=0)

    def tree(self, prices: Integers, capacities: Integers, limits: Limits | None = None) -> Forest:
        """The pruned tree of one problem, or as much of it as grows within `limits`."""
        rows = prices[None], capacities[None]
        return grow(*rows, self.levels, self.min_size, [self.seed], self.height, limits)

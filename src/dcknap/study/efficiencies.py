"""An experiment's values by height, and the paper's efficiencies and norms of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Floats, Integers, offsets_of, ranges
from dcknap.study.statistics import Estimate

if TYPE_CHECKING:
    from pandas import DataFrame

VALUES = ("LRS", "DPS", "GAS")
GLOBAL = ("GbE_LRS", "GbE_DPS", "GbE_GAS")
STEPWISE = ("SwE_LRS", "SwE_DPS", "SwE_GAS")
OF_BOUNDS = ("GAE", "LRE")
EFFICIENCIES = (*GLOBAL, *STEPWISE, *OF_BOUNDS)
MEASURES = (*VALUES, *EFFICIENCIES)
#: The whole problem's optimum, or a bound on it; whether it is proven; and how many of a height's
#: leaves were left open at the time limit.
PROOFS = ("optimum", "proven", "open")
#: Those of a sample's values that are in the units of the prices.
PRICES = (*VALUES, "optimum")
#: What the column `settled` says of a node that was left open.
NOT_PROVEN = "not proven"

#: A table as its columns by name.
Columns = Mapping[str, Any]


def sum_nodes(nodes: "Columns | DataFrame") -> dict[str, NDArray[Any]]:
    """The columns of sums/, from those of nodes/: a row for each realization and height.

    A row sums the leaves of the tree pruned at that height, those that ended higher up included.
    If the nodes are the covers of what a packing leaves out, the sums are the packing's profits.
    """
    height = np.asarray(nodes["height"])
    roots, tree = np.flatnonzero(height == 0), np.cumsum(height == 0) - 1
    heights = np.maximum.reduceat(height, roots) + 1
    own_row = offsets_of(heights)[tree] + height
    spans = np.where(nodes["leaf"], heights[tree] - height, 1)
    rows = ranges(own_row, spans)
    first_node = np.full(heights.sum(), len(height))
    np.minimum.at(first_node, own_row, np.arange(len(height)))

    def summed(values: Any) -> NDArray[Any]:
        # This adds in preorder, however many trees there are, so chunks cannot change a digit.
        totals = np.zeros(len(first_node), np.result_type(values.dtype, np.int64))
        np.add.at(totals, rows, np.repeat(np.asarray(values, totals.dtype), spans))
        return totals

    def shared(name: str) -> NDArray[Any]:
        return np.asarray(nodes[name])[first_node]

    def of_root(name: str) -> NDArray[Any]:
        return np.repeat(np.asarray(nodes[name])[roots], heights)

    has_proofs = "optimum" in nodes  # the releases stored none, and proved every node
    sums = {
        "realization": shared("realization"),
        "height": shared("height"),
        "LRS": summed(nodes["relaxed"]),
        # The guided split improves on the sum of its leaves.
        "DPS": shared("merged") if "merged" in nodes else summed(nodes["exact"]),
        "GAS": summed(nodes["greedy"]),
        "optimum": of_root("optimum" if has_proofs else "exact"),
        "proven": of_root("proven") if has_proofs else np.ones(len(first_node), np.bool_),
        "open": summed(nodes["settled"] == NOT_PROVEN if has_proofs else np.zeros_like(height)),
        "sense": np.full(len(first_node), "maximize" if "total_price" in nodes else "minimize"),
    }
    if "total_price" in nodes:
        sums |= {name: of_root("total_price") - sums[name] for name in PRICES}
    return sums


def percent(part: NDArray[Any], whole: NDArray[Any]) -> Floats:
    """100·part/whole. Where `whole` is 0, it is 0 if `part` is 0 too, and NaN otherwise."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(whole != 0, 100.0 * part / whole, np.where(part == 0, 0.0, np.nan))


def before(values: NDArray[Any]) -> Floats:
    """`values` shifted right by one height, with NaN at the root."""
    return np.pad(values[:, :-1].astype(np.float64), ((0, 0), (1, 0)), constant_values=np.nan)


@dataclass(frozen=True)
class Sample:
    """One experiment's results. `sample["GbE_DPS"][i, h]` is for realization i at height h.

    `values` holds the three `VALUES` in the problem's own terms, which are profits if it
    `maximizes`, and it may hold those of `PROOFS`. Realizations that were read from files have the
    names of their `instances`.
    """

    realizations: Integers
    values: dict[str, NDArray[Any]]
    maximizes: bool = False
    instances: tuple[str, ...] = ()
    #: The efficiencies and norms computed so far. The report asks for each many times.
    _known: dict[Any, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, sums: "Columns | DataFrame") -> Self:
        """From columns as in sums/. A tree that is lower than others repeats its last values."""
        roots = np.flatnonzero(sums["height"] == 0)
        heights = np.diff(roots, append=len(sums["height"]))
        rows = roots[:, None] + np.minimum(np.arange(heights.max()), heights[:, None] - 1)
        values = {name: np.asarray(sums[name])[rows] for name in (*VALUES, *PROOFS) if name in sums}
        maximizes = next(iter(sums.get("sense", ())), None) == "maximize"
        return cls(np.asarray(sums["realization"])[roots], values, maximizes)

    def __len__(self) -> int:
        return len(self.realizations)

    @property
    def heights(self) -> range:
        return range(self.values["DPS"].shape[1])

    def in_batches(self, size: int) -> Iterator["Sample"]:
        for start in range(0, len(self), size):
            rows = slice(start, start + size)
            values = {name: table[rows] for name, table in self.values.items()}
            yield Sample(self.realizations[rows], values, self.maximizes, self.instances[rows])

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self.values:
            return self.values[name]
        if name in PROOFS:  # the releases stored none, and took the root's value for the optimum
            exact = self.values["DPS"]
            defaults: dict[str, Any] = {"optimum": exact[:, :1], "proven": True, "open": 0}
            return np.broadcast_to(defaults[name], exact.shape)
        if name not in self._known:
            self._known[name] = self._efficiency(name)
        return self._known[name]

    def _efficiency(self, name: str) -> Floats:
        """How much worse one value is than another, in percent of the reference."""
        kind, _, value = name.partition("_")
        if kind == "GAE":
            worse, better = self["GAS"], self["DPS"]
        elif kind == "LRE":
            worse, better = self["DPS"], self["LRS"]
        elif kind == "SwE":
            worse, better = self[value], before(self[value])
        else:
            worse, better = self[value], self["optimum"] if value == "DPS" else self[value][:, :1]
        reference = worse if kind == "LRE" else better
        return percent(better - worse if self.maximizes else worse - better, reference)

    def columns(self, names: Iterable[str]) -> dict[str, Any]:
        """The named measures as flat columns, with a row for each realization and height."""
        return {
            "realization": np.repeat(self.realizations, len(self.heights)),
            "height": np.tile(self.heights, len(self)),
            **{name: self[name].ravel() for name in names},
        }

    def means(self, name: str) -> list[Estimate]:
        return [Estimate.of(column) for column in self[name].T]

    def norm(self, efficiencies: Iterable[str], heights: range) -> Floats:
        """A score for each realization, whose mean is the ℓ1 norm of the mean `efficiencies`.

        Heights beyond the tree's own are left out.
        """
        names = tuple(efficiencies)
        if (names, heights) not in self._known:
            total = np.zeros(len(self))
            for name in names:
                terms = self[name][:, heights.start : heights.stop]
                terms = np.where(np.isnan(terms), 0.0, terms)
                total += (terms * np.where(terms.mean(axis=0) < 0, -1, 1)).sum(axis=1)
            self._known[names, heights] = total
        return self._known[names, heights]

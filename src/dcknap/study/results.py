"""The inputs that a table or figure can need, and the `Study` that it reads them through."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from dcknap.model.arrays import Floats
from dcknap.render.table import Table
from dcknap.study.critical import critical_height, mode
from dcknap.study.efficiencies import EFFICIENCIES, GLOBAL, OF_BOUNDS, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items
from dcknap.study.plan import Plan
from dcknap.study.trees import Trees

#: The paper's two points of view: the exact solution alone, and all efficiencies.
VIEWS = ("GbE_DPS", "global")
GLOBAL_NORMS = {"five": (*GLOBAL, *OF_BOUNDS), "eight": EFFICIENCIES}
#: The values that each timed solver gives.
TIMED_VALUES = {
    "textbook": ("DPS", "LRS", "GAS"),
    "cbc": ("DPS", "LRS"),
    "highs": ("DPS", "LRS"),
    "native": ("DPS", "LRS", "GAS"),
}


@dataclass(frozen=True)
class TreesOf:
    experiment: Experiment


@dataclass(frozen=True)
class NodesOf:
    experiment: Experiment


@dataclass(frozen=True)
class ItemsOf:
    """The first `count` realizations of an experiment's items, or all where there are fewer."""

    experiment: Experiment
    count: int


@dataclass(frozen=True)
class TimesOf:
    solver: str


@dataclass(frozen=True)
class Printed:
    """A table as the paper prints it."""

    name: str


@dataclass(frozen=True)
class Summary:
    """Another table of the catalogue."""

    folder: str
    name: str


#: An input of a table or figure. An `Experiment` means that experiment's `Sample`.
Need = Experiment | TreesOf | NodesOf | ItemsOf | TimesOf | Printed | Summary


class Results(Protocol):
    """Reads the stored results. It has one method for each kind of `Need`."""

    def sample(self, experiment: Experiment) -> Sample: ...

    def trees(self, experiment: Experiment) -> Trees: ...

    def settled(self, experiment: Experiment) -> Counter[str | None]:
        """How many of its nodes were settled in each way; None where that was not recorded."""

    def items(self, items: ItemsOf) -> Items: ...

    def spent(
        self, solver: str, value: str, experiment: Experiment, what: str = "seconds"
    ) -> Floats:
        """The leaves' summed "seconds", "work" or "iterations", by realization and height."""

    def printed(self, name: str) -> dict[tuple[str, str], str]:
        """The table's printed values, by row and column."""

    def table(self, name: str) -> Table: ...


@dataclass(frozen=True)
class Study:
    """A plan and its results, under the configured readings of the paper."""

    plan: Plan
    results: Results

    def reading(self, **readings: str) -> "Study":
        return Study(
            self.plan.but(readings=self.plan.settings["readings"] | readings), self.results
        )

    def efficiencies_in(self, view: str) -> tuple[str, ...]:
        return GLOBAL_NORMS[self.plan.settings["readings"]["norm"]] if view == "global" else (view,)

    def heights_in(self, height: int) -> range:
        """The heights that the paper's "height H" stands for."""
        first = int(self.plan.settings["readings"]["levels"] == "from_one")
        return range(first, first + height)

    def norm(self, experiment: Experiment, view: str, height: int) -> Floats:
        sample = self.results.sample(experiment)
        return sample.norm(self.efficiencies_in(view), self.heights_in(height))

    def mean_curves(self, sweep: Iterable[Experiment]) -> dict[str, list[Floats]]:
        """For each efficiency, each experiment's mean by height."""
        curves: dict[str, list[Floats]] = {name: [] for name in EFFICIENCIES}
        for sample in map(self.results.sample, sweep):
            for name in EFFICIENCIES:
                curves[name].append(sample[name].mean(axis=0))
        return curves

    @property
    def critical_rule(self) -> str:
        return str(self.plan.settings["readings"]["critical_height"])

    def critical_height(
        self, sweep: Iterable[Experiment], efficiencies: Iterable[str] = EFFICIENCIES
    ) -> int:
        curves = self.mean_curves(sweep)
        return int(mode(critical_height(curves[name], self.critical_rule) for name in efficiencies))

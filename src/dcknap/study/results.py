"""What the tables and figures are computed from: the inputs that they name, and a `Study`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.render.chart import Series
from dcknap.study.efficiencies import EFFICIENCIES, GLOBAL, OF_BOUNDS
from dcknap.study.experiment import Experiment
from dcknap.study.plan import Plan
from dcknap.study.statistics import Estimate

if TYPE_CHECKING:  # planning a run does without the readers of results
    from dcknap.study.stored import Results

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


@dataclass(frozen=True)
class Study:
    """A plan and its results, under the configured readings of the paper."""

    plan: Plan
    results: "Results"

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

    def mean_curves(
        self, sweep: Iterable[Experiment], efficiencies: Sequence[str] = EFFICIENCIES
    ) -> list[Floats]:
        """Each experiment's means, with a row for each efficiency and a column for each height."""
        samples = map(self.results.sample, sweep)
        return [np.array([it[name].mean(axis=0) for name in efficiencies]) for it in samples]

    @property
    def critical_rule(self) -> str:
        return str(self.plan.settings["readings"]["critical_height"])

    def critical_height(
        self, sweep: Iterable[Experiment], efficiencies: Sequence[str] = EFFICIENCIES
    ) -> int:
        return int(mode(critical_height(self.mean_curves(sweep, efficiencies), self.critical_rule)))


def mean_series(label: str, rows: Floats, x: ArrayLike | None = None, **more: Any) -> Series:
    """A line through the mean of each column of `rows`, with 95% intervals if it has two rows."""
    means = [Estimate.of(column) for column in rows.T]
    margins = np.nan_to_num([mean.margin() for mean in means], posinf=0.0)
    return Series.of(label, [mean.mean for mean in means], x, margin=margins.tolist(), **more)


def _first(where: Mask, otherwise: int) -> Integers:
    return np.where(where.any(axis=-1), where.argmax(axis=-1), otherwise)


def _last(where: Mask, otherwise: int) -> Integers:
    top = where.shape[-1] - 1
    return top - _first(where[..., ::-1], top - otherwise)


#: (the heights that break the rule, those that keep it, the tree's height) → the critical height
RULES: dict[str, Callable[[Mask, Mask, int], Integers]] = {
    "first_break": lambda broken, kept, top: _first(broken, top),
    "last_holding": lambda broken, kept, top: _last(kept, min(top, 1)),
    "last_break": lambda broken, kept, top: _last(broken, top),
    "before_first_break": lambda broken, kept, top: _first(broken, top + 1) - 1,
}


def greatest_slopes(curves: Sequence[Floats], *, signed: bool = True) -> Floats:
    """At each height, the steepest step up from the height before among the sweep's curves.

    It is NaN where no curve has such a step: at the root, and at height 1 for a stepwise one.
    """
    heights = max(curve.shape[-1] for curve in curves)
    slopes = np.full((*curves[0].shape[:-1], heights), np.nan)
    for curve in curves:
        steps, known = np.diff(curve), slopes[..., 1 : curve.shape[-1]]
        np.fmax(known, steps if signed else np.abs(steps), out=known)
    return slopes


def critical_height(curves: Sequence[Floats], rule: str, *, signed: bool = True) -> Integers:
    """The height at which the losses of a sweep begin to climb steeply, as `rule` picks it.

    A curve holds mean efficiencies, and its last axis is the height. Any other axes are kept. The
    paper's test is that a slope is at most twice the one before.
    """
    slopes = greatest_slopes(curves, signed=signed)
    excess = slopes - 2 * np.roll(slopes, 1, axis=-1)  # the root's NaN spreads to height 1
    return RULES[rule](excess > 0, excess <= 0, slopes.shape[-1] - 1)


def mode(heights: Integers) -> Integers:
    """The commonest critical height along the first axis, the efficiencies; the lower on a tie."""
    return (heights[..., None] == np.arange(heights.max() + 1)).sum(axis=0).argmax(axis=-1)

"""A grid's numbers: the mean of each measure by height, and its difference from the baseline."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.study.efficiencies import Sample
from dcknap.study.experiment import Experiment
from dcknap.study.grids.grid import Cell
from dcknap.study.statistics import Estimate

#: Reads an experiment's results.
Samples = Callable[[Experiment], Sample]


@dataclass(frozen=True)
class Point:
    """One measure of one cell at one height. Its interval is widened for `comparisons`."""

    cell: Cell
    height: int
    measure: str
    estimate: Estimate
    comparisons: int = 1
    most: float = math.nan  #: the greatest value of a single realization
    worst: int | None = None  #: the first realization that has it

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key) if key in ("height", "measure") else self.cell.labels[key]

    @property
    def margin(self) -> float:
        """Half the width of the interval; NaN where there is only one realization."""
        margin = self.estimate.margin(self.comparisons)
        return margin if math.isfinite(margin) else math.nan

    @property
    def sign(self) -> int:
        return self.estimate.sign(self.comparisons)

    def row(self) -> list[Any]:
        """Its labels, height, measure, mean, the ends of its interval, and its realizations.

        Then follow the greatest value, and the realization that has it.
        """
        mean, margin = self.estimate.mean, self.margin
        numbers = mean, mean - margin, mean + margin, self.estimate.count, self.most, self.worst
        return [*self.cell.labels.values(), self.height, self.measure, *numbers]


def _point(cell: Cell, height: int, measure: str, values: Floats) -> Point | None:
    """Of the realizations in which the measure is defined; None if there are none."""
    defined = values[~np.isnan(values)]
    if not len(defined):
        return None
    worst = int(np.nanargmax(values))
    return Point(cell, height, measure, Estimate.of(defined), 1, values[worst].item(), worst + 1)


def _difference(
    cell: Cell, height: int, measure: str, ours: Floats, theirs: Floats
) -> Point | None:
    """Paired by realization. Samples of unequal length cannot be, and count as independent."""
    if len(ours) == len(theirs):
        return _point(cell, height, measure, ours - theirs)
    points = [_point(cell, height, measure, values) for values in (ours, theirs)]
    if points[0] is None or points[1] is None:
        return None
    first, second = points[0].estimate, points[1].estimate
    error = math.hypot(first.error, second.error)
    count = min(first.count, second.count)  # the smaller count errs on the safe side
    return Point(cell, height, measure, Estimate(first.mean - second.mean, error, count))


def means(cells: Iterable[Cell], samples: Samples, measures: Iterable[str]) -> Iterator[Point]:
    """Each cell's means with 95% intervals. A measure that is undefined at a height is left out."""
    for cell in cells:
        sample = samples(cell.experiment)
        tables = {measure: sample[measure] for measure in measures}
        for height in sample.heights:
            for measure, table in tables.items():
                if point := _point(cell, height, measure, table[:, height]):
                    yield point


def contrasts(
    cells: Iterable[Cell], samples: Samples, measures: Iterable[str], compared: int
) -> Iterator[Point]:
    """Each cell less its baseline, at the heights that both reach. A baseline itself gives zeros.

    `compared` is the number of cells that the whole study compares. Each gets an equal share of
    the 5% risk and spreads it over its heights (Bonferroni), so all of a study's intervals for one
    measure hold together at 95%.
    """
    for cell in cells:
        ours, theirs = samples(cell.experiment), samples((cell.baseline or cell).experiment)
        tables = {measure: (ours[measure], theirs[measure]) for measure in measures}
        heights = min(ours.heights, theirs.heights, key=len)
        for height in heights:
            for measure, (first, second) in tables.items():
                if point := _difference(cell, height, measure, first[:, height], second[:, height]):
                    yield replace(point, comparisons=compared * len(heights))

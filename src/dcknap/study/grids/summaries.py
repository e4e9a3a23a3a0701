"""A grid's numbers, which are its means by height and their differences from the baseline.

They are written as CSV files, and as the tables and charts under summaries/.
"""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from dcknap.disk.atomic import whole_file, write_text
from dcknap.model.arrays import Floats
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.table import Table
from dcknap.render.tables import as_text
from dcknap.study.efficiencies import MEASURES, VALUES, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.grids.grid import Cell, Plot, grid_of, grouped, in_words, phrase
from dcknap.study.statistics import Estimate
from dcknap.study.stored import Results

#: Reads an experiment's results.
Samples = Callable[[Experiment], Sample]
#: A tidy table is written for so many realizations at a time, which bounds memory.
_REALIZATIONS_AT_ONCE = 2_000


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

    @property
    def labels(self) -> dict[str, Any]:
        return self.cell.labels | {"height": self.height, "measure": self.measure}

    @property
    def margin(self) -> float:
        """Half the width of the interval; NaN where there is only one realization."""
        margin = self.estimate.margin(self.comparisons)
        return margin if math.isfinite(margin) else math.nan

    @property
    def sign(self) -> int:
        return self.estimate.sign(self.comparisons)

    def row(self) -> list[Any]:
        """Its row of summary.csv or contrasts.csv."""
        mean, margin = self.estimate.mean, self.margin
        numbers = mean, mean - margin, mean + margin, self.estimate.count, self.most
        return [
            *self.labels.values(),
            *("" if math.isnan(it) else it for it in numbers),
            self.worst,
        ]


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


def means(cells: Iterable[Cell], samples: Samples, measures: Sequence[str]) -> Iterator[Point]:
    """Each cell's means with 95% intervals. A measure that is undefined at a height is left out."""
    for cell in cells:
        sample = samples(cell.experiment)
        for height, measure in product(sample.heights, measures):
            if point := _point(cell, height, measure, sample[measure][:, height]):
                yield point


def contrasts(
    cells: Iterable[Cell], samples: Samples, measures: Sequence[str], compared: int
) -> Iterator[Point]:
    """Each cell less its baseline, at the heights that both reach. A baseline itself gives zeros.

    `compared` is the number of cells that the whole study compares. Each gets an equal share of
    the 5% risk and spreads it over its heights (Bonferroni), so all of a study's intervals for one
    measure hold together at 95%.
    """
    for cell in cells:
        ours, theirs = samples(cell.experiment), samples((cell.baseline or cell).experiment)
        heights = min(ours.heights, theirs.heights, key=len)
        for height, measure in product(heights, measures):
            pair = ours[measure][:, height], theirs[measure][:, height]
            if point := _difference(cell, height, measure, *pair):
                yield replace(point, comparisons=compared * len(heights))


def write_study_tables(sums: list[Path], tables: list[Path], folder: str, **settings: Any) -> None:
    """Write a study's `tables`: data.csv, summary.csv, contrasts.csv and cells.csv."""
    data, summary, differences, cells = tables
    grid, samples = grid_of(folder, settings), Results(sums).sample
    _write_tidy(data, ((cell.labels, samples(cell.experiment)) for cell in grid.cells), True)
    header = [*grid.keys, "height", "measure", "mean", "low", "high", "n", "max", "worst"]
    _write_csv(summary, header, map(Point.row, means(grid.cells, samples, MEASURES)))
    points = contrasts(grid.compared, samples, MEASURES, len(grid.compared))
    _write_csv(differences, header, map(Point.row, points))
    named = ([*cell.labels.values(), cell.experiment.name] for cell in grid.cells)
    _write_csv(cells, [*grid.keys, "experiment"], named)


def _write_csv(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_efficiencies(sums: list[Path], table: Path, with_problems: bool) -> None:
    """Write efficiencies.csv: a row for each experiment, realization and height."""
    results = Results(sums)
    experiments = (Experiment.named(f"{path.parent.name}/{path.stem}") for path in sums)
    _write_tidy(table, ((it.labels, results.sample(it)) for it in experiments), with_problems)


def _write_tidy(
    path: Path, samples: Iterable[tuple[Mapping[str, Any], Sample]], with_problems: bool
) -> None:
    """Write every measure of each sample, after its labels. No label may need quotes.

    `with_problems` adds each problem's `instance` and `optimum`, and whether that is `proven`.
    """
    with whole_file(path) as draft, draft.open("wb") as file:
        for labels, sample in samples:
            for part in sample.in_batches(_REALIZATIONS_AT_ONCE):
                columns = part.columns(MEASURES)
                count = len(columns["height"])
                if with_problems:
                    names: list[Any] = list(map(as_text, part.instances)) or [None] * len(part)
                    columns["instance"] = [name for name in names for _ in part.heights]
                    columns |= part.columns(["optimum", "proven"])
                rows = pa.table(
                    {name: pa.repeat(it, count) for name, it in labels.items()}
                    | {name: pa.array(it, from_pandas=True) for name, it in columns.items()}
                )
                if file.tell() == 0:
                    file.write(f"{','.join(rows.column_names)}\n".encode())
                quoting = "needed" if with_problems and part.instances else "none"
                options = pa.csv.WriteOptions(include_header=False, quoting_style=quoting)
                pa.csv.write_csv(rows, file, options)


def write_summary(
    sums: list[Path], summary: Path, folder: str, name: str, kind: str, **settings: Any
) -> None:
    """Write the numbers of the figure or table `name`. Its `kind` is "chart" or "table"."""
    plot = grid_of(folder, settings).plots[name]
    make = chart_of if kind == "chart" else table_of
    write_text(summary, make(plot, Results(sums).sample).to_json())


def table_of(plot: Plot, samples: Samples) -> Table:
    """The mean of every measure, with a row for each of the plot's cells and each height."""
    rows = []
    for cell in plot.cells:
        sample = samples(cell.experiment)
        heights = zip(sample.heights, *map(sample.means, MEASURES), strict=True)
        name = cell.labels.get("experiment") or phrase(cell.labels).replace("_", " ")
        rows += [[name, *row] for row in heights]
    caption = (
        f"{plot.subject}: the relaxed (LRS), exact (DPS) and greedy (GAS) values, and the "
        "efficiencies in percent, by height. Each is the mean over the realizations."
    )
    if not all(samples(cell.experiment)["proven"].all() for cell in plot.cells):
        caption += " Where the optimum is not proven, GbE_DPS is measured against a bound."
    return Table.of(caption, ["experiment", "height", *MEASURES], rows)


def chart_of(plot: Plot, samples: Samples) -> Chart:
    subject, what = plot.subject, "means with 95% intervals"
    if plot.compared:
        what = "differences from the baseline with 95% intervals that hold together"
        points = list(contrasts(plot.cells, samples, plot.measures, plot.compared))
    else:
        points = list(means(plot.cells, samples, plot.measures))
    if points and "height" not in (plot.x, plot.color, *plot.panels):
        tops = {point.cell: point.height for point in points}
        height = min(tops.values()) if plot.height is None else plot.height
        points = [point for point in points if point.height == height]
        subject = f"{subject}, height {height}" if subject else f"height {height}"
    places = list(dict.fromkeys(point.labels[plot.x] for point in points))
    ticks = [] if all(isinstance(place, int | float) for place in places) else places
    panels = [_panel(plot, group, ticks, samples) for group in grouped(points, plot.panels)]
    caption = f"{what}, by {plot.x.replace('_', ' ')}."
    return Chart(
        f"{subject}: {caption}" if subject else caption.capitalize(),
        panels or [Panel("No tree is that high", "", [Series("", [0], [math.nan])])],
        columns=2 if len(panels) in (2, 4) else 3 if len(panels) < 10 else 4,
        shared="" if "measure" in plot.panels else "x",
        title=_spaced(subject) if len(plot.measures) == 1 else "",
    )


def _panel(plot: Plot, points: list[Point], ticks: list[Any], samples: Samples) -> Panel:
    """`ticks` are the values along the x axis, if some of them are no numbers."""

    def place(point: Point) -> float:
        return float(ticks.index(point.labels[plot.x]) if ticks else point.labels[plot.x])

    series, colors = [], [plot.color] if plot.color else []
    for line in grouped(points, colors):
        line.sort(key=place)
        name = _spaced(phrase(line[0].labels, colors)) or plot.measures[0]
        margins = [0.0 if math.isnan(point.margin) else point.margin for point in line]
        y = [point.estimate.mean for point in line]
        series.append(Series(name, list(map(place, line)), y, margins))
    first, levels = points[0], {}
    if plot.with_greedy:
        levels["plain greedy, undivided"] = samples(first.cell.experiment).means("GAS")[0].mean
    unit = "objective" if first.measure in VALUES else "points" if plot.compared else "%"
    axis = f"{first.measure}{' less baseline' if plot.compared else ''} ({unit})"
    return Panel(
        _spaced(phrase(first.labels, plot.panels)),
        "Percent" if plot.color == "measure" else axis,
        series,
        plot.x.replace("_", " ").capitalize(),
        "log" if plot.x == "size" and not ticks else "linear",
        ticks=[_spaced(in_words(plot.x, tick)) for tick in ticks],
        levels=levels,
    )


def _spaced(text: str) -> str:
    """Names with spaces for underscores, but for the symbols of the efficiencies."""
    return text if text.startswith(("GbE_", "SwE_")) else text.replace("_", " ")

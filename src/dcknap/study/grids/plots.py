"""Small multiples: how a grid is spread over figures, panels and lines, and their charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from dcknap.render.chart import Chart, Panel, Series
from dcknap.study.efficiencies import VALUES
from dcknap.study.grids.estimates import Point, Samples, contrasts, means
from dcknap.study.grids.grid import Cell, Grid, grouped, in_words, phrase

#: A figure stays readable with at most so many panels, and so many lines in each.
MOST_PANELS, MOST_LINES = 12, 6
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Plot:
    """One figure. `x`, `color` and each of `panels` is a label's key, "height" or "measure".

    If the height is none of them, the figure shows `height`, or else the greatest one that all its
    cells reach. With `compared` (see `contrasts`) it shows the differences from the baselines.
    """

    subject: str
    cells: list[Cell]
    measures: tuple[str, ...]
    color: str | None = None
    panels: tuple[str, ...] = ()
    x: str = "height"
    height: int | None = None
    compared: int = 0
    with_greedy: bool = False  #: adds the price of undivided greedy as a level line

    def points(self, samples: Samples) -> list[Point]:
        if self.compared:
            return list(contrasts(self.cells, samples, self.measures, self.compared))
        return list(means(self.cells, samples, self.measures))

    def chart(self, samples: Samples) -> Chart:
        points, subject = self.points(samples), self.subject
        if points and "height" not in (self.x, self.color, *self.panels):
            tops = {id(point.cell): point.height for point in points}
            height = min(tops.values()) if self.height is None else self.height
            points = [point for point in points if point.height == height]
            subject = ", ".join(filter(None, [subject, f"height {height}"]))
        places = [value for (value,) in _by(points, [self.x])]
        ticks = places if any(not isinstance(place, int | float) for place in places) else []
        panels = [
            self._panel(dict(zip(self.panels, key, strict=True)), own, ticks, samples)
            for key, own in _by(points, self.panels).items()
        ] or [Panel("No tree is that high", "", [Series("", [0], [math.nan])])]
        what = "means with 95% intervals"
        if self.compared:
            what = "differences from the baseline with 95% intervals that hold together"
        caption = f"{what}, by {self.x.replace('_', ' ')}."
        return Chart(
            f"{subject}: {caption}" if subject else caption.capitalize(),
            panels,
            columns=2 if len(panels) in (2, 4) else 3 if len(panels) < 10 else 4,
            shared="" if "measure" in self.panels else "x",
            title=_spaced(subject) if len(self.measures) == 1 else "",
        )

    def _panel(
        self, labels: Mapping[str, Any], points: list[Point], ticks: list[Any], samples: Samples
    ) -> Panel:
        def place(point: Point) -> float:
            return float(ticks.index(point[self.x]) if ticks else point[self.x])

        series = []
        for color, line in _by(points, [self.color] if self.color else []).items():
            line.sort(key=place)
            name = _spaced(in_words(self.color, *color)) if self.color else self.measures[0]
            margins = [0.0 if math.isnan(point.margin) else point.margin for point in line]
            y = [point.estimate.mean for point in line]
            series.append(Series(name, list(map(place, line)), y, margins))
        greedy = (
            samples(points[0].cell.experiment)["GAS"][:, 0].mean() if self.with_greedy else None
        )
        return Panel(
            _spaced(phrase(labels)),
            self._axis(points[0].measure),
            series,
            self.x.replace("_", " ").capitalize(),
            "log" if self.x == "size" and not ticks else "linear",
            ticks=[_spaced(in_words(self.x, tick)) for tick in ticks],
            levels={} if greedy is None else {"plain greedy, undivided": float(greedy)},
        )

    def _axis(self, measure: str) -> str:
        if self.color == "measure":
            return "Percent"
        if self.compared:
            return f"{measure} less baseline ({'objective' if measure in VALUES else 'points'})"
        return f"{measure} ({'objective' if measure in VALUES else '%'})"


def _spaced(text: str) -> str:
    """Names with spaces for underscores, but for the symbols of the efficiencies."""
    return text if text.startswith(("GbE_", "SwE_")) else text.replace("_", " ")


def _by(points: Sequence[Point], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Point]]:
    groups: dict[tuple[Any, ...], list[Point]] = {}
    for point in points:
        groups.setdefault(tuple(point[key] for key in keys), []).append(point)
    return groups


def _even_parts(items: list[_Item], most: int) -> list[list[_Item]]:
    length = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + length] for start in range(0, len(items), length)]


def roles(grid: Grid, asked: Mapping[str, Any]) -> tuple[str, str | None, str | None]:
    """The keys for the x axis, the colour and the panels: as `asked`, or else fitting ones."""
    x, color, panel = asked.get("x", "height"), asked.get("color"), asked.get("panel")
    free = [key for key in grid.varying if key not in (x, color, panel)]
    liked = [*grid.baseline, "tree", "split", "sort", "solver", *reversed(free)]
    color = color or next((key for key in liked if key in free), None)
    return x, color, panel or ("family" if "family" in free and color != "family" else None)


def small_multiples(grid: Grid, asked: Mapping[str, Any]) -> dict[str, Plot]:
    """The figures of a study, by file name: its means, and its contrasts if it has any.

    Keys that the setting `plot` gives no role make more panels, and then more figures.
    """
    x, color, panel = roles(grid, asked)
    facets = [key for key in grid.varying if key not in (x, color, panel)]
    facets += [panel] if panel and panel != "height" else []
    sheets = [grid.cells]
    if color and color != "height":
        parts = _even_parts(grid.values(color), MOST_LINES)
        sheets = [[cell for cell in grid.cells if cell.labels[color] in part] for part in parts]
    most = 1 if panel == "height" else MOST_PANELS
    plots = []
    for cells in (page for sheet in sheets for page in _pages(sheet, facets, facets, most)):
        differing = [key for key in facets if key in Grid(cells).varying]
        subject = phrase(cells[0].labels, (key for key in facets if key not in differing))
        panels = (*differing, "height") if panel == "height" else tuple(differing)
        measures = (asked.get("y", "GbE_DPS"),)
        plots.append(Plot(subject, cells, measures, color, panels, x, asked.get("height")))
    compared = [
        replace(plot, cells=cells, compared=len(grid.compared))
        for plot in plots
        if (cells := _with_a_contrast(plot))
    ]
    return _numbered("means", plots) | _numbered("contrasts", compared)


def _pages(
    cells: list[Cell], facets: list[str], left: list[str], most: int
) -> Iterator[list[Cell]]:
    """Cut `cells` into figures of at most `most` panels, by one key of `left` after another."""
    panels = list(grouped(cells, facets))
    if len(panels) <= most or len(left) == 1:
        for part in _even_parts(panels, most):
            yield [cell for panel in part for cell in panel]
    else:
        for group in grouped(cells, left[:1]):
            yield from _pages(group, facets, left[1:], most)


def _with_a_contrast(plot: Plot) -> list[Cell]:
    """The cells of those panels that hold more than baselines."""
    panels = grouped(plot.cells, [key for key in plot.panels if key != "height"])
    return [cell for panel in panels if any(each.baseline for each in panel) for cell in panel]


def _numbered(stem: str, plots: list[Plot]) -> dict[str, Plot]:
    """`stem`, then `stem_2` and so on: the first name does not depend on how many there are."""
    return {f"{stem}_{at}" if at > 1 else stem: plot for at, plot in enumerate(plots, 1)}

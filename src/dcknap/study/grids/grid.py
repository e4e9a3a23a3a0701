"""A grid: labelled experiments, the baseline of each, and how they are spread over figures.

The folders "custom", "own" and "studies/NAME" each come from one grid. Nothing here reads results,
so the workflow can plan with it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, Self, TypeVar

from dcknap.study.experiment import Experiment, plain
from dcknap.study.paper.words import PLOTTED, describe
from dcknap.study.plan import TREES, Plan

#: A figure stays readable with at most so many panels, and so many lines in each.
MOST_PANELS, MOST_LINES = 12, 6
#: The factors that a family may settle itself, and what it then has of its own.
_OWN = {"size": "own size", "occupancy": "own demand", "rate": "own prices"}
_Item = TypeVar("_Item", bound=Any)


def in_words(key: str, value: Any) -> str:
    """One label as a reader sees it: a name stands alone, and a number follows its key."""
    if value is None:
        return _OWN[key]
    if isinstance(value, str):
        return f"{key} {value}" if key == "rounding" else value
    return f"{key.replace('_', ' ')} {plain(value)}"


def phrase(labels: Mapping[str, Any], keys: Iterable[str] | None = None) -> str:
    """Such as "uniform, head-left, occupancy 0.5"."""
    return ", ".join(in_words(key, labels[key]) for key in (labels if keys is None else keys))


def grouped(labelled: Iterable[_Item], keys: Sequence[str]) -> list[list[_Item]]:
    """The cells or points whose labels agree on `keys`, group after group, in their order."""
    groups: dict[tuple[Any, ...], list[_Item]] = {}
    for each in labelled:
        groups.setdefault(tuple(each.labels[key] for key in keys), []).append(each)
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class Cell:
    """One combination of a grid. A label is None where the cell's family settles that factor."""

    labels: dict[str, Any]
    experiment: Experiment
    baseline: "Cell | None" = None


@dataclass(frozen=True)
class Plot:
    """One figure. `x`, `color` and each of `panels` is a label's key, "height" or "measure".

    If the height is none of them, the figure shows `height`, or else the greatest one that all its
    cells reach. If the study has `compared` cells, it shows differences from the baselines.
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


@dataclass(frozen=True)
class Grid:
    """Cells that have the same keys. `baseline` holds the labels that make a cell a baseline.

    `plots` are by file name, and those named in `tables` also get a table of their cells.
    """

    cells: list[Cell]
    baseline: Mapping[str, Any] = field(default_factory=dict)
    plots: dict[str, Plot] = field(default_factory=dict)
    tables: Sequence[str] = ()

    @classmethod
    def full(
        cls, plan: Plan, factors: Mapping[str, Sequence[Any]], baseline: Mapping[str, Any] = {}
    ) -> Self:
        """Every combination of `factors`; what they leave out is the standard setting of `plan`.

        Combinations that differ only in a factor that their family settles are one cell.
        """

        def cell(asked: Mapping[str, Any]) -> Cell:
            changes = {key: value for key, value in asked.items() if key != "family"}
            experiment = plan.standard(asked.get("family", plan.distributions[0]), **changes)
            own = {key for key in _OWN if getattr(experiment, key) is None}
            return Cell({key: None if key in own else asked[key] for key in asked}, experiment)

        cells: dict[tuple[Any, ...], Cell] = {}
        for values in product(*factors.values()):
            asked = dict(zip(factors, values, strict=True))
            ours, theirs = cell(asked), cell({**asked, **baseline})
            rival = None if theirs.labels == ours.labels else theirs
            cells.setdefault(tuple(ours.labels.values()), replace(ours, baseline=rival))
        return cls(list(cells.values()), baseline)

    @property
    def keys(self) -> list[str]:
        return list(self.cells[0].labels)

    def values(self, key: str) -> list[Any]:
        return list(dict.fromkeys(cell.labels[key] for cell in self.cells))

    @property
    def varying(self) -> list[str]:
        """The keys that tell the cells apart."""
        return [key for key in self.keys if len(self.values(key)) > 1]

    @property
    def compared(self) -> list[Cell]:
        """The cells that have a baseline other than themselves."""
        return [cell for cell in self.cells if cell.baseline]

    @property
    def experiments(self) -> list[Experiment]:
        """The experiments of the cells and of their baselines, each once."""
        both = (each for cell in self.cells for each in (cell, cell.baseline) if each)
        return list(dict.fromkeys(cell.experiment for cell in both))

    def idle_factors(self) -> Iterator[str]:
        """A sentence for each key that the grid varies, though none of its cells uses it."""
        experiments = self.experiments
        if "head_fraction" in self.varying and all(it.tree != "head-left" for it in experiments):
            yield "head_fraction has no effect here: only the head-left tree uses it."
        if "rounding" in self.varying and all(it.split != "proportional" for it in experiments):
            yield "rounding has no effect here: only the proportional split uses it."


def grid_of(folder: str, settings: Mapping[str, Any]) -> Grid:
    """The grid of "custom", "own" or "studies/NAME", with its figures and tables."""
    plan = Plan(settings)
    if folder == "custom":
        return _custom(plan)
    if folder == "own":
        return _own(plan)
    study = settings["studies"][folder.removeprefix("studies/")]
    grid = Grid.full(plan, study["grid"], study.get("baseline", {}))
    return replace(grid, plots=_small_multiples(grid, study.get("plot", {})))


def settings_for(folder: str, settings: Mapping[str, Any], grid: Grid) -> dict[str, Any]:
    """The part of `settings` that gives the same `grid`, so that no other reruns its jobs."""
    used = {each.items for each in grid.experiments}
    if folder == "own":
        own = {"sweeps": {"sort": settings["sweeps"]["sort"]}, "items_file": settings["items_file"]}
    elif folder == "custom":
        own = {"custom": settings["custom"]}
    else:
        name = folder.removeprefix("studies/")
        own = {"studies": {name: settings["studies"][name]}}
    return {
        **{key: settings[key] for key in ("standard", "rounding", "solver")},
        "distributions": settings["distributions"][:1],
        "families": {
            name: {key: value for key, value in family.items() if key != "instances"}
            for name, family in settings["families"].items()
            if name in used
        },
        **own,
    }


def _efficiencies(subject: str, cells: list[Cell], key: str) -> Plot:
    """The paper's four plotted efficiencies, with a line for each cell, or a panel if many."""
    if len(cells) > MOST_LINES:
        return Plot(subject, cells, PLOTTED, "measure", (key,))
    return Plot(subject, cells, PLOTTED, key, ("measure",))


def _custom(plan: Plan) -> Grid:
    cells = [Cell({"experiment": name}, each) for name, each in plan.custom().items()]
    plots = {
        cell.labels["experiment"]: _efficiencies(describe(cell.experiment), [cell], "experiment")
        for cell in cells
    }
    plots["overview"] = _efficiencies("All experiments", cells, "experiment")
    return Grid(cells, plots=plots, tables=list(plots))


def _own(plan: Plan) -> Grid:
    """Both trees and each swept sort, on the file that `items_file` names."""
    factors = {"tree": TREES[::-1], "sort": plan.settings["sweeps"]["sort"]}
    family = {"files": [], "settles": ["size", "occupancy", "rate"]}
    grid = Grid.full(plan.but(distributions=["own"], families={"own": family}), factors)
    name = Path(plan.settings.get("items_file", "")).name.encode(errors="replace").decode()
    plots = {"overview": Plot(name, grid.cells, ("DPS",), "sort", ("tree",), with_greedy=True)}
    for cells in grouped(grid.cells, ["tree"]):
        tree = cells[0].labels["tree"]
        plots[tree] = _efficiencies(f"{name}, {tree} tree", cells, "sort")
    return replace(grid, plots=plots, tables=["overview"])


def _small_multiples(grid: Grid, asked: Mapping[str, Any]) -> dict[str, Plot]:
    """The figures of a study, by file name: its means, and its contrasts if it has any.

    `asked` is the study's setting `plot`. Keys that have no role make more panels, and then more
    figures.
    """
    x, color, panel = asked.get("x", "height"), asked.get("color"), asked.get("panel")
    free = [key for key in grid.varying if key not in (x, color, panel)]
    liked = [*grid.baseline, "tree", "split", "sort", "solver", *reversed(free)]
    color = color or next((key for key in liked if key in free), None)
    panel = panel or ("family" if "family" in free and color != "family" else None)
    facets = [key for key in free if key not in (color, panel)]
    facets += [panel] if panel and panel != "height" else []
    sheets = [grid.cells]
    if color and color != "height":
        parts = _even_parts(grid.values(color), MOST_LINES)
        sheets = [[cell for cell in grid.cells if cell.labels[color] in part] for part in parts]
    most, measures = 1 if panel == "height" else MOST_PANELS, (asked.get("y", "GbE_DPS"),)
    means, contrasts = [], []
    for cells in (page for sheet in sheets for page in _pages(sheet, facets, most)):
        differing = [key for key in facets if key in Grid(cells).varying]
        subject = phrase(cells[0].labels, (key for key in facets if key not in differing))
        panels = (*differing, "height") if panel == "height" else tuple(differing)
        means.append(Plot(subject, cells, measures, color, panels, x, asked.get("height")))
        # A panel that holds nothing but baselines has no contrast to show.
        shown = [it for group in grouped(cells, differing) if Grid(group).compared for it in group]
        if shown:
            contrasts.append(replace(means[-1], cells=shown, compared=len(grid.compared)))
    return _numbered("means", means) | _numbered("contrasts", contrasts)


def _pages(cells: list[Cell], facets: list[str], most: int) -> Iterator[list[Cell]]:
    """Cut `cells` into figures of at most `most` panels, by one of the `facets` after another."""
    panels = grouped(cells, facets)
    if len(panels) <= most or len(facets) == 1:
        for part in _even_parts(panels, most):
            yield [cell for panel in part for cell in panel]
    else:
        for group in grouped(cells, facets[:1]):
            yield from _pages(group, facets[1:], most)


def _even_parts(items: list[_Item], most: int) -> list[list[_Item]]:
    length = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + length] for start in range(0, len(items), length)]


def _numbered(stem: str, plots: list[Plot]) -> dict[str, Plot]:
    """`stem`, then `stem_2` and so on: the first name does not depend on how many there are."""
    return {f"{stem}_{at}" if at > 1 else stem: plot for at, plot in enumerate(plots, 1)}

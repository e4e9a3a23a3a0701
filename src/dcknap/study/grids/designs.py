"""What goes into each folder of results that comes from a grid: its cells, tables and figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dcknap.study.grids.grid import Cell, Grid, grouped
from dcknap.study.grids.plots import MOST_LINES, Plot, small_multiples
from dcknap.study.paper.words import PLOTTED, describe
from dcknap.study.plan import TREES, Plan


@dataclass(frozen=True)
class Design:
    """`plots` and `tables` are by file name. A table lists the cells of its plot."""

    grid: Grid
    plots: dict[str, Plot]
    tables: dict[str, Plot] = field(default_factory=dict)


def design_of(folder: str, settings: Mapping[str, Any]) -> Design:
    """The design of "custom", "own" or "studies/NAME"."""
    plan = Plan(settings)
    if folder == "custom":
        return _custom(plan)
    if folder == "own":
        return _own(plan)
    study = settings["studies"][folder.removeprefix("studies/")]
    grid = Grid.full(plan, study["grid"], study.get("baseline", {}))
    return Design(grid, small_multiples(grid, study.get("plot", {})))


def settings_for(folder: str, settings: Mapping[str, Any], design: Design) -> dict[str, Any]:
    """The part of `settings` that gives the same `design`, so that no other reruns its jobs."""
    used = {each.items for each in design.grid.experiments}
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


def _custom(plan: Plan) -> Design:
    cells = {name: Cell({"experiment": name}, each) for name, each in plan.custom().items()}
    plots = {
        name: _efficiencies(describe(cell.experiment), [cell], "experiment")
        for name, cell in cells.items()
    }
    plots["overview"] = _efficiencies("All experiments", list(cells.values()), "experiment")
    return Design(Grid(list(cells.values())), plots, plots)


def _own(plan: Plan) -> Design:
    """Both trees and each swept sort, on the file that `items_file` names."""
    factors = {"tree": TREES[::-1], "sort": plan.settings["sweeps"]["sort"]}
    family = {"files": [], "settles": ["size", "occupancy", "rate"]}
    grid = Grid.full(plan.but(distributions=["own"], families={"own": family}), factors)
    name = Path(plan.settings.get("items_file", "")).name.encode(errors="replace").decode()
    overview = Plot(name, grid.cells, ("DPS",), "sort", ("tree",), with_greedy=True)
    of_trees = {
        tree: _efficiencies(f"{name}, {tree} tree", cells, "sort")
        for tree, cells in zip(factors["tree"], grouped(grid.cells, ["tree"]), strict=True)
    }
    return Design(grid, {"overview": overview, **of_trees}, {"overview": overview})

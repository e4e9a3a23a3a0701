"""Tables 11 to 17 and Figure 7: means over the realizations, along each sweep."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from dcknap.divide.tree import Level, grow
from dcknap.render.chart import Chart
from dcknap.render.table import Table
from dcknap.study.experiment import Experiment
from dcknap.study.paper.exhibits.curves import mean_panels
from dcknap.study.paper.exhibits.measures import Best, Critical, Grid, Mean, Measure, Norm
from dcknap.study.paper.exhibits.words import (
    BANDS,
    describe,
    each_distribution,
    name_of,
    of_realizations,
)
from dcknap.study.plan import LETTERS, STRATEGIES, TREES, Plan, Sweep
from dcknap.study.results import VIEWS, Study

_NORM = "The norms add up mean efficiencies, in percent, over the heights"
_MARKED = "The best of each {} is marked."


def tree_height(experiment: Experiment) -> int:
    """The height of an experiment's trees, which does not depend on the items drawn."""
    items = np.ones((1, experiment.size or 1), dtype=np.int64)
    level = Level(experiment.tree, "price", experiment.head_fraction)
    return grow(items, items, [level], experiment.min_size, []).shape.tree_height


def column_of(distribution: str, tree: str) -> str:
    return f"{distribution}_{tree.replace('-', '_')}"


def _norms(sweep: Sweep, view: str, height: int) -> dict[str, Measure]:
    return {key: Norm(experiment, view, height) for key, experiment in sweep.items()}


def _how_judged(plan: Plan, heights: dict[str, Any]) -> str:
    span = "1 to H" if plan.settings["readings"]["levels"] == "from_one" else "0 to H − 1"
    origin = (
        "derived from the data" if plan.heights_are_derived else "an input (by default the paper's)"
    )
    listed = f": {each_distribution(plan, heights)}" if heights else ""
    standard = describe(plan.standard(plan.distributions[0]), "items", "tree")
    return (
        f"What is not varied is standard: {standard}. {_NORM} {span}, and the global one takes "
        f"{plan.settings['readings']['norm']} efficiencies. H is {origin}{listed}."
    )


def _fractions(plan: Plan) -> str:
    sweeps = {name: plan.best_sweep(name, "occupancy", "head-left") for name in plan.distributions}
    fractions = {name: next(iter(sweep.values())).head_fraction for name, sweep in sweeps.items()}
    origin = "derived" if plan.heights_are_derived else "an input"
    return f"Head-left has the best f ({origin}: {each_distribution(plan, dict(fractions))})."


def rate_sweep(plan: Plan) -> Sweep:
    return plan.sweep(plan.distributions[0], "rate", tree="head-left")


def loss_by_rate(plan: Plan) -> Grid:
    sweep = rate_sweep(plan)
    first = next(iter(sweep.values()))
    heights = range(tree_height(first) + 1)
    return Grid(
        f"Mean loss of the exact solution against the root (GbE_DPS, percent) for each rate r: "
        f"{describe(first, 'rate')}.",
        "height",
        {
            f"r_{rate}": {str(height): Mean(experiment, "GbE_DPS", height) for height in heights}
            for rate, experiment in sweep.items()
        },
    )


def marked_loss_by_rate(study: Study) -> Table:
    grid = loss_by_rate(study.plan)
    height = study.critical_height(grid.experiments, ["GbE_DPS"])
    table = grid.table(study)
    table.rows[height][0] = table.rows[height][0].with_mark()
    return replace(table, caption=f"{table.caption} The critical height is marked.")


def efficiencies_by_rate(study: Study) -> Chart:
    sweep = rate_sweep(study.plan)
    panels = mean_panels(study.results, {f"r = {rate}": each for rate, each in sweep.items()})
    for panel in panels:
        panel.landmarks["critical height"] = study.critical_height(sweep.values(), [panel.title])
    first = next(iter(sweep.values()))
    return Chart(
        f"Mean efficiencies for each rate r: {describe(first, 'rate')}. The vertical line is that "
        f"efficiency's critical height. {of_realizations(study, first)} {BANDS}",
        panels,
    )


def _both_views(plan: Plan, tree: str, variable: str, heights: dict[str, int]) -> Grid:
    """Both norms along one sweep of one tree, for each distribution."""
    columns = {
        f"{name}_{view}": _norms(plan.sweep(name, variable, tree=tree), view, height)
        for name, height in heights.items()
        for view in VIEWS
    }
    subject = f"The {tree} tree for each {name_of(variable)} {LETTERS[variable]}."
    caption = f"{subject} {_how_judged(plan, heights)} {_MARKED.format('column')}"
    return Grid(caption, LETTERS[variable], columns, "column")


def head_fractions(plan: Plan) -> Grid:
    heights = {name: plan.fraction_height(name) for name in plan.distributions}
    return _both_views(plan, "head-left", "head_fraction", heights)


def balanced_norms(plan: Plan, variable: str) -> Grid:
    heights = {name: plan.height(name, variable) for name in plan.distributions}
    return _both_views(plan, "balanced", variable, heights)


def critical_heights(plan: Plan) -> Grid:
    rule = {
        "first_break": "the first height whose greatest slope is more than twice the one before",
        "last_holding": "the last height whose greatest slope is at most twice the one before",
    }[plan.settings["readings"]["critical_height"]]
    return Grid(
        f"Computed critical heights: for each efficiency {rule}, and then the mode of the eight. "
        f"{_fractions(plan)} The lower of each pair is marked.",
        "variable",
        {
            column_of(name, tree): {
                letter: Critical(frozenset(plan.best_sweep(name, variable, tree).values()))
                for variable, letter in STRATEGIES.items()
            }
            for name in plan.distributions
            for tree in TREES
        },
        "pair",
    )


def tree_sweep(plan: Plan, name: str, variable: str, tree: str, fraction: float | None) -> Sweep:
    """One distribution's sweep of `tree`. Without a head `fraction`, head-left has its best."""
    if fraction is None:
        return plan.best_sweep(name, variable, tree)
    return plan.sweep(name, variable, tree=tree, head_fraction=fraction)


def trees_compared(plan: Plan, variable: str, head_fraction: float | None = None) -> Grid:
    heights = {name: plan.comparison_height(name, variable) for name in plan.distributions}
    columns = {
        column_of(name, tree): _norms(
            tree_sweep(plan, name, variable, tree, head_fraction), "global", height
        )
        for name, height in heights.items()
        for tree in TREES
    }
    fraction = "the best f" if head_fraction is None else f"f = {head_fraction}"
    caption = (
        f"The global norm of the balanced tree, and of the head-left tree with {fraction}, for "
        f"each {name_of(variable)} {LETTERS[variable]}. {_how_judged(plan, heights)} "
    )
    return Grid(caption + _MARKED.format("pair"), LETTERS[variable], columns, "pair")


def best_of(plan: Plan, distribution: str, variable: str, view: str, part: str) -> Best:
    height = plan.height(distribution, variable)
    sweep = plan.sweep(distribution, variable)
    return Best(frozenset((key, Norm(each, view, height)) for key, each in sweep.items()), part)


def best_strategies(plan: Plan, view: str) -> Grid:
    cases = product(plan.distributions, STRATEGIES)
    is_cut = any(plan.height(*case) > tree_height(plan.standard(case[0])) for case in cases)
    cut = " Where H is beyond the tree, the tree's own height is shown, and all of it counts."
    return Grid(
        f"The best strategies for the balanced tree by the {view} norm, with the height H and "
        f"that norm (the error). {_how_judged(plan, {})}{cut if is_cut else ''}",
        "variable",
        {
            f"{name}_{part}": {
                letter: best_of(plan, name, variable, view, part)
                for variable, letter in STRATEGIES.items()
            }
            for name in plan.distributions
            for part in ("strategy", "height", "error")
        },
    )


def derived_head_fractions(study: Study) -> dict[str, Any]:
    """The heights and best head fractions of this run, shaped like `paper.head_fractions`."""
    derived = {}
    for name in study.plan.distributions:
        sweep = study.plan.fraction_sweep(name).values()
        height = study.critical_height(sweep)
        norms = {each.head_fraction: study.norm(each, "global", height).mean() for each in sweep}
        derived[name] = {"height": height, "best": min(norms, key=norms.__getitem__)}
    return derived


def derived_critical_heights(study: Study) -> dict[str, Any]:
    """The critical heights of this run, shaped like the setting `paper.critical_heights`."""
    return {
        name: {
            variable: {
                tree: study.critical_height(study.plan.best_sweep(name, variable, tree).values())
                for tree in TREES
            }
            for variable in STRATEGIES
        }
        for name in study.plan.distributions
    }

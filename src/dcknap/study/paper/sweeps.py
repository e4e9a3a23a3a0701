"""Tables 11 to 17 and their figures: means over the realizations, along each sweep.

Each table is a `Grid` of measures. A measure defines one cell: it names the experiments that it
needs, and computes the cell from them. One of our cells can be compared with one of the paper's
only if their measures are equal.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from dcknap.divide.tree import Level, grow
from dcknap.model.arrays import Floats
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Cell, Table, mark_least
from dcknap.study.experiment import Experiment
from dcknap.study.paper.words import BANDS, PLOTTED, describe, name_of, of_realizations
from dcknap.study.plan import LETTERS, STRATEGIES, TREES, Plan, Sweep
from dcknap.study.results import VIEWS, Study, mean_series
from dcknap.study.statistics import Estimate


@dataclass(frozen=True)
class Mean:
    """The mean of one efficiency at one height."""

    experiment: Experiment
    efficiency: str
    height: int

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        return (self.experiment,)

    def scores(self, study: Study) -> Floats:
        """Each realization's value."""
        return study.results.sample(self.experiment)[self.efficiency][:, self.height]

    def cell(self, study: Study) -> Cell:
        return Cell.of(Estimate.of(self.scores(study)))


class Norm(Mean):
    """The mean norm up to `height`. Its `efficiency` is one of `VIEWS`."""

    def scores(self, study: Study) -> Floats:
        return study.norm(self.experiment, self.efficiency, self.height)


@dataclass(frozen=True)
class Critical:
    """The critical height of a sweep."""

    experiments: tuple[Experiment, ...]

    def cell(self, study: Study) -> Cell:
        return Cell(study.critical_height(self.experiments))


@dataclass(frozen=True)
class Best:
    """The `part` ("strategy", "height" or "error") of the candidate with the least norm."""

    candidates: tuple[tuple[str, Norm], ...]
    part: str

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        return tuple(norm.experiment for _, norm in self.candidates)

    def cell(self, study: Study) -> Cell:
        names, norms = zip(*self.candidates, strict=True)
        if self.part == "height":
            return Cell(min(norms[0].height, _tree_height(norms[0].experiment)))
        cells = mark_least([norm.cell(study) for norm in norms])
        best = {name: cell for name, cell in zip(names, cells, strict=True) if cell.marked}
        if self.part == "strategy":
            return Cell("/".join(best))
        return next(iter(best.values())).with_mark(False)


Measure = Mean | Critical | Best
#: The norms along one sweep, by the label of each swept value.
Norms = dict[str, Norm]


@dataclass(frozen=True)
class Grid:
    """A table of measures, by column and then by row. `key` says what the rows are.

    `marks` is "column" to mark the least cell of each column, or "pair" to mark the lesser cell of
    each two columns in a row.
    """

    caption: str
    key: str
    columns: Mapping[str, Mapping[str, Measure]]
    marks: str = ""

    @property
    def experiments(self) -> list[Experiment]:
        measures = (measure for column in self.columns.values() for measure in column.values())
        return list(dict.fromkeys(each for measure in measures for each in measure.experiments))

    def table(self, study: Study) -> Table:
        columns = [[it.cell(study) for it in column.values()] for column in self.columns.values()]
        if self.marks == "column":
            columns = [mark_least(column) for column in columns]
        rows = []
        for label, *cells in zip(next(iter(self.columns.values())), *columns, strict=True):
            if self.marks == "pair":
                for at in range(0, len(cells), 2):
                    cells[at : at + 2] = mark_least(cells[at : at + 2])
            rows.append([label, *cells])
        caption = f"{self.caption} {of_realizations(study, self.experiments[0])}"
        return Table.of(caption, [LETTERS.get(self.key, self.key), *self.columns], rows)


def strategy_norms(plan: Plan, distribution: str, variable: str, view: str) -> Norms:
    """The norms by which the best value of `variable` is chosen.

    They are those of the head-left tree for the head fraction, and else of the balanced tree.
    """
    if variable == "head_fraction":
        sweep, height = plan.fraction_sweep(distribution), plan.fraction_height(distribution)
    else:
        sweep, height = plan.sweep(distribution, variable), plan.height(distribution, variable)
    return {label: Norm(experiment, view, height) for label, experiment in sweep.items()}


def tree_norms(
    plan: Plan, distribution: str, variable: str, tree: str, fraction: float | None = None
) -> Norms:
    """The norms by which the trees are compared. Without a `fraction`, head-left has its best."""
    if fraction is None:
        sweep = plan.best_sweep(distribution, variable, tree)
    else:
        sweep = plan.sweep(distribution, variable, tree=tree, head_fraction=fraction)
    height = plan.comparison_height(distribution, variable)
    return {label: Norm(experiment, "global", height) for label, experiment in sweep.items()}


def strategy_scores(study: Study, distribution: str, variable: str, view: str) -> dict[str, Floats]:
    """Each realization's norm, for each value of `variable`."""
    norms = strategy_norms(study.plan, distribution, variable, view)
    return {label: norm.scores(study) for label, norm in norms.items()}


def rate_sweep(plan: Plan) -> Sweep:
    """The experiments of Table 11 and Figure 7."""
    return plan.sweep(plan.distributions[0], "rate", tree="head-left")


@cache
def _tree_height(experiment: Experiment) -> int:
    """The height of an experiment's trees, which does not depend on the items drawn."""
    items = np.ones((1, experiment.size or 1), dtype=np.int64)
    level = Level(experiment.tree, "price", experiment.head_fraction)
    return grow(items, items, [level], experiment.min_size, []).shape.tree_height


def _column_name(distribution: str, line: str) -> str:
    return f"{distribution}_{line.replace('-', '_')}"


def _listed(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name_of(distribution)} {value}" for distribution, value in values.items())


def _how_judged(plan: Plan, heights: Mapping[str, int]) -> str:
    """The sentences of a caption that define its norms. `heights` has H for each distribution."""
    readings = plan.settings["readings"]
    span = "1 to H" if readings["levels"] == "from_one" else "0 to H − 1"
    origin = "an input (by default the paper's)"
    if plan.heights_are_derived:
        origin = "derived from the data"
    standard = describe(plan.standard(plan.distributions[0]), "items", "tree")
    return (
        f"What is not varied is standard: {standard}. The norms add up mean efficiencies, in "
        f"percent, over the heights {span}, and the global one takes {readings['norm']} "
        f"efficiencies. H is {origin}{f': {_listed(heights)}' if heights else ''}."
    )


def loss_by_rate(plan: Plan) -> Grid:
    """Table 11."""
    sweep = rate_sweep(plan)
    first = next(iter(sweep.values()))
    heights = range(_tree_height(first) + 1)
    columns = {
        f"r_{rate}": {str(height): Mean(experiment, "GbE_DPS", height) for height in heights}
        for rate, experiment in sweep.items()
    }
    caption = "Mean loss of the exact solution against the root (GbE_DPS, percent) for each rate r"
    return Grid(f"{caption}: {describe(first, 'rate')}.", "height", columns)


def marked_loss_by_rate(study: Study) -> Table:
    grid = loss_by_rate(study.plan)
    table, height = grid.table(study), study.critical_height(grid.experiments, ["GbE_DPS"])
    table.rows[height][0] = table.rows[height][0].with_mark()
    return replace(table, caption=f"{table.caption} The critical height is marked.")


def both_norms(plan: Plan, variable: str) -> Grid:
    """Tables 12 and 15."""
    columns, heights = {}, {}
    for name, view in product(plan.distributions, VIEWS):
        norms = columns[_column_name(name, view)] = strategy_norms(plan, name, variable, view)
        first = next(iter(norms.values()))
        heights[name] = first.height
    caption = (
        f"The {first.experiment.tree} tree for each {name_of(variable)} {LETTERS[variable]}. "
        f"{_how_judged(plan, heights)} The best of each column is marked."
    )
    return Grid(caption, variable, columns, "column")


def critical_heights(plan: Plan) -> Grid:
    """Table 13."""
    columns: dict[str, dict[str, Measure]] = {}
    fractions = {}
    for name, tree, variable in product(plan.distributions, TREES, STRATEGIES):
        sweep = sorted(set(plan.best_sweep(name, variable, tree).values()), key=lambda it: it.name)
        column = columns.setdefault(_column_name(name, tree), {})
        column[STRATEGIES[variable]] = Critical(tuple(sweep))
        if tree == "head-left":
            fractions[name] = sweep[0].head_fraction
    rule = {
        "first_break": "the first height whose greatest slope is more than twice the one before",
        "last_holding": "the last height whose greatest slope is at most twice the one before",
    }[plan.settings["readings"]["critical_height"]]
    origin = "derived" if plan.heights_are_derived else "an input"
    caption = (
        f"Computed critical heights: for each efficiency {rule}, and then the mode of the eight. "
        f"Head-left has the best f ({origin}: {_listed(fractions)}). The lower of each pair is "
        "marked."
    )
    return Grid(caption, "variable", columns, "pair")


def trees_compared(plan: Plan, variable: str, fraction: float | None = None) -> Grid:
    """Table 14. Without a `fraction`, the head-left tree has its best."""
    columns = {
        _column_name(name, tree): tree_norms(plan, name, variable, tree, fraction)
        for name, tree in product(plan.distributions, TREES)
    }
    heights = {name: plan.comparison_height(name, variable) for name in plan.distributions}
    caption = (
        "The global norm of the balanced tree, and of the head-left tree with "
        f"{'the best f' if fraction is None else f'f = {fraction}'}, for each {name_of(variable)} "
        f"{LETTERS[variable]}. {_how_judged(plan, heights)} The best of each pair is marked."
    )
    return Grid(caption, variable, columns, "pair")


def sorts_both_ways(plan: Plan) -> Grid:
    """Table 14 for the sorts, in both directions where the paper does not state one."""
    return trees_compared(plan.with_both_directions(), "sort")


def best_strategies(plan: Plan, view: str) -> Grid:
    """Tables 16 and 17."""
    columns: dict[str, dict[str, Measure]] = {}
    for name, (variable, letter) in product(plan.distributions, STRATEGIES.items()):
        candidates = tuple(sorted(strategy_norms(plan, name, variable, view).items()))
        for part in ("strategy", "height", "error"):
            columns.setdefault(f"{name}_{part}", {})[letter] = Best(candidates, part)
    caption = (
        f"The best strategies for the balanced tree by the {view} norm, with the height H and "
        f"that norm (the error). {_how_judged(plan, {})}"
    )
    highest = max(plan.height(*case) for case in product(plan.distributions, STRATEGIES))
    if highest > _tree_height(plan.standard(plan.distributions[0])):
        caption += (
            " Where H is beyond the tree, the tree's own height is shown, and all of it counts."
        )
    return Grid(caption, "variable", columns)


#: The Monte Carlo tables that the paper prints.
PRINTED_GRIDS: dict[str, Callable[[Plan], Grid]] = {
    "table_11": loss_by_rate,
    "table_12": partial(both_norms, variable="head_fraction"),
    "table_13": critical_heights,
    "table_14": partial(trees_compared, variable="occupancy"),
    "table_15": partial(both_norms, variable="occupancy"),
    "table_16": partial(best_strategies, view="GbE_DPS"),
    "table_17": partial(best_strategies, view="global"),
}


def mean_panels(study: Study, experiments: Mapping[str, Experiment]) -> list[Panel]:
    """A panel for each plotted efficiency, with a line for each of `experiments`, by its label."""
    samples = {label: study.results.sample(each) for label, each in experiments.items()}
    return [
        Panel(name, f"{name} (%)", [mean_series(label, it[name]) for label, it in samples.items()])
        for name in PLOTTED
    ]


def efficiencies_by_rate(study: Study) -> Chart:
    """Figure 7."""
    sweep = rate_sweep(study.plan)
    panels = mean_panels(study, {f"r = {rate}": each for rate, each in sweep.items()})
    for panel in panels:
        panel.landmarks["critical height"] = study.critical_height(sweep.values(), [panel.title])
    first = next(iter(sweep.values()))
    return Chart(
        f"Mean efficiencies for each rate r: {describe(first, 'rate')}. The vertical line is that "
        f"efficiency's critical height. {of_realizations(study, first)} {BANDS}",
        panels,
    )


def norm_chart(study: Study, table: str, subject: str) -> Chart:
    """Table 12, 14 or 15 as a figure: a panel for each distribution, and a line for each column."""
    grid: Any = PRINTED_GRIDS[table](study.plan)
    lines = {view: f"{view} norm" for view in VIEWS}
    if grid.marks == "pair":
        lines = {tree: tree for tree in TREES}
    xlabel, panels = f"{name_of(grid.key).capitalize()} {LETTERS[grid.key]}", []
    for name in study.plan.distributions:
        series = []
        for line, legend in lines.items():
            norms = grid.columns[_column_name(name, line)]
            labels = sorted(norms, key=float)
            scores = np.array([norms[label].scores(study) for label in labels])
            series.append(mean_series(legend, scores.T, list(map(float, labels))))
        panels.append(Panel(name_of(name), "Norm (%)", series, xlabel))
    caption = (
        f"{subject}, as in Table {table[-2:]}. {of_realizations(study, grid.experiments[0])} "
        f"Lower is better. {BANDS}"
    )
    return Chart(caption, panels, columns=3, shared="x")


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
    derived: dict[str, Any] = {name: {} for name in study.plan.distributions}
    for name, variable in product(derived, STRATEGIES):
        sweeps = {tree: study.plan.best_sweep(name, variable, tree).values() for tree in TREES}
        derived[name][variable] = {tree: study.critical_height(sweeps[tree]) for tree in TREES}
    return derived

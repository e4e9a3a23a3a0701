"""What the target `all` makes: every table and figure by the name of its file, with its recipe."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from dcknap.render.chart import Chart
from dcknap.render.table import Table
from dcknap.study.experiment import Experiment
from dcknap.study.paper import cells, claims, examples, open_points, summary, sweeps, times
from dcknap.study.paper.sweeps import PRINTED_GRIDS, Grid
from dcknap.study.paper.time_claims import time_claims_table
from dcknap.study.paper.times import Method, methods_of
from dcknap.study.paper.words import name_of
from dcknap.study.plan import STRATEGIES, Plan
from dcknap.study.results import ItemsOf, Need, NodesOf, Printed, Study, Summary, TimesOf, TreesOf

#: The settings that decide which tables and figures exist.
NAMING = ("distributions", "timing.trials")
#: The settings that decide which experiments are run, apart from `sweeps`.
SETTING = ("distributions", "families", "standard", "rounding")
#: The settings that decide at which heights, and by which norm, experiments are compared.
JUDGING = ("heights", "paper", "readings")

Build = Callable[..., Table | Chart]


@dataclass(frozen=True)
class Recipe:
    """How one table or figure is computed.

    `build` sees only the results that `needs` lists, and the `settings` that are named here.
    """

    title: str
    build: Callable[[Study], Table | Chart]
    settings: tuple[str, ...]
    needs: Callable[[Plan], Iterable[Need]] = lambda plan: []

    def all_needs(self, plan: Plan) -> list[Need]:
        """The needs under every head fraction that may yet turn out to be the best."""
        return [need for possible in plan.possibilities() for need in self.needs(possible)]


def _worked(title: str, build: Build, tree: str = "", fraction: float = 0.5) -> Recipe:
    """`build` gets the experiment of the worked examples. It reads a `tree`, or else the values."""

    def experiment(plan: Plan) -> Experiment:
        return plan.worked(tree or "head-left", fraction)

    return Recipe(
        title,
        lambda study: build(study, experiment(study.plan)),
        ("rounding",),
        lambda plan: [TreesOf(experiment(plan)) if tree else experiment(plan)],
    )


def _example(title: str, build: Build, *distributions: str) -> Recipe:
    """`build` gets the small example of each of `distributions`."""
    return Recipe(
        title,
        lambda study: build(study, *map(study.plan.example, distributions)),
        (*SETTING, "example"),
        lambda plan: map(plan.example, distributions),
    )


def _by_rate(title: str, build: Build) -> Recipe:
    settings = (*SETTING, "readings", "sweeps.rate")
    return Recipe(title, build, settings, lambda plan: sweeps.rate_sweep(plan).values())


def _grid(title: str, grid: Callable[[Plan], Grid], *swept: str) -> Recipe:
    return Recipe(
        title,
        lambda study: grid(study.plan).table(study),
        (*SETTING, *JUDGING, *(f"sweeps.{variable}" for variable in swept)),
        lambda plan: grid(plan).experiments,
    )


def _timed(title: str, build: Build, *methods: Method, with_losses: bool = False) -> Recipe:
    """`build` gets `methods`, and reads their times and perhaps the losses of the timed trees."""
    needs: list[Need] = list(dict.fromkeys(TimesOf(method.solver) for method in methods))
    return Recipe(
        title,
        lambda study: build(study, *methods),
        (*SETTING, "timing"),
        lambda plan: [plan.timed(), *needs] if with_losses else needs,
    )


def _exact_methods(plan: Plan) -> list[Method]:
    return [Method(solver, "DPS") for solver in plan.timed_solvers]


WORKED_TABLES = {
    "table_04": _worked("The eligible items", examples.eligible_items, "head-left"),
    "table_05": _worked("A head-left tree", examples.membership, "head-left"),
    "table_06": _worked("A balanced tree", examples.membership, "balanced"),
    "table_07": _worked("Values by height", examples.worked_values),
    "table_08": _worked("Losses of five realizations", examples.worked_losses),
    "table_09": _worked("Bounds of five realizations", examples.worked_bounds),
}


def _sweep_tables() -> Iterator[tuple[str, Recipe]]:
    yield "table_11", _by_rate("Loss for each rate", sweeps.marked_loss_by_rate)
    yield "table_12", _grid("Head fractions", PRINTED_GRIDS["table_12"], "head_fraction")
    yield "table_13", _grid("Critical heights", PRINTED_GRIDS["table_13"], *STRATEGIES)
    for variable in STRATEGIES:
        suffix = "" if variable == "occupancy" else f"_{variable}"
        trees = partial(sweeps.trees_compared, variable=variable)
        halves = partial(trees, fraction=0.5)
        norms = partial(sweeps.both_norms, variable=variable)
        title = f"The two trees by {variable}"
        yield f"table_14{suffix}", _grid(title, trees, variable)
        yield f"table_14{suffix}_half", _grid(f"{title}, f = 0.5", halves, variable)
        yield f"table_15{suffix}", _grid(f"The balanced tree by {variable}", norms, variable)
    yield "table_16", _grid("Best strategies by GbE_DPS", PRINTED_GRIDS["table_16"], *STRATEGIES)
    yield "table_17", _grid("Best strategies overall", PRINTED_GRIDS["table_17"], *STRATEGIES)


def _time_tables(plan: Plan) -> Iterator[tuple[str, Recipe]]:
    stems = {"DPS": "table_18", "LRS": "table_19", "GAS": "table_19_greedy"}
    for solver in plan.timed_solvers:
        suffix, methods = "" if solver == "textbook" else f"_{solver}", methods_of(solver)
        for method in methods:
            stem, name = stems[method.value], method.name
            yield stem + suffix, _timed(f"Times of {name}", times.time_table, method)
            if solver == "textbook":
                yield f"{stem}_work", _timed(f"Work of {name}", times.work_table, method)
        title = f"Quickest heights, {solver}" if suffix else "Quickest heights"
        yield f"table_20{suffix}", _timed(title, times.quickest_heights, *methods)
    title = "Times for other strategies"
    yield "table_18_strategies", _timed(title, times.dependence_table, *_exact_methods(plan))


def tables(plan: Plan) -> dict[str, Recipe]:
    """The paper's tables and their extras, sorted by name."""
    names = plan.distributions
    found = {
        "table_01": Recipe("Greedy can fail", examples.greedy_can_fail, ("solver",)),
        "table_02": Recipe(
            "Greedy with equal specific weights", examples.ties_in_greedy, ("solver",)
        ),
        "table_03": Recipe("A split can fail", examples.splits_can_fail, ("solver",)),
        **WORKED_TABLES,
        "table_10_means": _example("Means down to single items", examples.example_means, *names),
    }
    for name in names:
        table = "table_10" if name == names[0] else f"table_10_{name}"
        found[table] = _example(f"One {name_of(name)} realization", examples.example_values, name)
    return dict(sorted([*found.items(), *_sweep_tables(), *_time_tables(plan)]))


def figures(plan: Plan) -> dict[str, Recipe]:
    """The paper's figures, and then ours."""
    names, grids = plan.distributions, dict(_sweep_tables())
    found = {
        "figure_01": _worked("A head-left tree", examples.tree_diagram, "head-left"),
        "figure_02": _worked("An uneven tree", examples.tree_diagram, "head-left", 0.4),
        "figure_03": _worked("A balanced tree", examples.tree_diagram, "balanced"),
        "figure_04": _example("One realization", examples.one_realization, names[0]),
        "figure_05": _example("Five realizations", examples.five_realizations, names[0]),
        "figure_05_means": _example("Means down to single items", examples.mean_chart, *names),
        "figure_06": Recipe("The experiments", examples.schematic, (*SETTING, "sweeps")),
        "figure_07": _by_rate("Efficiencies for each rate", sweeps.efficiencies_by_rate),
        "figure_08": _timed("Times", times.time_chart, *methods_of("textbook")[:2]),
    }
    for solver in plan.timed_solvers:
        methods = methods_of(solver)
        found[f"figure_08_{solver}"] = _timed(f"Times, {solver}", times.time_chart, *methods)
    for name, table, subject in (
        ("norms_by_tree", "table_14", "The global norm of the two trees"),
        ("norms_by_fraction", "table_12", "Both norms of the head-left tree"),
        ("norms_by_strategy", "table_15", "Both norms of the balanced tree"),
    ):
        chart = partial(sweeps.norm_chart, table=table, subject=subject)
        found[name] = replace(grids[table], build=chart)
    found["loss_against_time"] = _timed(
        "Loss against time", times.loss_against_time, *_exact_methods(plan), with_losses=True
    )
    return found


def _compared(
    title: str, build: Build, more: Callable[[Plan], Iterable[Need]], *settings: str
) -> Recipe:
    """`build` reads the printed tables, the experiments behind Tables 11 to 17, and `more`."""

    def needs(plan: Plan) -> Iterator[Need]:
        yield from map(Printed, cells.PRINTED)
        for grid in PRINTED_GRIDS.values():
            yield from grid(plan).experiments
        yield from more(plan)

    return Recipe(title, build, (*SETTING, *JUDGING, "sweeps", *settings), needs)


def _for_claims(plan: Plan) -> Iterator[Need]:
    yield from sweeps.sorts_both_ways(plan).experiments
    for variable in STRATEGIES:
        yield from sweeps.trees_compared(plan, variable, 0.5).experiments
    yield from map(plan.example, plan.distributions)


def _for_readings(plan: Plan) -> Iterator[Need]:
    for recipe in WORKED_TABLES.values():
        yield from recipe.needs(plan.but(rounding="up"))
        yield from recipe.needs(plan.but(rounding="down"))


def _for_sort_readings(plan: Plan) -> Iterator[Need]:
    yield from map(Printed, ("table_16", "table_17"))
    yield from sweeps.sorts_both_ways(plan).experiments
    for name in plan.distributions:
        yield ItemsOf(plan.standard(name), open_points.RERUN_GREEDY)


def report_tables(plan: Plan) -> dict[str, Recipe]:
    """The tables that say whether the paper replicates."""
    others = [Summary("tables", name) for name in cells.PRINTED if name not in PRINTED_GRIDS]
    worked = {name: recipe.build for name, recipe in WORKED_TABLES.items()}
    readings = partial(cells.readings_table, worked_tables=worked)
    return {
        "verdict": Recipe(
            "The verdict",
            summary.verdict_table,
            (*SETTING, *JUDGING, "sweeps", "trials"),
            lambda _: [Summary("report", name) for name in summary.SOURCES],
        ),
        "cells": _compared("Every printed value", cells.cells_table, lambda _: others),
        "claims": _compared("The claims", claims.loss_claims_table, _for_claims, "example"),
        "time_claims": _timed(
            "The claims about time", time_claims_table, *methods_of(*plan.timed_solvers)
        ),
        "ties": _compared("Ties among the best strategies", open_points.ties, lambda _: []),
        "time_ties": Recipe(
            "Ties among the quickest heights",
            open_points.time_ties,
            (*SETTING, "timing"),
            lambda _: [Printed("table_20"), TimesOf("textbook")],
        ),
        "readings": _compared("Each reading's effect", readings, _for_readings),
        "sort_directions": _grid("The direction of the sorts", sweeps.sorts_both_ways, "sort"),
        "critical_readings": _compared(
            "Open: the critical heights of Table 13", open_points.critical_readings, lambda _: []
        ),
        "sort_readings": Recipe(
            "Open: the best sort of Table 17",
            open_points.sort_readings,
            (*SETTING, *JUDGING, "sweeps.sort", "seed"),
            _for_sort_readings,
        ),
        "settled": Recipe(
            "How the nodes were settled",
            summary.settled_table,
            SETTING,
            lambda plan: [NodesOf(plan.standard(name)) for name in plan.distributions],
        ),
        "baseline": _timed(
            "The heights at which dividing pays",
            times.when_dividing_pays,
            *_exact_methods(plan),
            with_losses=True,
        ),
    }


FOLDERS = {"tables": tables, "figures": figures, "report": report_tables}


def recipes(plan: Plan) -> dict[str, Recipe]:
    return tables(plan) | figures(plan) | report_tables(plan)


def experiments(plan: Plan) -> list[Experiment]:
    """Every experiment that some table or figure needs, sorted by name."""
    needs = (need for recipe in recipes(plan).values() for need in recipe.all_needs(plan))
    return sorted({need for need in needs if isinstance(need, Experiment)}, key=lambda e: e.name)

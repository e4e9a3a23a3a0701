"""Every table and figure, by the name of its file."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from dcknap.render.chart import Chart
from dcknap.render.table import Table
from dcknap.study.efficiencies import OF_BOUNDS
from dcknap.study.paper.exhibits import baseline, curves, examples, remarks, sweeps, times
from dcknap.study.paper.exhibits.measures import Grid
from dcknap.study.paper.exhibits.recipe import JUDGING, SETTING, Build, Recipe
from dcknap.study.paper.exhibits.words import name_of
from dcknap.study.plan import STRATEGIES, Plan
from dcknap.study.results import TIMED_VALUES, TimesOf, TreesOf

#: The Monte Carlo tables that the paper prints.
PRINTED_GRIDS: dict[str, Callable[[Plan], Grid]] = {
    "table_11": sweeps.loss_by_rate,
    "table_12": sweeps.head_fractions,
    "table_13": sweeps.critical_heights,
    "table_14": partial(sweeps.trees_compared, variable="occupancy"),
    "table_15": partial(sweeps.balanced_norms, variable="occupancy"),
    "table_16": partial(sweeps.best_strategies, view="GbE_DPS"),
    "table_17": partial(sweeps.best_strategies, view="global"),
}


def _worked_tree(
    title: str, build: Callable[..., Table | Chart], tree: str, fraction: float = 0.5
) -> Recipe:
    return Recipe(
        title,
        lambda study: build(study, study.plan.worked(tree, fraction)),
        lambda plan: [TreesOf(plan.worked(tree, fraction))],
        ("rounding",),
    )


def _worked(title: str, build: Build) -> Recipe:
    return Recipe(title, build, lambda plan: [plan.worked()], ("rounding",))


def _example(title: str, build: Build, distributions: Iterable[str]) -> Recipe:
    return Recipe(
        title, build, lambda plan: map(plan.example, distributions), (*SETTING, "example")
    )


def _by_rate(title: str, build: Build) -> Recipe:
    settings = (*SETTING, "readings", "sweeps.rate")
    return Recipe(title, build, lambda plan: sweeps.rate_sweep(plan).values(), settings)


def _grid(title: str, grid: Callable[[Plan], Grid], *variables: str) -> Recipe:
    return Recipe(
        title,
        lambda study: grid(study.plan).table(study),
        lambda plan: grid(plan).experiments,
        (*SETTING, *JUDGING, *(f"sweeps.{variable}" for variable in variables)),
    )


def timed(title: str, build: Build, solvers: Iterable[str]) -> Recipe:
    return Recipe(title, build, lambda plan: map(TimesOf, solvers), (*SETTING, "timing"))


def _of_methods(
    title: str, build: Callable[..., Table | Chart], methods: list[times.Method]
) -> Recipe:
    return timed(title, partial(build, methods=methods), sorted({each for each, _ in methods}))


def against_baselines(title: str, build: Build) -> Recipe:
    recipe = timed(title, build, [])
    return replace(recipe, needs=lambda plan: [plan.timed(), *map(TimesOf, plan.timed_solvers)])


def worked_tables() -> dict[str, Recipe]:
    of_each = examples.worked_efficiencies
    return {
        "table_04": _worked_tree("The eligible items", examples.eligible_items, "head-left"),
        "table_05": _worked_tree("A head-left tree", examples.membership, "head-left"),
        "table_06": _worked_tree("A balanced tree", examples.membership, "balanced"),
        "table_07": _worked("Values by height", examples.worked_values),
        "table_08": _worked(
            "Losses of five realizations",
            partial(of_each, names=("GbE_DPS", "SwE_DPS"), what="The exact solution's losses"),
        ),
        "table_09": _worked(
            "Bounds of five realizations",
            partial(of_each, names=OF_BOUNDS, what="The distance of each bound from the optimum"),
        ),
    }


def _example_tables(plan: Plan) -> dict[str, Recipe]:
    recipes = {
        f"table_10_{name}" if place else "table_10": _example(
            f"One {name_of(name)} realization",
            partial(examples.example_values, distribution=name),
            [name],
        )
        for place, name in enumerate(plan.distributions)
    }
    means = _example("Means down to single items", examples.example_means, plan.distributions)
    return recipes | {"table_10_means": means}


def _sweep_tables() -> dict[str, Recipe]:
    recipes = {
        "table_11": _by_rate("Loss for each rate", sweeps.marked_loss_by_rate),
        "table_12": _grid("Head fractions", PRINTED_GRIDS["table_12"], "head_fraction"),
        "table_13": _grid("Critical heights", PRINTED_GRIDS["table_13"], *STRATEGIES),
        "table_16": _grid("Best strategies by GbE_DPS", PRINTED_GRIDS["table_16"], *STRATEGIES),
        "table_17": _grid("Best strategies overall", PRINTED_GRIDS["table_17"], *STRATEGIES),
    }
    for variable in STRATEGIES:
        suffix = "" if variable == "occupancy" else f"_{variable}"
        compared = partial(sweeps.trees_compared, variable=variable)
        halves = partial(compared, head_fraction=0.5)
        balanced = partial(sweeps.balanced_norms, variable=variable)
        recipes |= {
            f"table_14{suffix}": _grid(f"The two trees by {variable}", compared, variable),
            f"table_14{suffix}_half": _grid(
                f"The two trees by {variable}, f = 0.5", halves, variable
            ),
            f"table_15{suffix}": _grid(f"The balanced tree by {variable}", balanced, variable),
        }
    return recipes


def _time_tables(plan: Plan) -> dict[str, Recipe]:
    stems = {"DPS": "table_18", "LRS": "table_19", "GAS": "table_19_greedy"}
    recipes = {}
    for solver, value in times.methods_of(plan):
        name = stems[value] + ("" if solver == "textbook" else f"_{solver}")
        build = partial(times.time_table, method=(solver, value))
        recipes[name] = timed(f"Times of {times.METHODS[solver, value]}", build, [solver])
    for solver in plan.timed_solvers:
        methods = [(solver, value) for value in times.TABLED if value in TIMED_VALUES[solver]]
        name, title = f"table_20_{solver}", f"Quickest heights, {solver}"
        if solver == "textbook":
            name, title = "table_20", "Quickest heights"
        recipes[name] = _of_methods(title, times.quickest_heights, methods)
    varied = timed("Times for other strategies", times.dependence_table, plan.timed_solvers)
    for value, stem in stems.items():
        title = f"Work of {times.METHODS['textbook', value]}"
        recipes[f"{stem}_work"] = timed(title, partial(times.work_table, value=value), ["textbook"])
    return recipes | {"table_18_strategies": varied}


def tables(plan: Plan) -> dict[str, Recipe]:
    remark = partial(Recipe, needs=lambda _: [], settings=("solver",))
    recipes = {
        "table_01": remark("Greedy can fail", remarks.greedy_can_fail),
        "table_02": remark("Greedy with equal specific weights", remarks.ties_in_greedy),
        "table_03": remark("A split can fail", remarks.splits_can_fail),
        **worked_tables(),
        **_example_tables(plan),
        **_sweep_tables(),
        **_time_tables(plan),
    }
    return dict(sorted(recipes.items()))


def figures(plan: Plan) -> dict[str, Recipe]:
    first = plan.distributions[:1]
    main = [("textbook", "DPS"), ("textbook", "LRS")]
    grids = _sweep_tables()
    return {
        "figure_01": _worked_tree("A head-left tree", examples.tree_diagram, "head-left"),
        "figure_02": _worked_tree("An uneven tree", examples.tree_diagram, "head-left", 0.4),
        "figure_03": _worked_tree("A balanced tree", examples.tree_diagram, "balanced"),
        "figure_04": _example("One realization", examples.one_realization, first),
        "figure_05": _example("Five realizations", examples.some_realizations, first),
        "figure_05_means": _example(
            "Means down to single items", examples.example_distributions, plan.distributions
        ),
        "figure_06": Recipe(
            "The experiments", examples.schematic, lambda _: [], (*SETTING, "sweeps")
        ),
        "figure_07": _by_rate("Efficiencies for each rate", sweeps.efficiencies_by_rate),
        "figure_08": _of_methods("Times", times.time_chart, main),
        **{
            f"figure_08_{solver}": _of_methods(
                f"Times, {solver}", times.time_chart, [(solver, v) for v in TIMED_VALUES[solver]]
            )
            for solver in plan.timed_solvers
        },
        "norms_by_tree": replace(grids["table_14"], build=curves.by_tree),
        "norms_by_fraction": replace(grids["table_12"], build=curves.by_fraction),
        "norms_by_strategy": replace(grids["table_15"], build=curves.by_strategy),
        "loss_against_time": against_baselines("Loss against time", baseline.loss_against_time),
    }

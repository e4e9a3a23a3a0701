"""Tables 4 to 10 and Figures 1 to 6: single realizations, and the design of the experiments."""

from collections.abc import Sequence

import numpy as np

from dcknap.divide.tree import sorted_items
from dcknap.render.chart import Box, Chart, Panel, Series
from dcknap.render.table import Table
from dcknap.study.efficiencies import GLOBAL, OF_BOUNDS, STEPWISE, VALUES, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.paper.exhibits.curves import mean_panels
from dcknap.study.paper.exhibits.words import BANDS, describe, name_of, of_realizations
from dcknap.study.plan import LETTERS, STRATEGIES, TREES, label
from dcknap.study.results import Study

_SHOWN_REALIZATIONS = 5


def eligible_items(study: Study, experiment: Experiment) -> Table:
    trees = study.results.trees(experiment)
    rows = [[item, *row] for item, row in enumerate(trees.capacities.T)]
    return Table.of(
        "The items of the worked examples: their capacities in each realization, the sum, and "
        "the demand D.",
        ["item", *(f"realization_{number}" for number in trees.realizations)],
        [*rows, ["sum", *trees.capacities.sum(axis=1)], ["D", *trees.demands[:, 0]]],
    )


def _vertices(study: Study, experiment: Experiment) -> list[tuple[list[int], int, int]]:
    """Each vertex's items in sorted order, its demand and its parent, in realization 1."""
    trees = study.results.trees(experiment)
    order = sorted_items(experiment.sort, trees.prices, trees.capacities, [])[0]
    shape = trees.forest.shape
    members = (trees.forest.members(np.array([vertex]))[0] for vertex in range(len(shape)))
    items = [order[np.isin(order, each)].tolist() for each in members]
    return list(zip(items, trees.demands[0].tolist(), shape.parent.tolist(), strict=True))


def membership(study: Study, experiment: Experiment) -> Table:
    items, demands, _ = zip(*_vertices(study, experiment), strict=True)
    return Table.of(
        f"The items (1) and the demand D of each vertex, for realization 1 of Table 4: "
        f"{describe(experiment)}.",
        ["item", *(f"V{vertex}" for vertex in range(len(items)))],
        [*([item, *(int(item in each) for each in items)] for item in items[0]), ["D", *demands]],
    )


def tree_diagram(study: Study, experiment: Experiment) -> Chart:
    boxes = [
        Box(f"V{vertex}", [str(items), f"D = {demand}"], parent)
        for vertex, (items, demand, parent) in enumerate(_vertices(study, experiment))
    ]
    return Chart(
        f"The tree of realization 1 of Table 4, with each vertex's items and demand, numbered in "
        f"preorder: {describe(experiment)}.",
        boxes=boxes,
    )


def _first_realization(sample: Sample, names: Sequence[str], caption: str) -> Table:
    columns = [sample[name][0] for name in names]
    return Table.of(caption, ["height", *names], zip(sample.heights, *columns, strict=True))


def worked_values(study: Study) -> Table:
    return _first_realization(
        study.results.sample(study.plan.worked()),
        (*VALUES, *GLOBAL, *STEPWISE),
        "The relaxed (LRS), exact (DPS) and greedy (GAS) values of the tree of Table 5 at each "
        "height, and the percent lost against the root (GbE) and the height before (SwE).",
    )


def worked_efficiencies(study: Study, names: Sequence[str], what: str) -> Table:
    sample = study.results.sample(study.plan.worked())
    header = [f"{name[:3]}_{number}" for name in names for number in sample.realizations]
    return Table.of(
        f"{what}, in percent, for each realization of Table 4: {describe(study.plan.worked())}.",
        ["height", *header],
        zip(sample.heights, *np.concatenate([sample[name] for name in names]), strict=True),
    )


def example_values(study: Study, distribution: str) -> Table:
    experiment = study.plan.example(distribution)
    return _first_realization(
        study.results.sample(experiment),
        VALUES,
        f"The relaxed, exact and greedy values of one random realization: {describe(experiment)}.",
    )


def example_means(study: Study) -> Table:
    names = ("GbE_DPS", *OF_BOUNDS)
    columns = {
        f"{distribution}_{name}": study.results.sample(study.plan.example(distribution)).means(name)
        for distribution in study.plan.distributions
        for name in names
    }
    return Table.by_height(
        f"Mean efficiencies down to single items, in percent: {_of_examples(study)}", columns
    )


def _of_examples(study: Study) -> str:
    first = study.plan.example(study.plan.distributions[0])
    return f"{describe(first, 'items')}. {of_realizations(study, first)}"


def one_realization(study: Study) -> Chart:
    experiment = study.plan.example(study.plan.distributions[0])
    sample = study.results.sample(experiment)
    groups = {
        ("Values", "Price"): VALUES,
        ("Distance of the bounds from the optimum", "Efficiency (%)"): OF_BOUNDS,
        ("Loss against the root", "GbE (%)"): GLOBAL,
        ("Loss against the height before", "SwE (%)"): STEPWISE,
    }
    panels = [
        Panel(title, ylabel, [Series.of(name, sample[name][0]) for name in names])
        for (title, ylabel), names in groups.items()
    ]
    return Chart(f"The realization of Table 10: {describe(experiment)}.", panels)


def some_realizations(study: Study) -> Chart:
    experiment = study.plan.example(study.plan.distributions[0])
    sample = next(study.results.sample(experiment).in_batches(_SHOWN_REALIZATIONS))
    labels = [f"realization {number}" for number in sample.realizations]
    panels = [
        Panel(name, f"{name} (%)", list(map(Series.of, labels, sample[name])))
        for name in ("LRE", "GAE", "GbE_DPS", "SwE_DPS")
    ]
    return Chart(f"The first {len(sample)} realizations: {describe(experiment)}.", panels)


def example_distributions(study: Study) -> Chart:
    experiments = {name_of(name): study.plan.example(name) for name in study.plan.distributions}
    caption = f"Mean efficiencies down to single items: {_of_examples(study)} {BANDS}"
    return Chart(caption, mean_panels(study.results, experiments))


def schematic(study: Study) -> Chart:
    plan = study.plan
    standard = describe(plan.standard(plan.distributions[0]), "items", "tree")
    lines = [standard, f"capacities: {', '.join(map(name_of, plan.distributions))}"]
    boxes = [Box("Standard setting", lines, -1)]
    for tree in TREES:
        parent = len(boxes)
        fraction = f"f = {plan.settings['standard']['head_fraction']}, or the best"
        boxes.append(Box(f"{tree.capitalize()} tree", [fraction] if tree == "head-left" else [], 0))
        for variable, letter in (LETTERS if tree == "head-left" else STRATEGIES).items():
            values = [label(variable, value) for value in plan.settings["sweeps"][variable]]
            boxes.append(Box(f"{name_of(variable)}, {letter}", list(map(name_of, values)), parent))
    return Chart(
        "The experiments. Each branch varies one strategy of the standard setting, and all "
        "experiments of one distribution share their items.",
        boxes=boxes,
    )

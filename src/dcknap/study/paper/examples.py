"""Tables 1 to 10 and Figures 1 to 6: small problems, single realizations, and the design."""

from collections.abc import Sequence

import numpy as np

from dcknap.divide.tree import sorted_items
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.render.chart import Box, Chart, Panel, Series
from dcknap.render.table import Table
from dcknap.solvers import SOLVERS
from dcknap.solvers.greedy import greedy_solutions
from dcknap.study.efficiencies import GLOBAL, OF_BOUNDS, STEPWISE, VALUES, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.paper.sweeps import mean_panels
from dcknap.study.paper.words import BANDS, describe, name_of, of_realizations
from dcknap.study.plan import LETTERS, STRATEGIES, TREES, label
from dcknap.study.results import Study


def _problem(prices: list[int], capacities: list[int], demand: int) -> Batch:
    return Batch.single(np.array(prices), np.array(capacities), demand)


def _optimum(study: Study, prices: list[int], capacities: list[int], demand: int) -> Solutions:
    solver = SOLVERS[study.plan.settings["solver"]]
    return solver.exact(_problem(prices, capacities, demand), Limits())


def greedy_can_fail(study: Study) -> Table:
    """Table 1."""
    prices, capacities, demand = [4, 2], [100, 40], 40
    solver, problem = SOLVERS[study.plan.settings["solver"]], _problem(prices, capacities, demand)
    return Table.of(
        f"Greedy can be far from the optimum. For the demand {demand} it pays "
        f"{solver.greedy(problem)[0]}, the optimum is {solver.exact(problem, Limits()).values[0]}, "
        f"and the relaxation gives {solver.relaxed(problem)[0]:g}.",
        ["item", "capacity", "price", "specific_weight"],
        zip([1, 2], capacities, prices, np.divide(capacities, prices), strict=True),
        digits=0,
    )


def ties_in_greedy(study: Study) -> Table:
    """Table 2. Of several optima it shows, like the paper, the one whose largest item is least."""
    sizes, columns, findings = [10, 9, 8, 7, 6], {}, []
    for direction, step, demand in (("decreasing", 1, 11), ("increasing", -1, 15)):
        greedy = greedy_solutions(_problem(sizes[::step], sizes[::step], demand))
        tails = (sizes[first:] for first in reversed(range(len(sizes))))
        covers = (_optimum(study, tail, tail, demand) for tail in tails if sum(tail) >= demand)
        best = min(covers, key=lambda cover: cover.values[0])
        columns[f"greedy_{direction}_D{demand}"] = greedy.chosen[::step].astype(int)
        skipped = len(sizes) - len(best.chosen)
        columns[f"optimal_D{demand}"] = np.pad(best.chosen.astype(int), (skipped, 0))
        findings.append(
            f"For the demand {demand}, greedy by {direction} capacity pays {greedy.values[0]} and "
            f"the optimum {best.values[0]}."
        )
    return Table.of(
        f"Where price equals capacity, neither order makes greedy optimal. {' '.join(findings)}",
        ["item", "capacity", *columns],
        zip(range(1, len(sizes) + 1), sizes, *columns.values(), strict=True),
    )


def splits_can_fail(study: Study) -> Table:
    """Table 3."""
    prices, capacities, demand, findings = [2, 1, 2, 1], [100, 50, 100, 50], 150, []
    for cut, left in ((2, 50), (2, 60), (3, 90)):
        right = demand - left
        halves = (prices[:cut], capacities[:cut], left), (prices[cut:], capacities[cut:], right)
        outcome = "it is infeasible"
        if sum(capacities[:cut]) >= left and sum(capacities[cut:]) >= right:
            outcome = f"it costs {sum(_optimum(study, *half).values[0] for half in halves)}"
        findings.append(f"split after item {cut} with the demands {left} and {right}, {outcome}")
    return Table.of(
        f"A split may lose nothing, lose something, or fail. For the demand {demand} the optimum "
        f"is {_optimum(study, prices, capacities, demand).values[0]}; {'; '.join(findings)}.",
        ["item", "capacity", "price"],
        zip(range(1, len(prices) + 1), capacities, prices, strict=True),
    )


def eligible_items(study: Study, experiment: Experiment) -> Table:
    """Table 4."""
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
    """Tables 5 and 6."""
    members, demands, _ = zip(*_vertices(study, experiment), strict=True)
    rows = [[item, *(int(item in each) for each in members)] for item in members[0]]
    return Table.of(
        f"The items (1) and the demand D of each vertex, for realization 1 of Table 4: "
        f"{describe(experiment)}.",
        ["item", *(f"V{vertex}" for vertex in range(len(members)))],
        [*rows, ["D", *demands]],
    )


def tree_diagram(study: Study, experiment: Experiment) -> Chart:
    """Figures 1 to 3."""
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
    return Table.by_height(caption, {name: sample[name][0] for name in names})


def worked_values(study: Study, experiment: Experiment) -> Table:
    """Table 7."""
    return _first_realization(
        study.results.sample(experiment),
        (*VALUES, *GLOBAL, *STEPWISE),
        "The relaxed (LRS), exact (DPS) and greedy (GAS) values of the tree of Table 5 at each "
        "height, and the percent lost against the root (GbE) and the height before (SwE).",
    )


def _each_realization(
    study: Study, experiment: Experiment, names: Sequence[str], subject: str
) -> Table:
    sample = study.results.sample(experiment)
    columns = {
        f"{name[:3]}_{number}": row
        for name in names
        for number, row in zip(sample.realizations, sample[name], strict=True)
    }
    caption = f"{subject}, in percent, for each realization of Table 4: {describe(experiment)}."
    return Table.by_height(caption, columns)


def worked_losses(study: Study, experiment: Experiment) -> Table:
    """Table 8."""
    subject = "The exact solution's losses"
    return _each_realization(study, experiment, ("GbE_DPS", "SwE_DPS"), subject)


def worked_bounds(study: Study, experiment: Experiment) -> Table:
    """Table 9."""
    subject = "The distance of each bound from the optimum"
    return _each_realization(study, experiment, OF_BOUNDS, subject)


def example_values(study: Study, experiment: Experiment) -> Table:
    """Table 10."""
    return _first_realization(
        study.results.sample(experiment),
        VALUES,
        f"The relaxed, exact and greedy values of one random realization: {describe(experiment)}.",
    )


def example_means(study: Study, *experiments: Experiment) -> Table:
    """The means of which Table 10 shows one realization, for each distribution."""
    columns = {
        f"{experiment.items}_{name}": study.results.sample(experiment).means(name)
        for experiment in experiments
        for name in ("GbE_DPS", *OF_BOUNDS)
    }
    setting = f"{describe(experiments[0], 'items')}. {of_realizations(study, experiments[0])}"
    caption = f"Mean efficiencies down to single items, in percent: {setting}"
    return Table.by_height(caption, columns)


def mean_chart(study: Study, *experiments: Experiment) -> Chart:
    setting = f"{describe(experiments[0], 'items')}. {of_realizations(study, experiments[0])}"
    panels = mean_panels(study, {name_of(each.items): each for each in experiments})
    return Chart(f"Mean efficiencies down to single items: {setting} {BANDS}", panels)


def one_realization(study: Study, experiment: Experiment) -> Chart:
    """Figure 4."""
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


def five_realizations(study: Study, experiment: Experiment) -> Chart:
    """Figure 5."""
    sample = next(study.results.sample(experiment).in_batches(5))
    labels = [f"realization {number}" for number in sample.realizations]
    panels = [
        Panel(name, f"{name} (%)", list(map(Series.of, labels, sample[name])))
        for name in ("LRE", "GAE", "GbE_DPS", "SwE_DPS")
    ]
    return Chart(f"The first {len(sample)} realizations: {describe(experiment)}.", panels)


def schematic(study: Study) -> Chart:
    """Figure 6."""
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

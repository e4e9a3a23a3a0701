"""Two things that no reading settles: Table 13's critical heights, and Table 17's best sort."""

import math
from collections import Counter
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from dcknap.divide.tree import sorted_items
from dcknap.model.arrays import Floats, Integers
from dcknap.render.table import Table
from dcknap.study.draws import stream
from dcknap.study.efficiencies import EFFICIENCIES, Sample, by_height
from dcknap.study.experiment import Experiment
from dcknap.study.paper import setting as paper
from dcknap.study.paper.exhibits.sweeps import critical_heights
from dcknap.study.paper.exhibits.words import name_of
from dcknap.study.paper.replication.strategy_claims import printed_part, strategy_scores
from dcknap.study.paper.replication.tree_claims import leads
from dcknap.study.paper.replication.verdicts import TAILS
from dcknap.study.plan import OPPOSITE_SORTS
from dcknap.study.results import GLOBAL_NORMS, RULES, VIEWS, ItemsOf, Study, critical_height, mode
from dcknap.study.statistics import FEWEST
from dcknap.study.trees import build_trees, sort_seeds

if TYPE_CHECKING:
    from dcknap.study.stored import Results

#: The realizations on which greedy is run again in another order.
RERUN_GREEDY = 200
# Reruns simulated for a critical height, from the spread of at most so many realizations.
_RERUNS, _MODELLED = 500, 100
_NOTHING_PRINTED = Table.of(
    "The paper prints nothing for this run's families.", ["reading"], [["not tested"]]
)


def _rerun_heights(study: Study, sweep: list[Experiment]) -> Integers:
    """The sweep's critical height in simulated reruns of the paper's size."""
    count = len(study.results.sample(sweep[0]))
    modelled = min(count, _MODELLED)
    spread = math.sqrt((1 / count + 1 / paper.TRIALS) / (modelled - 1))
    # Experiments that share their items share their weights.
    generator = stream(list(sweep[0].source.encode()))
    weights = generator.normal(scale=spread, size=(_RERUNS, modelled))
    curves: dict[str, list[Floats]] = {name: [] for name in EFFICIENCIES}
    for experiment, name in product(sweep, EFFICIENCIES):
        values = study.results.sample(experiment)[name]
        deviations = values[:modelled] - values[:modelled].mean(axis=0)
        curves[name].append(values.mean(axis=0) + weights @ deviations)
    return mode(critical_height(each, study.critical_rule) for each in curves.values())


def _is_it_noise(study: Study, sweeps: list[list[Experiment]], printed: list[int]) -> str:
    if len(study.results.sample(sweeps[0][0])) < FEWEST:
        return "There are too few realizations to say whether noise explains the differences."
    agreeing, simulated = 0, np.zeros(_RERUNS, dtype=np.int64)
    for sweep, height in zip(sweeps, printed, strict=True):
        ours = study.critical_height(sweep)
        agreeing += ours == height
        simulated += _rerun_heights(study, sweep) == ours
    low, high = np.quantile(simulated, TAILS)
    return (
        f"Noise {'does not explain' if agreeing < low else 'could explain'} the differences: a "
        f"rerun of {paper.TRIALS} realizations would agree with our Table 13 in {low:.0f} to "
        f"{high:.0f} cells, and the paper does in {agreeing}."
    )


def critical_readings(study: Study) -> Table:
    if not (names := study.plan.printed_distributions):
        return _NOTHING_PRINTED
    printed = study.results.printed("table_13")
    measures = critical_heights(study.plan.but(distributions=names)).columns
    places = [(row, column) for column in measures for row in measures[column]]
    sweeps = [measures[column][row].experiments for row, column in places]
    heights = [int(printed[place]) for place in places]
    cases = list(zip(map(study.mean_curves, sweeps), heights, strict=True))
    sets = {**GLOBAL_NORMS, "GbE_DPS": ("GbE_DPS",)}
    variants = list(product(sets, ("signed", "absolute")))

    def matches(rule: str, efficiencies: str, slopes: str) -> int:
        signed = slopes == "signed"
        return sum(
            mode(critical_height(curves[name], rule, signed=signed) for name in sets[efficiencies])
            == height
            for curves, height in cases
        )

    counts = {rule: [int(matches(rule, *variant)) for variant in variants] for rule in RULES}
    most = max(map(max, counts.values()))
    commonest, guessed = Counter(heights).most_common(1)[0]
    finding = "does better than" if most > guessed else "does no better than"
    return Table.of(
        f"How many of the {len(cases)} printed critical heights each reading gives: by its rule, "
        f"the efficiencies whose mode is taken, and the kind of slope. The best gives {most}, and "
        f"{finding} always answering {commonest}, which gives {guessed}. "
        + _is_it_noise(study, sweeps, heights),
        ["rule", *("_".join(variant) for variant in variants)],
        ([name_of(rule), *row] for rule, row in counts.items()),
    )


class GreedyInTreeOrder:
    """The results as they would be if greedy took a node's items as the tree lists them."""

    def __init__(self, results: "Results", seed: int) -> None:
        self._results, self._seed = results, seed
        self._items = cache(results.items)
        self.sample = cache(self._sample)

    def _sample(self, experiment: Experiment) -> Sample:
        known = next(self._results.sample(experiment).in_batches(RERUN_GREEDY))
        source = Experiment(experiment.items, experiment.size, rate=experiment.rate)
        items = self._items(ItemsOf(source, RERUN_GREEDY))
        trees = build_trees(experiment, items, self._seed)
        seeds = sort_seeds(self._seed, trees.prices.shape[1], trees.realizations)
        order = sorted_items(experiment.sort, trees.prices, trees.capacities, seeds)
        nodes = trees.listed_in(order).nodes(np.arange(len(trees.forest.shape)))
        is_taken = nodes.running(nodes.capacities) - nodes.capacities < nodes.demands[nodes.owners]
        paid = nodes.totals(nodes.prices * is_taken).reshape(len(trees), -1)
        return Sample(
            known.realizations, known.values | {"GAS": by_height(trees.forest.shape, paid)}
        )


def _sort_winners(study: Study, printed: dict[tuple[str, str], str]) -> list[Any]:
    usual = {opposite: sort for sort, opposite in OPPOSITE_SORTS.items()}
    shown, matches = [], 0
    for (view, name), pick in printed.items():
        means = {k: s.mean() for k, s in strategy_scores(study, name, "sort", view).items()}
        best = min(means, key=means.__getitem__)
        winner = usual.get(best, best)
        shown.append(f"{name_of(winner)} {means[best]:.2f}")
        matches += winner == pick
    return [matches, sum(lead.mean > 0 for lead in leads(study, "sort").values()), *shown]


def sort_readings(study: Study) -> Table:
    if not (names := study.plan.printed_distributions):
        return _NOTHING_PRINTED
    study = Study(study.plan.but(distributions=names), study.results)
    cases = list(product(VIEWS, names))
    picks, errors = (
        {(view, name): printed_part(study, name, "sort", view, part) for view, name in cases}
        for part in ("strategy", "error")
    )
    relisted = cast("Results", GreedyInTreeOrder(study.results, study.plan.settings["seed"]))
    rows: list[list[Any]] = [
        [f"{directions}{greedy}", *_sort_winners(Study(plan, results), picks)]
        for greedy, results in (("", study.results), ("; greedy in the tree's order", relisted))
        for directions, plan in study.plan.sort_directions().items()
    ]
    half = len(rows) // 2
    stated, relisting = (max(row[1] for row in part) for part in (rows[:half], rows[half:]))
    theirs = ["the paper", None, 10, *(f"{name_of(picks[c])} {errors[c]}" for c in cases)]
    caption = (
        "The best sort and its norm, under each direction of the sorts, and if greedy took a "
        "node's items as the tree lists them rather than by specific weight (on the first "
        f"{RERUN_GREEDY} realizations at most). Matches counts the winners that are the paper's; "
        "balanced wins counts the sorts and distributions in which it beats head-left. With greedy "
        f"by specific weight at most {stated} of the {len(cases)} winners match; with greedy in "
        f"the tree's order, {relisting}."
    )
    if stated < relisting == len(cases):
        caption += " That would explain Table 17, though it does not prove what the authors ran."
    return Table.of(
        caption,
        ["reading", "matches", "balanced_wins", *(f"{name}_{view}" for view, name in cases)],
        [theirs, *rows],
    )

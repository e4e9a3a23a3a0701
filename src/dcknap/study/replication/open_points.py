"""Two things that no reading settles: Table 13's critical heights, and Table 17's best sort."""

from collections import Counter
from functools import cache
from itertools import product
from typing import Any, cast

import numpy as np

from dcknap.divide.sorts import sorted_items
from dcknap.study.critical import RULES, critical_height, mode
from dcknap.study.efficiencies import Sample, by_height
from dcknap.study.exhibits.measures import Critical
from dcknap.study.exhibits.sweeps import critical_heights
from dcknap.study.exhibits.words import name_of
from dcknap.study.experiment import Experiment
from dcknap.study.plan import OPPOSITE_SORTS
from dcknap.study.replication.strategy_claims import printed_part, strategy_scores
from dcknap.study.replication.tree_claims import leads
from dcknap.study.results import GLOBAL_NORMS, VIEWS, ItemsOf, Results, Study
from dcknap.study.table import Table
from dcknap.study.trees import build_trees, sort_seeds

#: The realizations on which greedy is run again in another order.
RERUN_GREEDY = 200


def critical_readings(study: Study) -> Table:
    printed = study.results.printed("table_13")
    cases = [
        (study.mean_curves(measure.experiments), int(printed[row, column]))
        for column, measures in critical_heights(study.plan).columns.items()
        for row, measure in measures.items()
        if isinstance(measure, Critical)
    ]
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
    commonest, guessed = Counter(height for _, height in cases).most_common(1)[0]
    finding = "does better than" if most > guessed else "does no better than"
    return Table.of(
        f"How many of the {len(cases)} printed critical heights each reading gives: by its rule, the "
        f"efficiencies whose mode is taken, and the kind of slope. The best gives {most}, and so "
        f"{finding} always answering {commonest}, which gives {guessed}.",
        ["rule", *("_".join(variant) for variant in variants)],
        ([name_of(rule), *row] for rule, row in counts.items()),
    )


class _GreedyInTreeOrder:
    """The results as they would be if greedy took a node's items as the tree lists them."""

    def __init__(self, results: Results, seed: int) -> None:
        self._results, self._seed = results, seed
        self._capacities = cache(results.capacities)
        self.sample = cache(self._sample)

    def _sample(self, experiment: Experiment) -> Sample:
        known = next(self._results.sample(experiment).in_batches(RERUN_GREEDY))
        items = ItemsOf(Experiment(experiment.items, experiment.size), RERUN_GREEDY)
        trees = build_trees(experiment, self._capacities(items), seed=self._seed)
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
    cases = list(product(VIEWS, study.plan.distributions))
    picks, errors = (
        {(view, name): printed_part(study, name, "sort", view, part) for view, name in cases}
        for part in ("strategy", "error")
    )
    relisted = cast(Results, _GreedyInTreeOrder(study.results, study.plan.settings["seed"]))
    rows = [
        [f"{directions}{greedy}", *_sort_winners(Study(plan, results), picks)]
        for greedy, results in (("", study.results), ("; greedy in the tree's order", relisted))
        for directions, plan in study.plan.sort_directions().items()
    ]
    best = max(rows, key=lambda row: row[1])
    theirs = ["the paper", None, 10, *(f"{name_of(picks[c])} {errors[c]}" for c in cases)]
    return Table.of(
        "The best sort and its norm, under each direction of the sorts, and if greedy took a "
        "node's items as the tree lists them rather than by specific weight (on the first "
        f"{RERUN_GREEDY} realizations at most). Matches counts the winners that are the paper's; "
        f"the most is {best[1]} of {len(cases)}, first for {best[0]}. Balanced wins counts the "
        "sorts and distributions in which it beats head-left.",
        ["reading", "matches", "balanced_wins", *(f"{name}_{view}" for view, name in cases)],
        [theirs, *rows],
    )

"""What the data leave open: near ties, Table 13's critical heights, and Table 17's best sort."""

import math
from collections import Counter
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from dcknap.divide.tree import Forest, sorted_items
from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.render.table import Table
from dcknap.study.draws import stream
from dcknap.study.efficiencies import EFFICIENCIES, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.paper import setting as paper
from dcknap.study.paper.claims import TABLE_OF_VIEW, tree_gaps
from dcknap.study.paper.sweeps import critical_heights, strategy_scores
from dcknap.study.paper.times import TABLED, Method
from dcknap.study.paper.verdicts import TAILS
from dcknap.study.paper.words import name_of
from dcknap.study.plan import LETTERS, OPPOSITE_SORTS, STRATEGIES
from dcknap.study.results import (
    GLOBAL_NORMS,
    RULES,
    VIEWS,
    ItemsOf,
    Study,
    critical_height,
    mode,
)
from dcknap.study.statistics import FEWEST, Contest
from dcknap.study.trees import build_trees, sort_seeds

#: The most realizations on which greedy is run again in another order. It bounds the memory.
RERUN_GREEDY = 200
#: So many reruns are simulated for a critical height, from the spread of so many realizations.
_RERUNS, _MODELLED = 500, 100
#: The efficiencies whose critical heights the paper may have taken the mode of.
_MODES_OF = {**GLOBAL_NORMS, "GbE_DPS": ("GbE_DPS",)}
_NOTHING_PRINTED = Table.of(
    "The paper prints nothing for this run's families.", ["reading"], [["not tested"]]
)


def _printed_best(study: Study, distribution: str, variable: str, view: str) -> str:
    """The paper's best value of `variable`; empty for a family that the paper does not have."""
    if variable in STRATEGIES:
        place = STRATEGIES[variable], f"{distribution}_strategy"
        return study.results.printed(TABLE_OF_VIEW[view]).get(place, "")
    printed = study.results.printed("table_12").items()
    norms = {f: float(text) for (f, column), text in printed if column == f"{distribution}_{view}"}
    return min(norms, key=norms.__getitem__, default="")


def _ties_table(subject: str, contests: dict[str, tuple[dict[str, Floats], str | None]]) -> Table:
    """A row for each contest, which is given as its candidates' scores and the paper's winner."""
    rows = []
    for name, (scores, printed) in contests.items():
        labels, contest = list(scores), Contest.of(list(scores.values()), paper.TRIALS)
        percent = 100 if contest.behind[0].count >= FEWEST else math.nan
        wins = {label: percent * share for label, share in zip(labels, contest.wins, strict=True)}
        tied = [name_of(labels[place]) for place in contest.tied if place != contest.best]
        picks = [wins[label] for label in (printed or "").split("/") if label in wins]
        best = labels[contest.best]
        ours = [name_of(best), ", ".join(tied) or "none", wins[best]]
        rows.append([name, *ours, printed and name_of(printed), sum(picks) if picks else None])
    return Table.of(
        f"{subject}. Tied values cannot be told from the best by a paired 95% interval, widened "
        f"for the number of rivals. Wins are the share of simulated reruns of {paper.TRIALS} "
        "realizations that a value would win, if our means are the true ones; they need "
        f"{FEWEST} realizations or more.",
        ["contest", "best", "tied_with", "wins_percent", "papers_best", "papers_wins_percent"],
        rows,
        digits=0,
    )


def ties(study: Study) -> Table:
    """For each best strategy: what is tied with it, and how often it would win again."""
    contests: dict[str, Any] = {}
    variables = ["head_fraction", *STRATEGIES]
    for variable, name, view in product(variables, study.plan.distributions, VIEWS):
        scores = strategy_scores(study, name, variable, view)
        printed = _printed_best(study, name, variable, view)
        contests[f"{LETTERS[variable]}, {name_of(name)}, {view}"] = scores, printed
    return _ties_table("The best values of Tables 12 and 15 to 17", contests)


def time_ties(study: Study) -> Table:
    """For each quickest height: what is tied with it, and how often it would win again."""
    contests, printed = {}, study.results.printed("table_20")
    for value, (size, experiment) in product(TABLED, study.plan.timed_sizes().items()):
        logs = np.log(Method("textbook", value).spent(study, experiment))
        scores = {str(height): column for height, column in enumerate(logs.T)}
        contests[f"{value}, {size} items"] = scores, printed.get((str(size), f"{value}_height"))
    return _ties_table("The quickest heights of Table 20, by the logarithms of the times", contests)


def _rerun_heights(study: Study, sweep: tuple[Experiment, ...]) -> Integers:
    """The sweep's critical height in simulated reruns of the paper's size."""
    count = len(study.results.sample(sweep[0]))
    modelled = min(count, _MODELLED)
    spread = math.sqrt((1 / count + 1 / paper.TRIALS) / (modelled - 1))
    # Experiments that share their items share their weights.
    generator = stream(list(sweep[0].source.encode()))
    weights = generator.normal(scale=spread, size=(_RERUNS, modelled))
    curves = []
    for sample, means in zip(
        map(study.results.sample, sweep), study.mean_curves(sweep), strict=True
    ):
        values = np.array([sample[name][:modelled] for name in EFFICIENCIES])
        curves.append(means[:, None] + weights @ (values - values.mean(axis=1, keepdims=True)))
    return mode(critical_height(curves, study.critical_rule))


def _is_it_noise(study: Study, printed: list[tuple[tuple[Experiment, ...], int]]) -> str:
    """A sentence on whether chance explains the `printed` critical height of each sweep."""
    agreeing, simulated = 0, np.zeros(_RERUNS, dtype=np.int64)
    for sweep, height in printed:
        if len(study.results.sample(sweep[0])) < FEWEST:
            return "There are too few realizations to say whether noise explains the differences."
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
    """How many of the printed critical heights each reading of their definition gives."""
    if not (names := study.plan.printed_distributions):
        return _NOTHING_PRINTED
    table_13, printed = study.results.printed("table_13"), []
    for column, measures in critical_heights(study.plan.but(distributions=names)).columns.items():
        printed += [(it.experiments, int(table_13[row, column])) for row, it in measures.items()]
    sets = {kind: np.isin(EFFICIENCIES, names) for kind, names in _MODES_OF.items()}
    variants = list(product(sets, ("signed", "absolute")))
    counts = {rule: dict.fromkeys(variants, 0) for rule in RULES}
    for sweep, height in printed:
        curves = study.mean_curves(sweep)
        for rule, slopes in product(RULES, ("signed", "absolute")):
            found = critical_height(curves, rule, signed=slopes == "signed")
            for kind, is_counted in sets.items():
                counts[rule][kind, slopes] += int(mode(found[is_counted]) == height)
    most = max(max(row.values()) for row in counts.values())
    commonest, guessed = Counter(height for _, height in printed).most_common(1)[0]
    finding = "does better than" if most > guessed else "does no better than"
    return Table.of(
        f"How many of the {len(printed)} printed critical heights each reading gives: by its rule, "
        f"the efficiencies whose mode is taken, and the kind of slope. The best gives {most}, and "
        f"{finding} always answering {commonest}, which gives {guessed}. "
        + _is_it_noise(study, printed),
        ["rule", *("_".join(variant) for variant in variants)],
        ([name_of(rule), *row.values()] for rule, row in counts.items()),
    )


class GreedyInTreeOrder:
    """The results as they would be if greedy took a node's items as the tree lists them."""

    def __init__(self, study: Study) -> None:
        self._results, self._seed = study.results, study.plan.settings["seed"]
        self._items = cache(study.results.items)
        self.sample = cache(self._sample)

    def _sample(self, experiment: Experiment) -> Sample:
        known = next(self._results.sample(experiment).in_batches(RERUN_GREEDY))
        source = Experiment(experiment.items, experiment.size, rate=experiment.rate)
        trees = build_trees(experiment, self._items(ItemsOf(source, RERUN_GREEDY)), self._seed)
        seeds = sort_seeds(self._seed, trees.prices.shape[1], trees.realizations)
        order = sorted_items(experiment.sort, trees.prices, trees.capacities, seeds)
        # The paper's builders give the same places in the order to a node in every realization.
        shape, places = trees.forest.shape, np.argsort(order[0])[trees.forest.items[:1]]
        listed = order[:, Forest(shape, places).members(np.arange(len(shape)))[0]]
        rows, starts = np.arange(len(trees))[:, None], offsets_of(shape.size)[:-1]
        capacities = trees.capacities[rows, listed]
        earlier = capacities.cumsum(axis=1) - capacities
        earlier -= np.repeat(earlier[:, starts], shape.size, axis=1)
        is_taken = earlier < np.repeat(trees.demands, shape.size, axis=1)
        paid = np.add.reduceat(trees.prices[rows, listed] * is_taken, starts, axis=1)
        heights = range(shape.tree_height + 1)
        greedy = np.column_stack([paid[:, shape.leaves(height)].sum(axis=1) for height in heights])
        return Sample(known.realizations, known.values | {"GAS": greedy})


def _sort_winners(study: Study, picks: dict[tuple[str, str], str]) -> list[Any]:
    """How many winners are the paper's `picks`, how often balanced wins, and each winner."""
    usual = {opposite: sort for sort, opposite in OPPOSITE_SORTS.items()}
    shown, matches = [], 0
    for (view, name), pick in picks.items():
        scores = strategy_scores(study, name, "sort", view)
        best = min(scores, key=lambda sort: scores[sort].mean())
        winner = usual.get(best, best)
        shown.append(f"{name_of(winner)} {scores[best].mean():.2f}")
        matches += winner == pick
    return [matches, sum(gap.mean() > 0 for gap in tree_gaps(study, "sort").values()), *shown]


def sort_readings(study: Study) -> Table:
    """The best sorts under each direction of the sorts, and under another order for greedy."""
    if not (names := study.plan.printed_distributions):
        return _NOTHING_PRINTED
    picks, theirs = {}, ["the paper", None, 10]  # it says that balanced wins 10 of 12
    for view, name in product(VIEWS, names):
        pick = picks[view, name] = _printed_best(study, name, "sort", view)
        error = study.results.printed(TABLE_OF_VIEW[view])["s", f"{name}_error"]
        theirs.append(f"{name_of(pick)} {error}")
    plans = study.plan.but(distributions=names).sort_directions()
    relisted: Any = GreedyInTreeOrder(study)
    rows, most = [], []
    for greedy, results in (("", study.results), ("; greedy in the tree's order", relisted)):
        for directions, plan in plans.items():
            rows.append([directions + greedy, *_sort_winners(Study(plan, results), picks)])
        most.append(max(row[1] for row in rows[-len(plans) :]))
    caption = (
        "The best sort and its norm, under each direction of the sorts, and if greedy took a "
        "node's items as the tree lists them rather than by specific weight (on the first "
        f"{RERUN_GREEDY} realizations at most). Matches counts the winners that are the paper's; "
        "balanced wins counts the sorts and distributions in which it beats head-left. With greedy "
        f"by specific weight at most {most[0]} of the {len(picks)} winners match; with greedy in "
        f"the tree's order, {most[1]}."
    )
    if most[0] < most[1] == len(picks):
        caption += " That would explain Table 17, though it does not prove what the authors ran."
    header = ["reading", "matches", "balanced_wins", *(f"{name}_{view}" for view, name in picks)]
    return Table.of(caption, header, [theirs, *rows])

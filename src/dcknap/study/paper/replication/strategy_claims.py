"""The paper's claims about the best strategies and the size of their errors."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import cast

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.study.experiment import Experiment
from dcknap.study.paper.exhibits.measures import norm_scores
from dcknap.study.paper.exhibits.words import name_of
from dcknap.study.paper.replication.cells import (
    DIFFERS,
    NOT_COMPARABLE,
    WITHIN_NOISE,
    Compared,
    compare_grids,
)
from dcknap.study.paper.replication.verdicts import (
    FAILS,
    HOLDS,
    TAILS,
    UNDECIDED,
    Claim,
    Effect,
    all_within,
    untested,
    weakest,
)
from dcknap.study.plan import STRATEGIES
from dcknap.study.results import VIEWS, Study
from dcknap.study.statistics import FEWEST, Estimate, simulated_means

#: The judged cells of Tables 16 and 17, by table, row and column.
Cells = dict[tuple[str, str, str], Compared]

TABLE_OF_VIEW = {"GbE_DPS": "table_16", "global": "table_17"}
#: "About a third" is taken to mean nearer to a third than to a quarter or a half.
_A_THIRD = (100 * (1 / 4 + 1 / 3) / 2, 100 * (1 / 3 + 1 / 2) / 2)


def strategy_scores(study: Study, distribution: str, variable: str, view: str) -> dict[str, Floats]:
    sweep = study.plan.sweep(distribution, variable)
    return norm_scores(study, sweep, view, study.plan.height(distribution, variable))


def printed_part(study: Study, distribution: str, variable: str, view: str, part: str) -> str:
    """A cell of Table 16 or 17 as printed; empty for a family that the paper does not have."""
    printed = study.results.printed(TABLE_OF_VIEW[view])
    return printed.get((STRATEGIES[variable], f"{distribution}_{part}"), "")


def _best_strategy(
    study: Study, distribution: str, variable: str, view: str, cells: Cells
) -> Claim:
    """The printed pick against its rivals. It fails only where its cell in the table differs."""
    printed = printed_part(study, distribution, variable, view, "strategy")
    topic = "the best strategies of Tables 16 and 17 are best"
    statement = (
        f"For {name_of(distribution)} capacities the best {variable} by the {view} norm is "
        f"{name_of(printed).replace('/', ' or ')}."
    )
    scores = strategy_scores(study, distribution, variable, view)
    picks = [key for key in printed.split("/") if key in scores]
    if not picks:
        return untested(topic, statement)
    pick = min(picks, key=lambda key: scores[key].mean())
    rivals = {
        name_of(k): Estimate.of(s - scores[pick]) for k, s in scores.items() if k not in picks
    }
    claim = weakest(topic, statement, f"A rival's norm less that of {name_of(pick)}", rivals)
    cell = cells[TABLE_OF_VIEW[view], STRATEGIES[variable], f"{distribution}_strategy"]
    if claim.verdict == FAILS and cell.verdict == WITHIN_NOISE:
        why = "The rival's lead is within noise once the paper's own realizations are allowed for."
        return replace(claim, verdict=UNDECIDED, remark=f"{claim.remark} {why}")
    return claim


def _views_disagree(study: Study) -> Claim:
    topic = "the two norms mostly pick different strategies"
    disagreements, reruns = 0, []
    cases = list(product(study.plan.distributions, STRATEGIES))
    for seed, (distribution, variable) in enumerate(cases):
        by_view = [strategy_scores(study, distribution, variable, view) for view in VIEWS]
        scores = np.array([row for each in by_view for row in each.values()])
        if len(by_view[0]) < 2 or scores.shape[1] < FEWEST:
            return untested(topic, f"{topic.capitalize()}.")
        winners = scores.mean(axis=1).reshape(2, -1).argmin(axis=1)
        disagreements += int(winners[0] != winners[1])
        draws = simulated_means(scores, scores.shape[1], seed)
        first, second = (half.argmin(axis=1) for half in np.split(draws, 2, axis=1))
        reruns.append(first != second)
    low, high = np.quantile(np.sum(reruns, axis=0), TAILS)
    effect = Effect(f"Disagreements out of {len(cases)}", disagreements, low, high)
    verdict = all_within([effect], len(cases) // 2 + 1, len(cases))
    return Claim(topic, f"{topic.capitalize()}.", verdict, effect)


def _a_third(study: Study, which: str, cases: list[tuple[Experiment, int]]) -> Claim:
    shares: Floats | float = 0.0  # each realization's part in the mean share (the delta method)
    extremes = []
    for experiment, height in cases:
        exact, overall = (study.norm(experiment, view, height) for view in VIEWS)
        if overall.any():
            extremes.append(100 * exact.mean() / overall.mean())
            shares += extremes[-1] + (100 * exact - extremes[-1] * overall) / overall.mean()
    topic = "GbE_DPS is about a third of the global norm"
    statement = f"{topic} ({which})."
    if not extremes:
        return untested(topic, statement)
    effect = Effect.of("Its mean share, in percent", Estimate.of(shares / len(extremes)))
    remark = (
        f"Single experiments range from {min(extremes):.0f}% to {max(extremes):.0f}%. About a "
        "third means nearer to it than to a quarter or a half."
    )
    return Claim(topic, statement, all_within([effect], *_A_THIRD), effect, remark)


def _worst_error(study: Study, view: str, cells: Cells) -> Claim:
    """The largest error of Table 16 or 17. Its verdict is taken from that table's cells."""
    table = TABLE_OF_VIEW[view]
    errors = [it for it in cells.values() if it.table == table and it.column.endswith("_error")]
    worst = max(errors, key=lambda cell: float(cell.printed))
    topic = "the worst errors are as printed"
    statement = f"The worst error of a chosen strategy by the {view} norm is {worst.printed}%."
    if any(cell.verdict == NOT_COMPARABLE for cell in errors):
        return untested(topic, statement)
    differing = [cell for cell in errors if cell.verdict == DIFFERS]
    beyond = [cell for cell in differing if cast(float, cell.ours.value) > float(worst.printed)]
    judged = max(beyond, key=lambda cell: cast(float, cell.ours.value), default=worst)
    distribution = judged.column.removesuffix("_error")
    variable = next(name for name, letter in STRATEGIES.items() if letter == judged.row)
    scores = strategy_scores(study, distribution, variable, view)
    remark = (
        f"In Table {int(table[-2:])} this value is marked '{judged.verdict}'. It is a sum over "
        "several heights, not the loss of one solution."
    )
    strategy = cells[table, judged.row, f"{distribution}_strategy"]
    if strategy.verdict == DIFFERS:
        pick = strategy.printed.split("/")[0]
        remark += (
            f" Our best {variable} is another. With the paper's, {name_of(pick)}, our norm is "
            f"{scores[pick].mean():.2f}."
        )
    what = f"Our error with the best {variable}, for {name_of(distribution)} capacities"
    effect = Effect.of(what, Estimate.of(min(scores.values(), key=np.mean)))
    return Claim(topic, statement, FAILS if judged.verdict == DIFFERS else HOLDS, effect, remark)


def strategy_claims(study: Study) -> Iterator[Claim]:
    plan = study.plan
    compared = compare_grids(study, TABLE_OF_VIEW.values())
    cells = {(cell.table, cell.row, cell.column): cell for cell in compared}
    for view, distribution, variable in product(VIEWS, plan.printed_distributions, STRATEGIES):
        yield _best_strategy(study, distribution, variable, view, cells)
    yield _views_disagree(study)
    head_left = [
        (experiment, plan.fraction_height(name))
        for name in plan.distributions
        for experiment in plan.fraction_sweep(name).values()
    ]
    balanced = [
        (experiment, plan.height(name, variable))
        for name, variable in product(plan.distributions, STRATEGIES)
        for experiment in plan.sweep(name, variable).values()
    ]
    yield _a_third(study, "head-left, Table 12", head_left)
    yield _a_third(study, "balanced, Table 15 for o, r and s", balanced)
    yield from (_worst_error(study, view, cells) for view in VIEWS)

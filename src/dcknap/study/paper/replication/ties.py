"""For each best value: what is statistically tied with it, and how often it would win again."""

import math
from itertools import product
from typing import Any

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.render.table import Table
from dcknap.study.paper import setting as paper
from dcknap.study.paper.exhibits import times
from dcknap.study.paper.exhibits.measures import norm_scores
from dcknap.study.paper.exhibits.words import name_of
from dcknap.study.paper.replication.strategy_claims import printed_part, strategy_scores
from dcknap.study.plan import STRATEGIES
from dcknap.study.results import VIEWS, Study
from dcknap.study.statistics import FEWEST, Contest

_HEADER = ["contest", "best", "tied_with", "wins_percent", "papers_best", "papers_wins_percent"]
_HOW = (
    "Tied values cannot be told from the best by a paired 95% interval, widened for the number of "
    f"rivals. Wins are the share of simulated reruns of {paper.TRIALS} realizations that a value "
    f"would win, if our means are the true ones; they need {FEWEST} realizations or more."
)


def _row(name: str, scores: dict[str, Floats], printed: str | None) -> list[Any]:
    keys = list(scores)
    contest = Contest.of(list(scores.values()), paper.TRIALS)
    percent = 100 if contest.behind[0].count >= FEWEST else math.nan
    wins = {key: percent * share for key, share in zip(keys, contest.wins, strict=True)}
    tied = [name_of(keys[place]) for place in contest.tied if place != contest.best]
    picks = [wins[key] for key in (printed or "").split("/") if key in wins]
    best = keys[contest.best]
    ours = [name, name_of(best), ", ".join(tied) or "none", wins[best]]
    return [*ours, printed and name_of(printed), sum(picks) if picks else None]


def strategy_ties(study: Study) -> Table:
    plan, rows = study.plan, []
    for name, view in product(plan.distributions, VIEWS):
        scores = norm_scores(study, plan.fraction_sweep(name), view, plan.fraction_height(name))
        printed = study.results.printed("table_12").items()
        norms = {f: float(text) for (f, column), text in printed if column == f"{name}_{view}"}
        pick = min(norms, key=norms.__getitem__, default="")
        rows.append(_row(f"f, {name_of(name)}, {view}", scores, pick))
    for variable, name, view in product(STRATEGIES, plan.distributions, VIEWS):
        scores = strategy_scores(study, name, variable, view)
        pick = printed_part(study, name, variable, view, "strategy")
        rows.append(_row(f"{STRATEGIES[variable]}, {name_of(name)}, {view}", scores, pick))
    return Table.of(f"The best values of Tables 12 and 15 to 17. {_HOW}", _HEADER, rows, digits=0)


def height_ties(study: Study) -> Table:
    rows = []
    for value in times.TABLED:
        for size, experiment in study.plan.timed_sizes().items():
            columns = np.log(study.results.spent("textbook", value, experiment)).T
            scores = {str(height): column for height, column in enumerate(columns)}
            printed = study.results.printed("table_20").get((str(size), f"{value}_height"))
            rows.append(_row(f"{value}, {size} items", scores, printed))
    caption = f"The quickest heights of Table 20, by the logarithms of the times. {_HOW}"
    return Table.of(caption, _HEADER, rows, digits=0)

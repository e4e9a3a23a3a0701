"""Every method at an equal wall-clock budget."""

import math

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.results import mean_series
from dcknap.study.statistics import Estimate

METHODS = {
    "greedy": "Greedy",
    "paper": "Paper's split",
    "guided": "Guided split",
    "cbc": "CBC",
    "highs": "HiGHS",
    "native": "Native",
}
TITLE = "Where it pays"
METHOD = (
    "All methods have the same time limit on a problem, and one core, with no other job running. "
    "The splits use native leaves, and the three solvers work undivided. CBC and HiGHS get the "
    "plain integer program and no help. A method that overruns the limit has no solution. Each "
    "run is under benchmarks/, in extensions.pays_one and extensions.pays_several."
)
_CONTESTS = {
    ("one", ("greedy",)): "With one demand, the guided split is as good as plain greedy.",
    ("one", ("paper",)): "With one demand, it is as good as the paper's split.",
    ("one", ("cbc", "highs")): "With one demand, it is as good as CBC and HiGHS undivided.",
    ("one", ("native",)): "With one demand, it is as good as the native solver undivided.",
    (
        "several",
        ("greedy", "paper"),
    ): "With several, it is as good as greedy and the paper's split.",
    ("several", ("cbc", "highs")): "With several, it is as good as CBC and HiGHS alone.",
    ("several", ("native",)): "With several, it is as good as the native solver undivided.",
}


def _score(rows: pd.DataFrame, demands: str, rivals: tuple[str, ...]) -> tuple[int, int, int]:
    """On how many problems the guided split beats the best rival, ties with it, and loses."""
    runs = rows[rows["demands"] == demands]
    gaps = runs.pivot(index=["problem", "realization"], columns="method", values="gap")
    ahead = gaps[list(rivals)].fillna(math.inf).min(axis=1) - gaps["guided"]
    return int((ahead > 0).sum()), int((ahead == 0).sum()), int((ahead < 0).sum())


def headline(rows: pd.DataFrame) -> str:
    backends = _score(rows, "several", ("cbc", "highs"))
    several, one = (_score(rows, demands, ("native",)) for demands in ("several", "one"))
    return (
        f"At equal budgets the guided split beats CBC and HiGHS alone on {backends[0]} of "
        f"{sum(backends)} problems with several demands. It beats the undivided native solver on "
        f"{several[0]} of those, and on {one[0]} of {sum(one)} hard problems with one."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    scores = {statement: _score(rows, *contest) for contest, statement in _CONTESTS.items()}
    return [
        Finding(
            statement,
            common.verdict(worse == 0),
            f"It is better on {better} of the problems, equal on {equal} and worse on {worse}.",
        )
        for statement, (better, equal, worse) in scores.items()
    ]


def table(rows: pd.DataFrame) -> Table:
    def line(each: pd.DataFrame) -> list[object]:
        gaps = each["gap"].dropna()
        cells = common.with_interval(gaps) if len(gaps) else [None] * 3
        return [f"{len(gaps)} of {len(each)}", *cells, Estimate.of(each["seconds"])]

    return Table.of(
        "The distance from the best proven bound in parts a million, with its 95% interval, over "
        "the runs that found a solution; and the seconds used.",
        ["problem", "method", "solved", "gap", "low", "high", "seconds"],
        (
            [problem, METHODS[method], *line(each)]
            for (problem, method), each in groups(rows, "problem", "method").items()
        ),
    )


def chart(rows: pd.DataFrame) -> Chart:
    def point(method: str, each: pd.DataFrame) -> Series:
        runs = each[each["method"] == method].dropna(subset="gap")
        if runs.empty:
            return Series(METHODS[method], [float(each["seconds"].max())], [math.nan])
        gaps, seconds = runs[["gap"]].to_numpy(), runs["seconds"].mean()
        return mean_series(METHODS[method], gaps, [seconds], positive=bool(gaps.any()))

    panels = [
        Panel(
            problem,
            "Gap (parts a million)",
            [point(method, each) for method in METHODS],
            xlabel="Seconds used",
            xscale="log",
            yscale="symlog",
        )
        for problem, each in groups(rows, "problem").items()
    ]
    caption = (
        "Mean distance from the bound, with 95% bars, against the time used. Lower is better. A "
        "method without a point found no solution, or does not apply."
    )
    return Chart(caption, panels)

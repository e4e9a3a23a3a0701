"""The guided split against the paper's and plain greedy, step by step."""

from itertools import pairwise

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import STEPS, groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Guided split"
METHOD = (
    "Each leaf must cover what its items give to the relaxed solution of the whole problem. After "
    "merging, items that are not needed are dropped, and a core of the items that are cheapest to "
    "change is solved again across the leaves."
)
_AIM = 0.05


def _deepest(rows: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    cases = groups(rows, "distribution", "tree")
    return {case: common.highest(each, "height") for case, each in cases.items()}


def _means(rows: pd.DataFrame, column: str, digits: int = 3) -> str:
    return common.span((each[column].mean() for each in _deepest(rows).values()), digits)


def headline(rows: pd.DataFrame) -> str:
    return (
        f"At the greatest height it loses {_means(rows, 'core')}%, where the paper's split loses "
        f"{_means(rows, 'paper', 1)}% and plain greedy {_means(rows, 'greedy')}%."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    deepest = _deepest(rows)
    worse = int((rows["core"] > rows["greedy"]).sum())
    # Both trees divide the same items, so a realization counts once: by its mean over them.
    pooled = pd.concat(deepest.values()).groupby(["distribution", "realization"])[[*STEPS]].mean()
    gains = {
        "The guided split alone improves on plain greedy.": "greedy",
        "Dropping what is not needed improves on that.": "split",
        "Solving the core again improves on that.": "drop",
    }
    after = dict(pairwise(STEPS))
    return [
        Finding(
            f"At the greatest height, the mean loss is at most {_AIM}% in every case.",
            common.verdict(all(each["core"].mean() <= _AIM for each in deepest.values())),
            f"The means are {_means(rows, 'core', 4)}%.",
        ),
        Finding(
            "No result is worse than plain greedy.",
            common.verdict(worse == 0),
            f"{worse} of {len(rows):,} are worse. {(rows['core'] == 0).mean():.1%} are optimal, "
            f"and the bound proves it for {rows['proven'].mean():.1%}.",
        ),
        *(
            common.all_positive(
                statement,
                "Points of loss saved at the greatest height",
                {"all cases": Estimate.of(pooled[before] - pooled[after[before]])},
                3,
            )
            for statement, before in gains.items()
        ),
    ]


def table(rows: pd.DataFrame) -> Table:
    return Table.of(
        "Mean loss in percent at the greatest height: the paper's split, plain greedy, and the "
        "guided split after each of its steps, with the 95% interval of the last.",
        ["distribution", "tree", "height", *common.STEP_COLUMNS],
        (
            [*case, each["height"].iloc[0], *common.step_cells(each)]
            for case, each in _deepest(rows).items()
        ),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    panels = [
        Panel(
            ", ".join(case),
            "Loss (%)",
            [common.curve(label, each, "height", step) for step, label in STEPS.items()],
            yscale="symlog",
        )
        for case, each in groups(rows, "distribution", "tree").items()
    ]
    return Chart("Mean loss by height, with 95% bands. The scale is linear below 0.01.", panels)

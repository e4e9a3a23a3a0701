"""Several demands: each method's distance from the proven bound."""

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import STEPS, groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Several demands"
METHOD = (
    "Every item has a capacity for each resource, and half of each resource must be covered. "
    "Leaves are solved exactly, and the guided split's core gets a brief search. "
    "Where its merged leaves cost more than plain greedy, it goes on from greedy. The "
    "optimum is out of reach, so prices are given above a proven bound, which overstates the loss."
)


def headline(rows: pd.DataFrame) -> str:
    means = rows.groupby("resources")[[*STEPS]].mean()
    return (
        f"With {common.span(means.index, 0)} demands the guided split ends "
        f"{common.span(means['core'], 2)}% above the bound, plain greedy "
        f"{common.span(means['greedy'], 1)}% and the paper's split "
        f"{common.span(means['paper'], 1)}%."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    pairs = {
        "The paper's split beats plain greedy.": ("paper", "greedy"),
        "The guided split, with its core, beats plain greedy.": ("core", "greedy"),
        "The core improves on the merged leaves.": ("core", "drop"),
    }
    covered = Finding(
        "Every merged solution covers every demand.",
        common.verdict(rows["covered"].all()),
        f"All methods did, checked in whole numbers, on {rows['covered'].sum()} of {len(rows)} "
        "problems.",
    )
    compared = [
        common.all_positive(
            statement,
            "Points saved",
            {
                f"{count} demands": Estimate.of(each[rival] - each[method])
                for count, each in groups(rows, "resources").items()
            },
            2,
        )
        for statement, (method, rival) in pairs.items()
    ]
    return [covered, *compared]


def table(rows: pd.DataFrame) -> Table:
    return Table.of(
        "Mean price above the proven bound, in percent: the paper's split, plain greedy, and the "
        "guided split after each of its steps, with the 95% interval of the last.",
        ["demands", *common.STEP_COLUMNS],
        ([count, *common.step_cells(each)] for count, each in groups(rows, "resources").items()),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    series = [common.curve(label, rows, "resources", step) for step, label in STEPS.items()]
    panel = Panel("", "Above the bound (%)", series, "Demands", xscale="log", yscale="symlog")
    return Chart("Mean price above the proven bound, with 95% bands.", [panel], columns=1)

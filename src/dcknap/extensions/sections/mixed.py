"""Mixed strategies against the pure ones, on realizations that did not choose them."""

from itertools import groupby

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Mixed strategies"
METHOD = (
    "Each level of the paper's split may have its own tree builder and sort. A beam search over "
    "the levels chooses the three mixes and the pure strategy that lose least on one set of "
    "realizations. They are then judged on as many others, beside the standard: a balanced tree "
    "with the standard sort."
)


def _final(rows: pd.DataFrame, stage: str) -> dict[tuple[str, str], pd.DataFrame]:
    return groups(common.highest(rows[rows["stage"] == stage], "height"), "distribution", "role")


def _gains(rows: pd.DataFrame, stage: str, rival: str) -> dict[str, Estimate]:
    final = _final(rows, stage)
    return {
        distribution: common.difference(final[distribution, rival], each, "loss")
        for (distribution, role), each in final.items()
        if role == "mix 1"
    }


def _in_words(each: pd.DataFrame) -> str:
    levels = zip(each["trees"].iloc[0].split(), each["sorts"].iloc[0].split(), strict=True)
    words = []
    for (tree, sort), run in groupby(levels):
        level, count = f"{tree} by {sort.replace('specific_weight', 'γ')}", len(list(run))
        words.append(f"{count} × {level}" if count > 1 else level)
    return ", ".join(words)


def headline(rows: pd.DataFrame) -> str:
    gains, final = _gains(rows, "judging", "best pure"), _final(rows, "judging")
    losses = (final[distribution, "mix 1"]["loss"].mean() for distribution in gains)
    clear = sum(gain.sign(len(gains)) > 0 for gain in gains.values())
    return (
        f"On fresh realizations the best mix loses {common.span(losses, 2)}%, and clearly beats "
        f"the best pure strategy for {clear} of {len(gains)} distributions."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    found = [
        common.all_positive(
            f"On fresh realizations, the best mix beats the {rival} strategy in every case.",
            "Points of loss saved",
            _gains(rows, "judging", rival),
            3,
        )
        for rival in ("standard", "best pure")
    ]
    chosen, judged = (_gains(rows, stage, "best pure") for stage in ("choosing", "judging"))
    shrinks = Finding(
        "The best mix's mean gain on the best pure strategy is smaller on the fresh realizations.",
        common.verdict(all(judged[name].mean < chosen[name].mean for name in chosen)),
        "Points saved when choosing, and then: "
        + "; ".join(
            f"{name} {chosen[name].mean:z.3f}, then {judged[name].mean:z.3f}" for name in chosen
        ).replace("-", "−")
        + ".",
    )
    return [*found, shrinks]


def table(rows: pd.DataFrame) -> Table:
    choosing, judging = _final(rows, "choosing"), _final(rows, "judging")
    return Table.of(
        f"Mean loss in percent at height {rows['height'].max()}, on the realizations that chose "
        "each strategy and on fresh ones. The gain is on the best pure strategy, on the fresh "
        "ones, with its 95% interval. Levels are listed from the root.",
        ["distribution", "strategy", "levels", "choosing", "fresh", "gain", "low", "high"],
        (
            [
                distribution,
                role,
                _in_words(each),
                Estimate.of(choosing[distribution, role]["loss"]),
                Estimate.of(each["loss"]),
                *common.with_interval(
                    judging[distribution, "best pure"]["loss"] - each["loss"].to_numpy()
                ),
            ]
            for (distribution, role), each in judging.items()
        ),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    panels = [
        Panel(
            distribution,
            "Loss (%)",
            [
                common.curve(role, own, "height", "loss")
                for role, own in groups(each, "role").items()
            ],
        )
        for distribution, each in groups(rows[rows["stage"] == "judging"], "distribution").items()
    ]
    return Chart("Mean loss on the fresh realizations, with 95% bands.", panels, columns=3)

"""The simulated relaxed loss beside its large-N limit."""

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Why balanced wins"
METHOD = (
    "With many items sorted by γ, each balanced leaf is a copy of the whole problem, and the "
    "relaxed loss tends to 0. Head-left leaves are slices of the sorted list, and their loss tends "
    "to a limit that follows from the distribution of the capacities. Both limits are proved in "
    "docs/findings.md; how fast they are reached is only observed here."
)


def _largest(rows: pd.DataFrame) -> dict[tuple[str, str, int], pd.DataFrame]:
    return groups(common.highest(rows, "size"), "distribution", "tree", "height")


def _farthest(rows: pd.DataFrame) -> float:
    means = rows.groupby(["distribution", "tree", "height"])[["loss", "limit"]].mean()
    return float((means["loss"] - means["limit"]).abs().max())


def headline(rows: pd.DataFrame) -> str:
    limits = common.highest(rows[rows["tree"] == "head-left"], "height")["limit"]
    reached = f"{common.span(limits, 2)}% at the greatest height" if len(limits) else "more"
    return (
        f"The relaxed loss tends to 0 for the balanced tree, and to {reached} for the head-left "
        f"one. With {rows['size'].max():,} items, every simulated mean lies within "
        f"{_farthest(common.highest(rows, 'size')):.3f} points of its limit."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    cases = _largest(rows)
    errors = [
        Estimate.of(each["loss"] - each["limit"])
        for (_, tree, _), each in cases.items()
        if tree == "head-left"
    ]
    inside = sum(error.sign(len(errors)) == 0 for error in errors)
    gaps = [
        common.difference(each, cases[distribution, "balanced", height], "loss")
        for (distribution, tree, height), each in cases.items()
        if tree == "head-left" and (distribution, "balanced", height) in cases
    ]
    ahead = sum(gap.sign(len(gaps)) > 0 for gap in gaps)
    behind = any(gap.sign(len(gaps)) < 0 for gap in gaps)
    farthest = {size: _farthest(each) for size, each in sorted(groups(rows, "size").items())}
    shrinks = common.verdict(list(farthest.values()) == sorted(farthest.values(), reverse=True))
    return [
        Finding(
            "The simulation comes nearer to the limits as the items become more.",
            shrinks if len(farthest) > 1 else "not tested",
            "Farthest mean, in points: "
            + "; ".join(f"{far:.3f} with {size:,} items" for size, far in farthest.items())
            + ".",
        ),
        Finding(
            "At the largest size, the balanced tree loses less at every height.",
            common.verdict(not behind) if behind or 0 < ahead == len(gaps) else "undecided",
            f"It is clearly ahead in {ahead} of {len(gaps)} cases.",
        ),
        Finding(
            "At the largest size, sampling noise alone explains what is left between the head-left "
            "means and their limits.",
            common.verdict(inside == len(errors)) if errors else "not tested",
            f"The limit lies in {inside} of {len(errors)} intervals, which hold together at 95%. "
            "A finite number of items may also shift a mean.",
        ),
    ]


def table(rows: pd.DataFrame) -> Table:
    cases = _largest(rows)
    balanced = {case: Estimate.of(each["loss"]) for case, each in cases.items()}
    return Table.of(
        f"Relaxed loss in percent with {rows['size'].max():,} items. The limit, the simulation and "
        "its 95% interval are the head-left tree's; the balanced tree's limit is 0.",
        ["distribution", "height", "limit", "simulated", "low", "high", "balanced"],
        (
            [
                distribution,
                height,
                each["limit"].iloc[0],
                *common.with_interval(each["loss"]),
                balanced.get((distribution, "balanced", height)),  # it may end sooner
            ]
            for (distribution, tree, height), each in cases.items()
            if tree == "head-left"
        ),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    panels = []
    for case, each in groups(rows, "distribution", "tree").items():
        limits = each.groupby("height")["limit"].first()
        simulated = [
            common.curve(f"{size:,} items", of_size, "height", "loss")
            for size, of_size in groups(each, "size").items()
        ]
        series = [*simulated, Series.of("limit", limits, limits.index)]
        panels.append(Panel(", ".join(case), "Relaxed loss (%)", series))
    return Chart("The simulated mean relaxed loss with 95% bands, and its limit.", panels)

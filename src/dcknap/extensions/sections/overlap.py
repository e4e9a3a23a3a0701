"""Overlapping halves: loss, misses and time by the number of shared items."""

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Overlapping halves"
METHOD = (
    "Each pair of sibling leaves is solved as one problem with two demands, its rows. A "
    "shared item is paid for once and counts in both rows. A row asks for its share by capacity "
    "(proportional), or for what its items give to the relaxed solution (guided, shown without the "
    "core). A merged solution that misses the whole demand is repaired greedily. Sharing all of a "
    "pair's items undoes its split."
)
_ITEMS = {"break": "near the break item", "random": "at random"}


def _cases(rows: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    rows = rows.assign(missed=100.0 * (rows["surplus"] < 0), milliseconds=1000 * rows["seconds"])
    return groups(rows, "split", "items")


def _partial(case: pd.DataFrame) -> pd.DataFrame:
    """The rows that share some items but not all, if there are such."""
    some = case[case["shared"] > 0]
    return some[some["shared"] < some["pair"]] if (some["shared"] < some["pair"]).any() else some


def _helps(split: str, items: str, case: pd.DataFrame) -> Finding:
    """Whether any of the amounts tried does better than sharing nothing."""
    apart = case[case["shared"] == 0]
    gains = {
        count: common.difference(apart, each, "loss")
        for count, each in groups(_partial(case), "shared").items()
    }
    lows, highs = zip(*(gain.interval(len(gains)) for gain in gains.values()), strict=True)
    ranked = sorted(gains, key=lambda count: -gains[count].mean)
    best, worst = (f"{gains[n].text(2, len(gains))} with {n}" for n in (ranked[0], ranked[-1]))
    return Finding(
        f"With {split} rows, sharing some number of items {_ITEMS[items]} lowers the loss.",
        "holds" if max(lows) > 0 else "does not hold" if max(highs) <= 0 else "undecided",
        f"Points of loss saved: at best {best} shared, at worst {worst}.",
    )


def headline(rows: pd.DataFrame) -> str:
    paper = rows[rows["split"] == "proportional"]
    losses = _partial(paper).groupby(["items", "shared"])["loss"].mean()
    return (
        f"Sharing a part of the items turns the paper's loss of "
        f"{paper[paper['shared'] == 0]['loss'].mean():.2f}% into {common.span(losses, 2)}%, "
        "depending on how many are shared and which."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    shared, apart = rows[rows["shared"] > 0], rows[rows["shared"] == 0]
    seconds = [each.groupby("realization")["seconds"].mean() for each in (apart, shared)]
    missed = int((shared["surplus"] < 0).sum())
    return [
        *(_helps(*names, case) for names, case in _cases(rows).items()),
        Finding(
            "The merged solution covers the whole demand without repair.",
            common.verdict(missed == 0),
            f"It missed the demand in {missed} of {len(shared)} runs, by up to "
            f"{max(0, -shared['surplus'].min()):.1f}%.",
        ),
        common.all_positive(
            "Sharing items costs time.",
            "Milliseconds added to the same programs with nothing shared",
            {"on average": Estimate.of(1000 * (seconds[1] - seconds[0]))},
            1,
        ),
    ]


def table(rows: pd.DataFrame) -> Table:
    return Table.of(
        "Loss after repair in percent, with its 95% interval; the capacity covered beyond the "
        "demand before repair, and the runs that missed it, in percent; and the time.",
        ["split", "items", "shared", "loss", "low", "high", "surplus", "missed", "milliseconds"],
        (
            [
                *case,
                count,
                *common.with_interval(each["loss"]),
                Estimate.of(each["surplus"]),
                each["missed"].mean(),
                Estimate.of(each["milliseconds"]),
            ]
            for case, of_case in _cases(rows).items()
            for count, each in groups(of_case, "shared").items()
        ),
    )


def chart(rows: pd.DataFrame) -> Chart:
    shown = {
        "loss": ("Loss after repair", "Percent of the optimum"),
        "surplus": ("Surplus before repair", "Percent of the demand"),
        "missed": ("Runs that missed the demand", "Percent of the runs"),
        "milliseconds": ("Time", "Milliseconds"),
    }
    panels = [
        Panel(
            title,
            unit,
            [
                common.curve(f"{split}, {_ITEMS[items]}", case, "shared", column)
                for (split, items), case in _cases(rows).items()
            ],
            xlabel=f"Items shared, of a pair's {rows['pair'].max()}",
        )
        for column, (title, unit) in shown.items()
    ]
    return Chart("Means with 95% bands, on balanced trees.", panels)

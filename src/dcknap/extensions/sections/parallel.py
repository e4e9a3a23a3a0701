"""Speed-up with more cores: measured where there are so many, and computed beyond."""

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Parallel time"
METHOD = (
    "The paper's split on a balanced tree, with its leaves shared among workers. Measured times "
    "are wall-clock, with no other job running. Computed times are not measured: they are the "
    "critical path, from the time of each leaf alone and of the sorting, splitting and merging, "
    "which are not shared. They leave out the cost of starting workers."
)


def _workloads(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    speedups = {f"{kind}_speedup": rows["serial"] / rows[kind] for kind in ("measured", "computed")}
    return groups(rows.assign(**speedups), "workload")


def _most_measured(rows: pd.DataFrame) -> pd.DataFrame:
    return common.highest(rows.dropna(subset="measured"), "cores")


def headline(rows: pd.DataFrame) -> str:
    workloads, at_hand = _workloads(rows).values(), _most_measured(rows)["cores"].max()
    measured = (_most_measured(each)["measured_speedup"].mean() for each in workloads)
    computed = (common.highest(each, "cores")["computed_speedup"].mean() for each in workloads)
    start = f"The measured speed-up on {at_hand} cores is {common.span(measured, 1)}"
    return (
        f"{start if at_hand > 1 else 'No speed-up could be measured on one core'}; for "
        f"{rows['cores'].max()} cores the computed one is {common.span(computed, 1)}."
    )


def findings(rows: pd.DataFrame) -> list[Finding]:
    found = []
    for name, each in _workloads(rows).items():
        statement, most = f"More cores make it faster: {name}.", _most_measured(each)
        cores = most["cores"].max()
        saved = {f"{cores} cores": Estimate.of(100 * (1 - most["measured"] / most["serial"]))}
        found.append(
            common.all_positive(statement, "Measured time saved, in percent", saved, 0)
            if cores > 1
            else Finding(statement, "not tested", "Only one core was at hand.")
        )
    return found


def table(rows: pd.DataFrame) -> Table:
    return Table.of(
        f"Seconds, and the speed-up over one core with its 95% interval, for "
        f"{rows['leaves'].max()} leaves. Only the rows marked 'measured' were run.",
        ["workload", "time_is", "cores", "seconds", "speedup", "low", "high"],
        (
            [name, kind, cores, Estimate.of(at[kind]), *common.with_interval(at[f"{kind}_speedup"])]
            for name, each in _workloads(rows).items()
            for kind in ("measured", "computed")
            for cores, at in groups(each.dropna(subset=kind), "cores").items()
            if cores > 1 or kind == "measured"
        ),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    labels = {"computed": "computed from the critical path", "measured": "measured"}
    panels = [
        Panel(
            name,
            "Speed-up",
            [
                common.curve(label, each.dropna(subset=kind), "cores", f"{kind}_speedup")
                for kind, label in labels.items()
            ],
            xlabel="Cores",
            xscale="log",
        )
        for name, each in _workloads(rows).items()
    ]
    return Chart("Mean speed-up over one core, with 95% bands.", panels, columns=3)

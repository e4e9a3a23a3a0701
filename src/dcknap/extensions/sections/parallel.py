"""Speed-up with more cores, as far as the machine has them."""

import pandas as pd

from dcknap.extensions.sections import common
from dcknap.extensions.sections.common import groups
from dcknap.render.chart import Chart, Panel
from dcknap.render.page import Finding
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

TITLE = "Parallel time"
METHOD = (
    "The paper's split on a balanced tree, with its leaves shared among workers. Sorting, "
    "splitting and merging are not shared. Times are wall-clock, and each worker has a core to "
    "itself. Numbers of cores that the machine does not have are left out."
)


def _workloads(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return groups(rows.assign(speedup=rows["serial"] / rows["measured"]), "workload")


def headline(rows: pd.DataFrame) -> str:
    if (cores := rows["cores"].max()) == 1:
        return "No speed-up could be measured on one core."
    means = (common.highest(each, "cores")["speedup"].mean() for each in _workloads(rows).values())
    return f"The measured speed-up on {cores} cores is {common.span(means, 1)}."


def findings(rows: pd.DataFrame) -> list[Finding]:
    found = []
    for name, each in _workloads(rows).items():
        statement, most = f"More cores make it faster: {name}.", common.highest(each, "cores")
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
        "Seconds, and the speed-up over one core with its 95% interval.",
        ["workload", "cores", "seconds", "speedup", "low", "high"],
        (
            [name, cores, Estimate.of(at["measured"]), *common.with_interval(at["speedup"])]
            for name, each in _workloads(rows).items()
            for cores, at in groups(each, "cores").items()
        ),
        digits=3,
    )


def chart(rows: pd.DataFrame) -> Chart:
    series = [common.curve(name, it, "cores", "speedup") for name, it in _workloads(rows).items()]
    panel = Panel("", "Speed-up", series, xlabel="Cores")
    return Chart("Mean speed-up over one core, with 95% bands.", [panel], columns=1)

"""The speed-up from sharing the leaves among workers."""

from pathlib import Path

import pandas as pd

from dcknap.extensions.sections import Section, curve, groups, read_runs, save, span, with_interval
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table
from dcknap.study.statistics import Estimate

_METHOD = (
    "The paper's split on a balanced tree, with its leaves shared among workers. Sorting, "
    "splitting and merging are not shared. Times are wall-clock, and each worker has a core to "
    "itself. Numbers of cores that the machine does not have are left out."
)


def write_rows(results: list[Path], data: Path) -> None:
    """Write each run's seconds beside those of the same instance on one core."""
    runs = pd.concat(map(read_runs, results), ignore_index=True)
    serial = runs[runs["workers"] == 1].set_index("instance")["seconds"]
    rows = runs.rename(columns={"set": "workload", "workers": "cores", "seconds": "measured"})
    rows["serial"] = runs["instance"].map(serial)
    save(data, rows[["workload", "realization", "cores", "serial", "measured"]])


def section(rows: pd.DataFrame) -> Section:
    rows = rows.assign(speedup=rows["serial"] / rows["measured"])
    table = Table.of(
        "Seconds, and the speed-up over one core with its 95% interval.",
        ["workload", "cores", "seconds", "speedup", "low", "high"],
        (
            [*case, Estimate.of(each["measured"]), *with_interval(each["speedup"])]
            for case, each in groups(rows, "workload", "cores").items()
        ),
        digits=3,
    )
    series = [curve(name, it, "cores", "speedup") for name, it in groups(rows, "workload").items()]
    panel = Panel("", "Speed-up", series, xlabel="Cores")
    chart = Chart("Mean speed-up over one core, with 95% bands.", [panel], columns=1)
    answer = "No speed-up could be measured on one core."
    if (cores := rows["cores"].max()) > 1:
        means = rows[rows["cores"] == cores].groupby("workload")["speedup"].mean()
        answer = f"The measured speed-up on {cores} cores is {span(means, 1)}."
    return Section("Parallel time", _METHOD, answer, table, chart)

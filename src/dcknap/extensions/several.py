"""Several demands: each method's distance from the proven bound."""

from pathlib import Path

import pandas as pd

from dcknap.extensions.sections import (
    STEP_COLUMNS,
    STEPS,
    Section,
    curve,
    groups,
    read_runs,
    save,
    span,
    step_cells,
)
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table

_METHOD = (
    "Every item has a capacity for each resource, and half of each resource must be covered. "
    "Leaves are solved exactly, and the guided split's core gets a brief search. "
    "Where its merged leaves cost more than plain greedy, it goes on from greedy. The "
    "optimum is out of reach, so prices are given above a proven bound, which overstates the loss."
)


def write_rows(results: list[Path], data: Path) -> None:
    """Write each method's percent above the bound, for the number of demands that names `data`."""
    runs = groups(read_runs(results[0]), "set")[f"{data.stem} demands"]
    prices = runs.pivot(index="realization", columns="solver", values="objective")[[*STEPS]]
    bounds = runs[runs["solver"] == "core"].set_index("realization")["bound"]
    above = 100 * prices.sub(bounds, axis=0).div(bounds, axis=0)
    rows = above.reset_index().assign(covered=1)  # a cover that falls short is a failed run
    rows.insert(0, "resources", int(data.stem))
    save(data, rows)


def section(rows: pd.DataFrame) -> Section:
    cases, means = groups(rows, "resources"), rows.groupby("resources")[[*STEPS]].mean()
    answer = (
        f"With {span(cases, 0)} demands the guided split ends {span(means['core'], 2)}% above the "
        f"bound, plain greedy {span(means['greedy'], 1)}% and the paper's split "
        f"{span(means['paper'], 1)}%."
    )
    table = Table.of(
        "Mean price above the proven bound, in percent: the paper's split, plain greedy, and the "
        "guided split after each of its steps, with the 95% interval of the last.",
        ["demands", *STEP_COLUMNS],
        ([count, *step_cells(each)] for count, each in cases.items()),
        digits=3,
    )
    series = [curve(label, rows, "resources", step) for step, label in STEPS.items()]
    panel = Panel("", "Above the bound (%)", series, "Demands", xscale="log", yscale="symlog")
    chart = Chart("Mean price above the proven bound, with 95% bands.", [panel], columns=1)
    gains = {
        statement: {f"{count} demands": each[rival] - each[method] for count, each in cases.items()}
        for statement, method, rival in (
            ("The paper's split beats plain greedy.", "paper", "greedy"),
            ("The guided split, with its core, beats plain greedy.", "core", "greedy"),
            ("The core improves on the merged leaves.", "core", "drop"),
        )
    }
    return Section("Several demands", _METHOD, answer, table, chart, gains)

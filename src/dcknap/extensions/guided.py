"""What the paper's split, plain greedy and each step of the guided split lose."""

from pathlib import Path

import pandas as pd

from dcknap.extensions.sections import (
    STEP_COLUMNS,
    STEPS,
    Section,
    curve,
    groups,
    highest,
    save,
    span,
    step_cells,
)
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table
from dcknap.study.efficiencies import percent, sum_nodes
from dcknap.study.experiment import Experiment
from dcknap.study.storage import read_nodes

_METHOD = (
    "Each leaf must cover what its items give to the relaxed solution of the whole problem. After "
    "merging, items that are not needed are dropped, and a core of the items that are cheapest to "
    "change is solved again across the leaves."
)


def write_rows(results: list[Path], data: Path, experiments: list[str]) -> None:
    """Write a row for each tree, height and realization, with losses in percent of the optimum.

    `results` holds the solved nodes of `experiments`, a grid over the trees and then both splits.
    """

    def nodes_of(name: str) -> pd.DataFrame:
        chunks = (path for path in results if path.parts[-3:-1] == tuple(name.split("/")))
        return pd.concat(map(read_nodes, chunks))

    parts = []
    for name, guided_name in zip(experiments[::2], experiments[1::2], strict=True):
        experiment, nodes = Experiment.named(name), nodes_of(guided_name)
        # Each of these three has a row for each realization and height.
        paper = pd.DataFrame(sum_nodes(dict(nodes_of(name))))
        leaves = sum_nodes(dict(nodes.drop(columns="merged")))
        merged = nodes.drop_duplicates(["realization", "height"], ignore_index=True)
        prices = {
            "paper": paper["DPS"],
            "greedy": paper.groupby("realization")["GAS"].transform("first"),
            "split": leaves["DPS"],
            "drop": merged["dropped"],
            "core": merged["merged"],
        }
        optimum = leaves["optimum"]
        rows = pd.DataFrame(
            {
                "distribution": experiment.items,
                "tree": experiment.tree,
                "height": paper["height"],
                "realization": paper["realization"],
                **{step: percent(paid - optimum, optimum) for step, paid in prices.items()},
                "proven": (merged["bound"] == merged["merged"]).astype(int),
            }
        )
        top = int(nodes["size"].max()).bit_length() - 1  # an uneven tree can be far higher
        parts.append(rows[rows["height"].between(1, top)].sort_values(["height", "realization"]))
    save(data, pd.concat(parts))


def section(rows: pd.DataFrame) -> Section:
    cases = groups(rows, "distribution", "tree")
    deepest = {case: highest(each, "height") for case, each in cases.items()}
    means = pd.DataFrame(each[[*STEPS]].mean() for each in deepest.values())
    answer = (
        f"At the greatest height it loses {span(means['core'], 3)}%, where the paper's split loses "
        f"{span(means['paper'], 1)}% and plain greedy {span(means['greedy'], 3)}%. Of its "
        f"{len(rows):,} results, {(rows['core'] > rows['greedy']).sum()} are worse than plain "
        f"greedy and {(rows['core'] == 0).mean():.1%} are optimal. The bound proves it for "
        f"{rows['proven'].mean():.1%}."
    )
    table = Table.of(
        "Mean loss in percent at the greatest height: the paper's split, plain greedy, and the "
        "guided split after each of its steps, with the 95% interval of the last.",
        ["distribution", "tree", "height", *STEP_COLUMNS],
        ([*case, each["height"].max(), *step_cells(each)] for case, each in deepest.items()),
        digits=3,
    )
    panels = []
    for case, each in cases.items():
        series = [curve(label, each, "height", step) for step, label in STEPS.items()]
        panels.append(Panel(", ".join(case), "Loss (%)", series, yscale="symlog"))
    chart = Chart("Mean loss by height, with 95% bands. The scale is linear below 0.01.", panels)
    # Both trees divide the same items, so a realization counts once: by its mean over them.
    pooled = pd.concat(deepest.values()).groupby(["distribution", "realization"])[[*STEPS]].mean()
    gains = {
        statement: {"at the greatest height": pooled[before] - pooled[after]}
        for statement, before, after in (
            ("The guided split alone improves on plain greedy.", "greedy", "split"),
            ("Dropping what is not needed improves on that.", "split", "drop"),
            ("Solving the core again improves on that.", "drop", "core"),
        )
    }
    return Section("Guided split", _METHOD, answer, table, chart, gains)

"""What overlapping halves lose and cost, by how many items they share, and which."""

import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from dcknap.divide.conquer import vertex_demands
from dcknap.divide.leaves import solve_overlapping
from dcknap.divide.splits import SPLITS
from dcknap.extensions.problems import Standard, percent_above
from dcknap.extensions.sections import Section, curve, groups, save, span, with_interval
from dcknap.model.batch import Limits
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table
from dcknap.solvers import SOLVERS
from dcknap.solvers.greedy import relax
from dcknap.study.statistics import Estimate

_METHOD = (
    "Each pair of sibling leaves is solved as one problem with two demands, its rows. A "
    "shared item is paid for once and counts in both rows. A row asks for its share by capacity "
    "(proportional), or for what its items give to the relaxed solution (guided, shown without the "
    "core). A merged solution that misses the whole demand is repaired greedily. Sharing all of a "
    "pair's items undoes its split."
)
_ITEMS = {"break": "near the break item", "random": "at random"}
#: The title and the unit of each column that is drawn.
_PANELS = {
    "loss": ("Loss after repair", "Percent of the optimum"),
    "surplus": ("Surplus before repair", "Percent of the demand"),
    "missed": ("Runs that missed the demand", "Percent of the runs"),
    "milliseconds": ("Time", "Milliseconds"),
}


def write_rows(
    data: Path,
    distribution: str,
    solver: str,
    trials: int,
    height: int,
    shared: list[int],
    **setting: Any,
) -> None:
    """Write the loss and time of each split, choice of shared items and overlap.

    Trees are balanced. The guided split is measured after merging and repair, without its core.
    """
    standard, module, rows = Standard(**setting), SOLVERS[solver], []
    module.warm(general=True)  # a pair has two demands, and loading that search must not be timed
    roots = standard.draw(distribution, range(1, trials + 1))
    optima = module.exact(roots, Limits()).values
    plain = standard.division(height, [standard.level("balanced")])
    for number, root in enumerate(roots.one_by_one(), 1):
        forest = replace(plain, seed=number).tree(root.prices, root.capacities)
        for split, items, count in product(SPLITS, _ITEMS, sorted({0, *shared})):
            used = relax(root).used if SPLITS[split].is_guided else None
            division = replace(plain, seed=number, split=split, overlap=count, overlap_items=items)
            demands = vertex_demands(root, forest, division)
            started = time.perf_counter()
            found = solve_overlapping(root, forest, demands, used, division, module, Limits())
            seconds = time.perf_counter() - started
            row = {
                "split": split,
                "items": items,
                "shared": count,
                "pair": forest.shape.size[forest.shape.parent[-1]],
                "realization": number,
                "loss": percent_above(root.prices[found.repaired].sum(), optima[number - 1]),
                "surplus": percent_above(root.capacities[found.merged].sum(), root.demands[0]),
                "seconds": seconds,
            }
            rows.append(row)
    save(data, rows)


def section(rows: pd.DataFrame) -> Section:
    rows = rows.assign(missed=100.0 * (rows["surplus"] < 0), milliseconds=1000 * rows["seconds"])
    lines, loss = [], {}
    for case, each in groups(rows, "split", "items", "shared").items():
        loss[case] = each.set_index("realization")["loss"]
        others = (
            Estimate.of(each["surplus"]),
            each["missed"].mean(),
            Estimate.of(each["milliseconds"]),
        )
        lines.append([*case, *with_interval(each["loss"]), *others])
    table = Table.of(
        "Loss after repair in percent, with its 95% interval; the capacity covered beyond the "
        "demand before repair, and the runs that missed it, in percent; and the time.",
        ["split", "items", "shared", "loss", "low", "high", "surplus", "missed", "milliseconds"],
        lines,
    )
    panels, cases = [], groups(rows, "split", "items").items()
    for column, (title, unit) in _PANELS.items():
        series = [
            curve(f"{split}, {_ITEMS[items]}", each, "shared", column)
            for (split, items), each in cases
        ]
        panels.append(Panel(title, unit, series, f"Items shared, of a pair's {rows['pair'].max()}"))
    chart = Chart("Means with 95% bands, on balanced trees.", panels)
    _, *counts = sorted(rows["shared"].unique())
    means = (loss["proportional", *case].mean() for case in product(_ITEMS, counts))
    answer = (
        f"Sharing items turns the paper's loss of {loss['proportional', 'break', 0].mean():.2f}% "
        f"into {span(means, 2)}%, depending on how many are shared and which."
    )
    gains = {
        f"With {split} rows, sharing {counts[0]} items lowers the loss.": {
            words: loss[split, items, 0] - loss[split, items, counts[0]]
            for items, words in _ITEMS.items()
        }
        for split in rows["split"].unique()
    }
    return Section("Overlapping halves", _METHOD, answer, table, chart, gains)

"""The large-N limit of the relaxed loss (derived in docs/findings.md), and its simulation."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcknap.divide.tree import BUILDERS
from dcknap.extensions.problems import Standard, leaves_of, percent_above
from dcknap.extensions.sections import Section, curve, groups, highest, save, span, with_interval
from dcknap.model.arrays import Floats
from dcknap.model.pricing import prices_at
from dcknap.model.ratios import specific_weight_keys
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.table import Table
from dcknap.solvers.greedy import relax
from dcknap.study.statistics import Estimate

_LARGEST = 480  # larger capacities have no weight that a double could hold beside the others'
_SAMPLED = 2**18
_METHOD = (
    "With many items sorted by γ, each balanced leaf is a copy of the whole problem, and the "
    "relaxed loss tends to 0. Head-left leaves are slices of the sorted list, and their loss tends "
    "to a limit that follows from the distribution of the capacities. Both limits are proved in "
    "docs/findings.md; how fast they are reached is only observed here."
)

#: The probability of a capacity, for each of `study.items.DISTRIBUTIONS`.
LAWS: dict[str, Callable[[int], float]] = {
    "uniform": lambda c: (40 <= c < 120) / 80,
    "poisson": lambda c: math.exp(c * math.log(65) - 65 - math.lgamma(c + 1)),
    "binomial": lambda c: math.comb(480, c) * 0.2**c * 0.8 ** (480 - c),
}


def _curves(standard: Standard, distribution: str) -> tuple[Floats, Floats, Floats]:
    """The corners of the running share of the items, capacity and price, by descending γ.

    Items of equal γ stay in their random order, so they form one straight piece. A family without
    a known law is represented by a large sample.
    """
    if distribution in LAWS:
        capacities = np.arange(_LARGEST + 1)
        prices = prices_at(standard.rate, capacities)
        chances = np.array([LAWS[distribution](capacity) for capacity in capacities.tolist()])
    else:
        families = getattr(standard, "families", {})
        large = Standard(_SAMPLED, rate=standard.rate, seed=1, families=families)
        sample, chances = large.draw(distribution, [0]), np.full(_SAMPLED, 1 / _SAMPLED)
        prices, capacities = sample.prices, sample.capacities
    _, pieces = np.unique(specific_weight_keys(prices, capacities), return_inverse=True)
    share, capacity, price = (
        np.cumsum([0.0, *np.bincount(pieces, chances * values)])
        for values in (1, capacities, prices)
    )
    return share, capacity, price


def limit(standard: Standard, distribution: str, tree: str, height: int) -> float:
    """The relaxed loss of a family in percent, as its items grow many. They are sorted by γ.

    `standard` may be any object with an `occupancy`, a `rate` and a `head_fraction`.
    """
    if tree == "balanced":
        return 0.0
    share, capacity, price = _curves(standard, distribution)
    cuts = np.array([0.0, 1.0])
    for _ in range(height):
        cuts = np.sort([*cuts, *(cuts[:-1] + standard.head_fraction * np.diff(cuts))])
    held = np.interp(cuts, share, capacity)
    starts, stops = held[:-1], held[:-1] + standard.occupancy * np.diff(held)
    divided = (np.interp(stops, capacity, price) - np.interp(starts, capacity, price)).sum()
    return percent_above(divided, float(np.interp(standard.occupancy * held[-1], capacity, price)))


def write_rows(
    data: Path, distribution: str, trials: int, sizes: list[int], height: int, **setting: Any
) -> None:
    """Write the simulated relaxed loss beside its limit, for each size, tree and height."""
    limit_of, rows = cache(partial(limit, Standard(**setting), distribution)), []
    for size, number in product(sizes, range(1, trials + 1)):
        standard = replace(Standard(**setting), size=size, sort="specific_weight")
        root = standard.draw(distribution, [number])
        whole = relax(root).values[0]
        for tree, asked in product(BUILDERS, range(1, height + 1)):
            leaves, reached = leaves_of(root, standard.division(asked, [standard.level(tree)]), [0])
            if reached == asked:
                case = {"distribution": distribution, "tree": tree, "height": asked, "size": size}
                loss = percent_above(relax(leaves).values.sum(), whole)
                rows.append(
                    case | {"realization": number, "loss": loss, "limit": limit_of(tree, asked)}
                )
    save(data, rows)


def section(rows: pd.DataFrame) -> Section:
    size, cases = (
        rows["size"].max(),
        groups(highest(rows, "size"), "tree", "distribution", "height"),
    )
    means = {case: Estimate.of(each["loss"]) for case, each in cases.items()}
    limits = {case: each["limit"].iloc[0] for case, each in cases.items()}
    top = highest(rows[rows["tree"] == "head-left"], "height")["limit"]
    reached = f"{span(top, 2)}% at the greatest height" if len(top) else "more"
    answer = (
        f"The relaxed loss tends to 0 for the balanced tree, and to {reached} for the head-left "
        f"one. With {size:,} items, every simulated mean lies within "
        f"{max(abs(means[case].mean - limits[case]) for case in cases):.3f} points of its limit."
    )
    lines = []
    for (tree, name, height), each in cases.items():
        if tree == "head-left":
            balanced = means.get(("balanced", name, height))  # it may end sooner
            lines.append(
                [name, height, limits[tree, name, height], *with_interval(each["loss"]), balanced]
            )
    table = Table.of(
        f"Relaxed loss in percent with {size:,} items. The limit, the simulation and its 95% "
        "interval are the head-left tree's; the balanced tree's limit is 0.",
        ["distribution", "height", "limit", "simulated", "low", "high", "balanced"],
        lines,
        digits=3,
    )
    panels = []
    for case, each in groups(rows, "distribution", "tree").items():
        sizes, line = groups(each, "size").items(), each.groupby("height")["limit"].first()
        series = [curve(f"{count:,} items", own, "height", "loss") for count, own in sizes]
        series.append(Series.of("limit", line, line.index))
        panels.append(Panel(", ".join(case), "Relaxed loss (%)", series))
    chart = Chart("The simulated mean relaxed loss with 95% bands, and its limit.", panels)
    return Section("Why balanced wins", _METHOD, answer, table, chart)

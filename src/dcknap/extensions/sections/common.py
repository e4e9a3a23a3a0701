"""What the sections share: reading measurements, and turning them into intervals and verdicts."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dcknap.disk.damage import damaged
from dcknap.render.chart import Series
from dcknap.render.page import Finding
from dcknap.study.folder import read_csv
from dcknap.study.results import mean_series
from dcknap.study.statistics import Estimate

#: The columns of the studies that compare the paper's split with the guided one, step by step.
STEPS = {
    "paper": "paper's split",
    "greedy": "plain greedy",
    "split": "guided split alone",
    "drop": "+ drop",
    "core": "+ core",
}
STEP_COLUMNS = (*STEPS, "core_low", "core_high")


def read_rows(paths: Iterable[Path]) -> pd.DataFrame:
    parts = {path: read_csv(path) for path in paths}
    for path in (path for path, rows in parts.items() if rows.empty):
        raise damaged(path)
    return pd.concat(parts.values(), ignore_index=True)


def groups(rows: pd.DataFrame, *columns: str) -> dict[Any, pd.DataFrame]:
    """The rows by their values in `columns`, in the order in which they were measured."""
    return dict(iter(rows.groupby(list(columns) if columns[1:] else columns[0], sort=False)))


def highest(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows[rows[column] == rows[column].max()]


def with_interval(values: "pd.Series[float]") -> list[Estimate | float]:
    """The cells of a mean, and of its columns 'low' and 'high'."""
    estimate = Estimate.of(values)
    return [estimate, *(end if math.isfinite(end) else math.nan for end in estimate.interval())]


def step_cells(rows: pd.DataFrame) -> list[Estimate | float]:
    """The cells of the columns `STEP_COLUMNS`: each step's mean, and the last one's interval."""
    *earlier, last = (rows[step] for step in STEPS)
    return [*map(Estimate.of, earlier), *with_interval(last)]


def curve(label: str, rows: pd.DataFrame, x: str, y: str) -> Series:
    """The mean of `y` over the realizations, for each `x`."""
    table = rows.pivot(index="realization", columns=x, values=y)
    return mean_series(label, table.to_numpy(dtype=float), table.columns)


def difference(rows: pd.DataFrame, others: pd.DataFrame, column: str) -> Estimate:
    """The mean paired difference. Both tables must list the same realizations in one order."""
    return Estimate.of(rows[column].to_numpy() - others[column].to_numpy())


def verdict(holds: object) -> str:
    return "holds" if holds else "does not hold"


def all_positive(statement: str, what: str, cases: Mapping[str, Estimate], digits: int) -> Finding:
    """`statement` holds if every interval is above zero, and fails if one has no part above it."""
    signs = [estimate.sign(len(cases)) for estimate in cases.values()]
    fails = any(estimate.interval(len(cases))[1] <= 0 for estimate in cases.values())
    is_decided = fails or min(signs) == 1
    listed = "; ".join(f"{name} {each.text(digits, len(cases))}" for name, each in cases.items())
    return Finding(
        statement, verdict(not fails) if is_decided else "undecided", f"{what}: {listed}."
    )


def span(values: Iterable[float], digits: int) -> str:
    """The range of `values` in words, such as "0.10 to 0.25"."""
    ends = [f"{value:z,.{digits}f}".replace("-", "−") for value in sorted(values)]
    return ends[0] if ends[0] == ends[-1] else f"{ends[0]} to {ends[-1]}"

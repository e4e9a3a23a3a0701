"""What the studies share: their files of measurements, and the ways in which those are shown."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart, Series
from dcknap.render.table import Table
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


class Section(NamedTuple):
    """How one study is shown.

    `gains` has statements that the page judges. Each comes with its cases, and each case with the
    percentage points that are gained on every realization if the statement is true.
    """

    title: str
    method: str
    answer: str
    table: Table
    chart: Chart
    gains: Mapping[str, Mapping[str, "pd.Series[float]"]] = {}


def save(data: Path, rows: pd.DataFrame | list[dict[str, Any]]) -> None:
    write_text(data, pd.DataFrame(rows).to_csv(index=False, lineterminator="\n"))


def read_runs(path: Path, *, may_fail: bool = False) -> pd.DataFrame:
    """A benchmark's runs on drawn instances, each with the number of its realization."""
    runs = read_csv(path)
    if not may_fail and len(failed := runs[runs["gap"].isna()]):
        raise ValueError("{solver} failed on {instance}: {message}".format(**failed.iloc[0]))
    return runs.assign(realization=runs["instance"].str.rpartition("#")[2].astype(int))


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


def span(values: Iterable[float], digits: int) -> str:
    """The range of `values` in words, such as "0.10 to 0.25"."""
    ends = [f"{value:z,.{digits}f}".replace("-", "−") for value in sorted(values)]
    return ends[0] if ends[0] == ends[-1] else f"{ends[0]} to {ends[-1]}"

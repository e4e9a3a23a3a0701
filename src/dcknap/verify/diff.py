"""`dcknap diff`: what differs between two folders of results, and whether by more than noise."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcknap.io.eligible import read_eligible_items
from dcknap.io.messages import listed
from dcknap.render.table import Table
from dcknap.study.experiment import realizations_in
from dcknap.study.folder import read_csv
from dcknap.study.records import checksum
from dcknap.study.statistics import critical_value
from dcknap.study.storage import read_nodes, read_sums
from dcknap.verify.cells import Comparison, compare, rows_of
from dcknap.verify.run import Run, is_timing

#: What is compared, in the order in which it is told. Trees show in their nodes.
_RESULTS = (
    *("tables/*.csv", "studies/*/*.csv", "custom/*.csv", "own/*.csv", "extensions/**/*.csv"),
    *("efficiencies.csv", "items/*/*/*.xlsx", "sums/*/*.parquet", "nodes/*/*/*.parquet"),
)
_OF_NODES = ("realization", "vertex", "size", "demand", "relaxed", "exact", "greedy", "merged")
_SHOWN = 3  # files of a stage, and means
#: How far a mean moved, in standard errors of the difference, and a text that names it.
_Shift = tuple[float, str]


@dataclass
class Difference:
    """Lines of text. The results agree if there are no `cells`, whatever else differs."""

    compared: int = 0
    settings: list[str] = field(default_factory=list)
    versions: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    noise: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def diff(first: Run, second: Run) -> Difference:
    """Compare the results that both runs made, cell by cell. Timings are left out."""
    found, runs = Difference(), (first, second)
    found.settings += changes(first.settings, second.settings)
    found.versions += changes(first.versions, second.versions)
    for part in ("settings", "versions"):
        unknown = (run.name for run in runs if not getattr(run, part))
        found.notes += [f"{name} does not record its {part}." for name in unknown]
    shifts: list[_Shift] = []
    lone: tuple[list[str], list[str]] = ([], [])
    for pattern in _RESULTS:
        lines = []
        has = [{name for name in run.files(pattern) if _is_compared(name, runs)} for run in runs]
        for side, other in ((0, second), (1, first)):
            for name in sorted(has[side] - has[1 - side]):
                if name in other.manifest["files"]:
                    lines.append(f"{name}: {other.name} made it, and has lost it")
                else:
                    lone[side].append(name)
        for name in sorted(has[0] & has[1]):
            found.compared += 1
            lines += _file_difference(runs, name, shifts)
        if not pattern.endswith(".csv") and len(lines) > _SHOWN:
            lines[_SHOWN:] = [f"and {len(lines) - _SHOWN:,} more under {pattern.split('/')[0]}/"]
        found.cells += lines
    for run, names in zip(runs, lone, strict=True):
        if names:
            found.notes.append(f"Only {run.name} has {listed(names, 1)}.")
    if not found.compared:
        found.cells.append("The two have no result in common.")
    if found.cells and shifts:
        found.noise = _against_noise(shifts, min(run.trials for run in runs))
    return found


def _is_compared(name: str, runs: tuple[Run, Run]) -> bool:
    """Of the tables on time, only counts of work are, and only if the same nodes were timed."""
    if name.startswith("tables/") and name.endswith("_work.csv"):
        ours, theirs = (run.settings_of(name).get("timing") for run in runs)
        return bool(ours) and ours == theirs
    return not is_timing(name)


def changes(first: Mapping[str, Any], second: Mapping[str, Any], above: str = "") -> Iterator[str]:
    """A line for each key whose values differ. A top-level key that one lacks is passed over."""
    for key in {**first, **second}:
        old, new = first.get(key), second.get(key)
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            yield from changes(old, new, f"{above}{key}.")
        elif old != new and (above or (key in first and key in second)):
            old, new = (side.get(key, "not set") for side in (first, second))
            yield f"{above}{key}: {old} against {new}"


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".xlsx":
        items, chunk = read_eligible_items(path), path.parent.name
        first, count = realizations_in(chunk)[0], len(items.capacities)
        # The worksheets of several constraints follow each other.
        sheets = np.hstack([np.atleast_3d(items.capacities), items.demands.reshape(count, 1, -1)])
        columns = [f"realization {first + place}" for place in range(count)]
        table = pd.DataFrame(sheets.T.reshape(-1, count), columns=columns)
        return table.set_axis(table.index + 2).reset_index(names="row")
    if path.suffix == ".csv":
        return read_csv(path)
    if path.parents[2].name == "nodes":  # other columns tell how a solver went about it
        return read_nodes(path).filter(_OF_NODES)
    return rows_of(read_sums(path))


def _file_difference(runs: tuple[Run, Run], name: str, shifts: list[_Shift]) -> list[str]:
    """One line if that file differs, and else none. Its means that moved are added to `shifts`."""
    paths = [run.folder / name for run in runs]
    if checksum(paths[0]) == checksum(paths[1]):
        return []
    try:
        tables = [_read(path) for path in paths]
        if all("solver" in table and table["solver"].nunique() == 1 for table in tables):
            tables = [table.drop(columns="solver") for table in tables]  # all give one result
        found = compare(*tables)
        shifts += _shifts(runs, name, found)
    except ValueError as error:
        return [f"{name} cannot be compared: {error}"]
    parts = [found.examples("is {} against {}")] if found.count else []
    for run, table, other, rows in zip(runs, tables, tables[::-1], found.lone_rows, strict=True):
        if rows:
            parts.append(f"rows only in {run.name}: {rows:,}")
        if columns := [column for column in table.columns if column not in other.columns]:
            parts.append(f"only {run.name} has {', '.join(columns[:_SHOWN])}")
    return [f"{name}: {'; '.join(parts)}"] if parts else []


def _errors(run: Run, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The standard errors of those of a table's cells that are means."""
    if name.startswith("studies/") and name.endswith("/summary.csv"):
        widths = table["n"].map(lambda count: critical_value(count - 1))
        return pd.DataFrame({"mean": (table["high"] - table["mean"]) / widths})
    if run.summary_of(name).is_file():
        summary = Table.read(run.summary_of(name))
        errors = [[cell.error for cell in row] for row in summary.rows]
        return pd.DataFrame(errors, columns=summary.header, dtype=float).reindex(table.index)
    return pd.DataFrame()


def _shifts(runs: tuple[Run, Run], name: str, found: Comparison) -> Iterator[_Shift]:
    ours, theirs = _errors(runs[0], name, found.first), _errors(runs[1], name, found.second)
    for column in found.unequal.columns.intersection(ours.columns).intersection(theirs.columns):
        errors = np.hypot(ours[column].to_numpy(), theirs[column].to_numpy())
        for row in np.flatnonzero(found.unequal[column] & ~np.isnan(errors)).tolist():
            gap = abs(found.first[column].iloc[row] - found.second[column].iloc[row])
            text = f"{name}: {found.cell(row, column, 'is {} against {}')}"
            yield gap / errors[row] if errors[row] else math.inf, text


def _against_noise(shifts: list[_Shift], trials: int) -> list[str]:
    """The runs count as independent, and the 5% risk is shared among the means (Bonferroni)."""
    limit = critical_value(trials - 1, len(shifts))
    beyond = sorted((it for it in shifts if not it[0] <= limit), key=lambda it: -it[0])
    verdict = (
        f"Means that differ: {len(shifts):,}. By more than noise: {len(beyond) or 'none'}. "
        f"That is by over {limit:.1f} standard errors, which chance gives in one diff of 20."
    )
    return [verdict, *(f"{text} ({size:.1f} standard errors)" for size, text in beyond[:_SHOWN])]

"""Checking every stored choice against the others, and comparing solvers over their runs."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist, fmean
from typing import Any

import numpy as np
import pandas as pd

from dcknap.disk.damage import damaged
from dcknap.model.arrays import Floats
from dcknap.model.scaling import as_written
from dcknap.render.table import Table
from dcknap.study.benchmarks.problem import Archive, InvalidAnswer, Problem
from dcknap.study.benchmarks.solvers import label_of

Row = dict[str, Any]

_RUN_COLUMNS = (
    *("instance", "solver", "seed", "params", "status", "objective", "bound", "reference", "gap"),
    *("seconds", "memory_mib", "set", "message"),
)
#: The shift of the geometric mean, in seconds. Times far below it count nearly alike.
SHIFT = 0.01
#: The rank test's distribution is counted exactly up to this many pairs, and is normal beyond.
_MOST_EXACT = 200


def label(run: Row) -> str:
    return label_of(run["solver"], run["params"])


def grouped(runs: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def read_runs(archive_path: Path, record_files: Iterable[Path]) -> list[Row]:
    """The runner's records with their verdicts, in the order of the instances.

    Each gains `set`, `status`, `objective`, `reference` and `gap`. A run that failed has no gap.
    """
    archive, records = Archive(archive_path), list[Row]()
    for path in record_files:
        try:
            records += map(json.loads, path.read_bytes().splitlines())
        except ValueError as error:
            raise damaged(path) from error
    by_instance, runs = grouped(records, lambda record: record["instance"]), []
    for name, instance in archive.instances.items():
        problem = archive.problem(name)
        own = [_checked(it, problem) | {"set": instance.set} for it in by_instance.pop(name, [])]
        runs += _judged(own, problem.sign, archive.best_known.get(name))
    if by_instance:  # a run is on an instance that the archive lacks
        raise damaged(archive_path)
    return runs


def _checked(record: Row, problem: Problem) -> Row:
    """The record with its exact objective, and its bound as a total that the values can have."""
    run = record | {"status": record["failure"], "objective": None, "bound": None, "gap": None}
    if record["failure"]:
        return run
    try:
        run["objective"] = objective = problem.objective(record["positions"])
    except InvalidAnswer as error:
        return run | {"status": "invalid", "message": str(error)}
    if (claim := record["bound"]) is not None:
        sign, prices = problem.sign, problem.model.prices
        unit, noise = Fraction(1, prices.scale), Fraction(0)
        if unit != 1 or claim % 1:  # the rounding errors of a float are forgiven
            noise = unit / 10**6 + 4 * Fraction(math.ulp(claim))
        reach = sign * as_written(claim) + noise
        bound = sign * (reach - reach % unit if prices.is_exact else reach)
        run["bound"] = objective if abs(as_written(claim) - objective) <= noise else bound
    return run


def _judged(runs: list[Row], sign: int, known: Fraction | None) -> list[Row]:
    """The runs on one instance. Each may be refuted by the checked choice of any other."""
    found = [sign * run["objective"] for run in runs if run["objective"] is not None]
    best = max(found if known is None else [*found, sign * known], default=None)
    for run in runs:
        objective, bound = run["objective"], run["bound"]
        if bound is not None and max(found) > sign * bound:
            beaten = f"a checked choice of {_number(sign * max(found))} beats its bound"
            run |= {"status": "invalid", "message": beaten}
        elif objective is not None and best is not None:
            run["status"] = "optimal" if objective == bound else "feasible"
            if (short := best - sign * objective) and not best:
                run["gap"] = math.inf
            else:
                run["gap"] = float(100 * short / abs(best or 1))
            if bound is not None and best > sign * bound:
                run["message"] = "best_known beats its bound, so one of the two is wrong"
        totals = {"objective": objective, "bound": bound, "reference": best and sign * best}
        run |= {key: _number(total) for key, total in totals.items()}
    return runs


def _number(value: Fraction | None) -> int | float | None:
    if value is None:
        return None
    return int(value) if value.denominator == 1 else float(value)


def tables_of(runs: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each table by its name, with the params of a row still in one dict."""
    by_set = grouped(runs, lambda run: (run["set"], label(run))).values()
    return {
        "runs": [{key: run[key] for key in _RUN_COLUMNS} for run in runs],
        "summary": [_summary(own) for own in grouped(runs, label).values()],
        "sets": [{"set": own[0]["set"]} | _summary(own) for own in by_set],
        "pairs": _pairs(runs),
    }


def csv_tables(runs: Sequence[Row]) -> dict[str, Table]:
    """The tables unrounded, and with a column for each param.

    A param that has the name of another column, such as `gap`, becomes `gap_param`.
    """
    params, tables = dict.fromkeys(key for run in runs for key in run["params"]), {}
    for name, rows in tables_of(runs).items():
        columns: dict[str, list[Any]] = {}
        for key in rows[0] if rows else ("solver", "wins", "ties", "losses"):
            if key != "params":
                columns[key] = [row[key] for row in rows]
                continue
            for param in params:
                values = (row["params"].get(param) for row in rows)
                heading = f"{param}_param" if param in rows[0] else param
                columns[heading] = [str(it) if isinstance(it, list | dict) else it for it in values]
        tables[name] = Table.of("", list(columns), zip(*columns.values(), strict=True))
    return tables


def _charged(run: Row) -> float:
    """A run's seconds. A failure counts as the whole time limit, however soon it came."""
    return float(run["time_limit" if run["gap"] is None else "seconds"])


def _summary(runs: Sequence[Row]) -> Row:
    """The figures of one solver. Its gaps are those of the runs that did not fail."""
    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    return {
        "solver": runs[0]["solver"],
        "params": runs[0]["params"],
        "runs": len(runs),
        "proven": sum(run["status"] == "optimal" for run in runs),
        "at_reference": gaps.count(0),
        "mean_gap": fmean(gaps) if gaps else None,
        "worst_gap": max(gaps, default=None),
        "seconds": math.exp(fmean(math.log(_charged(run) + SHIFT) for run in runs)) - SHIFT,
        "failures": len(runs) - len(gaps),
    }


def _pairs(runs: Sequence[Row]) -> list[Row]:
    """Each solver against the first, over the instances, with the seeds of each averaged.

    A solver wins an instance by a smaller gap, and a failure is worse than any gap. The p-values
    of the gaps and those of the times are each corrected for the number of solvers compared.
    """
    baseline, *others = grouped(runs, label).values()
    base_gaps, base_times = _by_instance(baseline)
    rows = []
    for own in others:
        gaps, times = _by_instance(own)
        behind = np.subtract(gaps, base_gaps, out=np.zeros(len(gaps)), where=gaps != base_gaps)
        slower = np.log(times / base_times)
        rows.append(
            {
                "solver": own[0]["solver"],
                "params": own[0]["params"],
                "baseline": label(baseline[0]),
                "wins": int((behind < 0).sum()),
                "ties": int((behind == 0).sum()),
                "losses": int((behind > 0).sum()),
                "p_value": signed_rank_test(behind),
                "p_adjusted": None,
                "time_ratio": math.exp(fmean(slower)),
                "time_p_adjusted": signed_rank_test(slower),
            }
        )
    for raw, adjusted in (("p_value", "p_adjusted"), ("time_p_adjusted", "time_p_adjusted")):
        for row, value in zip(rows, holm([row[raw] for row in rows]), strict=True):
            row[adjusted] = value
    return rows


def _by_instance(runs: Sequence[Row]) -> tuple[Floats, Floats]:
    """One solver's mean gap and mean time on each instance."""
    groups = grouped(runs, lambda run: run["instance"]).values()
    gaps = [fmean(math.inf if it["gap"] is None else it["gap"] for it in own) for own in groups]
    return np.array(gaps), np.maximum([fmean(map(_charged, own)) for own in groups], 1e-9)


def signed_rank_test(differences: Floats) -> float:
    """The two-sided p-value of Wilcoxon's test. Zeros are dropped, and ties share their ranks."""
    differences = differences[differences != 0]
    ranks = (2 * pd.Series(abs(differences)).rank()).astype(int).to_numpy()  # doubled, so whole
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    if len(ranks) > _MOST_EXACT:
        spread = math.sqrt((ranks.astype(float) ** 2).sum()) / 2
        return 2 * NormalDist(ranks.sum() / 2, spread).cdf(smaller)
    chances = np.zeros(ranks.sum() + 1)  # of each sum of ranks, if every sign is a coin's toss
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for their number, by Holm's step-down method."""
    order = np.argsort(p_values)
    scaled = np.sort(p_values) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()

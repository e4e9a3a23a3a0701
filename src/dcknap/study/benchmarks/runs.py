"""The table of runs: every stored choice checked, and measured against the best that is known."""

import json
import math
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from dcknap.disk.damage import damaged
from dcknap.study.benchmarks.archive import Archive
from dcknap.study.benchmarks.problem import InvalidAnswer, Problem, exact

Row = dict[str, Any]

#: The columns of runs.csv that follow `instance`, `solver`, `seed` and the params.
MEASURES = (
    *("status", "objective", "bound", "reference", "gap", "seconds", "memory_mib"),
    *("set", "message"),
)
FAILURES = ("timeout", "error", "invalid")


def read_records(paths: Iterable[Path]) -> list[Row]:
    """The runner's records, from files with a line of JSON for each."""
    records: list[Row] = []
    for path in paths:
        try:
            records += map(json.loads, path.read_bytes().splitlines())
        except ValueError as error:
            raise damaged(path) from error
    return records


def checked_runs(records: Iterable[Row], archive: Archive) -> list[Row]:
    """A row for each record, in the order of the instances. Its `params` are one dict."""
    by_instance: dict[str, list[Row]] = {name: [] for name in archive.instances}
    for record in records:
        by_instance[record["instance"]].append(record)
    rows = []
    for name, own in by_instance.items():
        judged = _judged(own, archive.problem(name), archive.best_known.get(name))
        rows += [row | {"set": archive.instances[name].set} for row in judged]
    return rows


def _judged(records: list[Row], problem: Problem, known: Fraction | None) -> list[Row]:
    """The runs on one instance. Each may be refuted by the checked choice of any other."""
    sign = 1 if problem.sense == "maximize" else -1
    rows = [_checked(record, problem) for record in records]
    found = [sign * row["objective"] for row in rows if row["objective"] is not None]
    candidates = found if known is None else [*found, sign * known]
    reference = sign * max(candidates) if candidates else None
    for row in rows:
        objective, bound = row["objective"], row["bound"]
        if bound is not None and max(found) > sign * bound:
            beaten = f"a checked choice of {_number(sign * max(found))} beats its bound"
            row |= {"status": "invalid", "message": beaten}
        elif objective is not None and reference is not None:
            row["status"] = "optimal" if objective == bound else "feasible"
            row["gap"] = _percent(sign * (reference - objective), reference)
            if bound is not None and sign * reference > sign * bound:
                row["message"] = "best_known beats its bound, so one of the two is wrong"
        exact_values = {"objective": objective, "bound": bound, "reference": reference}
        row |= {key: _number(value) for key, value in exact_values.items()}
    return rows


def _checked(record: Row, problem: Problem) -> Row:
    row = record | {"status": record["failure"], "objective": None, "bound": None, "gap": None}
    if record["failure"] is None:
        try:
            row["objective"] = objective = problem.objective(record["positions"])
        except InvalidAnswer as error:
            return row | {"status": "invalid", "message": str(error)}
        if record["bound"] is not None:
            row["bound"] = _attainable(record["bound"], objective, problem)
    return row


def _attainable(bound: float, objective: Fraction, problem: Problem) -> Fraction:
    """A bound rounded to a total that the values can have, forgiving the noise of a float."""
    sign, unit = 1 if problem.sense == "maximize" else -1, problem.unit
    noise = Fraction(0)
    if unit != 1 or bound % 1:
        noise = unit / 10**6 + 4 * Fraction(math.ulp(bound))
    if abs(exact(bound) - objective) <= noise:
        return objective
    return sign * unit * math.floor((sign * exact(bound) + noise) / unit)


def _percent(difference: Fraction, base: Fraction) -> float:
    if base == 0:
        return math.inf if difference else 0.0
    return float(100 * difference / abs(base))


def _number(value: Fraction | None) -> int | float | None:
    if value is None:
        return None
    return int(value) if value.denominator == 1 else float(value)

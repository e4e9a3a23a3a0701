"""Every printed value beside ours with a verdict, under our reading of the paper and under others.

A mean is within noise if it lies no further from the printed one than half a printed unit plus
t standard errors of the difference. That difference is between our mean and one of 50
realizations with the same spread, and t is widened for the number of distinct cells compared
(Bonferroni), so that a faithful replication shows any difference at all in at most 5% of runs.
A critical height has no standard error: it is exact or it differs (open_points.py looks closer).
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from dcknap.render.table import Cell, Table
from dcknap.study.paper import setting as paper
from dcknap.study.paper.sweeps import PRINTED_GRIDS, Best, Measure
from dcknap.study.plan import Plan
from dcknap.study.results import Study
from dcknap.study.statistics import FEWEST, Estimate, critical_value

EXACT, WITHIN_NOISE, DIFFERS, NOT_COMPARABLE = "exact", "within noise", "differs", "not comparable"

PRINTED = tuple(f"table_{number:02d}" for number in range(1, 21))
#: Why no cell of these tables can be compared.
INCOMPARABLE = {
    "table_10": "The paper's values come from one unpublished draw.",
    **dict.fromkeys(PRINTED[17:], "Times depend on the machine and the solver."),
}
#: Measures by table, row and column.
Measures = dict[tuple[str, str, str], Measure]


class Compared(NamedTuple):
    """One printed value, and ours with its standard error. Ours is None if this run has none."""

    table: str
    row: str
    column: str
    printed: str
    ours: Any
    error: float | None
    verdict: str = NOT_COMPARABLE

    def judged(self, noise: float = 0) -> "Compared":
        """With the verdict on a number, which may lie `noise` beyond the printed rounding."""
        half_unit = 0.5 * 10.0 ** -len(self.printed.partition(".")[2]) * (1 + 1e-9)
        is_number = isinstance(self.ours, int | float)
        if is_number and abs(self.ours - float(self.printed)) <= half_unit + noise:
            return self._replace(verdict=WITHIN_NOISE if noise else EXACT)
        return self._replace(verdict=DIFFERS)


def _noise(error: float, count: int, comparisons: int) -> float:
    """How far a mean of `count` realizations and the paper's may lie apart by chance."""
    return critical_value(count - 1, comparisons) * error * math.sqrt(1 + count / paper.TRIALS)


def _judge_strategy(study: Study, cell: Compared, measure: Best, comparisons: int) -> str:
    """The paper's best strategy is within noise if it trails ours by no more than chance allows."""
    picks, best, norms = cell.printed.split("/"), cell.ours.split("/"), dict(measure.candidates)
    if set(picks) & set(best):
        return EXACT
    lags = [Estimate.of(norms[it].scores(study) - norms[best[0]].scores(study)) for it in picks]
    is_luck = any(lag.mean <= _noise(lag.error, lag.count, comparisons) for lag in lags)
    return WITHIN_NOISE if is_luck else DIFFERS


def _judged(study: Study, cell: Compared, measure: Measure, comparisons: int) -> Compared:
    count = len(study.results.sample(measure.experiments[0]))
    # The height of a best strategy is an input here, or a repeat of Table 13.
    if count < FEWEST or (isinstance(measure, Best) and measure.part == "height"):
        return cell
    if isinstance(measure, Best) and measure.part == "strategy":
        return cell._replace(verdict=_judge_strategy(study, cell, measure, comparisons))
    return cell.judged(_noise(cell.error or 0, count, comparisons))


def _shared_measures(plan: Plan) -> Measures:
    """The measures that this run shares with the paper's setting. No reading changes them."""
    shared: Measures = {}
    for name, grid in PRINTED_GRIDS.items():
        ours = grid(plan).columns
        for column, measures in grid(plan.but(**paper.SETTINGS)).columns.items():
            same = (row for row in measures if ours.get(column, {}).get(row) == measures[row])
            shared |= {(name, row, column): measures[row] for row in same}
    return shared


def _side_by_side(study: Study, name: str, table: Table) -> Iterator[Compared]:
    """Each printed value of the table `name`, beside that of our `table`, and not yet judged."""
    computed = {(row, column): cell for row, column, cell in table.cells()}
    for place, printed in study.results.printed(name).items():
        ours = computed.get(place, Cell(None))
        yield Compared(name, *place, printed, ours.value, ours.error)


def compare_grids(
    study: Study, names: Iterable[str], shared: Measures | None = None
) -> list[Compared]:
    """Judge each printed value of the named Monte Carlo tables."""
    shared, compared = shared or _shared_measures(study.plan), []
    comparisons = len(set(shared.values()))
    for name in names:
        for cell in _side_by_side(study, name, PRINTED_GRIDS[name](study.plan).table(study)):
            measure = shared.get((name, cell.row, cell.column))
            compared.append(_judged(study, cell, measure, comparisons) if measure else cell)
    return compared


def cells_table(study: Study) -> Table:
    compared = compare_grids(study, PRINTED_GRIDS)
    for name in (name for name in PRINTED if name not in PRINTED_GRIDS):
        cells = _side_by_side(study, name, study.results.table(name))
        compared += cells if name in INCOMPARABLE else map(Compared.judged, cells)
    return Table.of(
        "Every value that the paper prints, beside ours and the standard error of ours.",
        ["table", "row", "column", "published", "reproduced", "standard_error", "verdict"],
        sorted(compared, key=lambda cell: cell.table),
        digits=3,
    )


def _with_step_reversed(cell: Compared) -> Compared:
    if cell.column.startswith("SwE") and isinstance(cell.ours, float):
        return cell._replace(ours=-cell.ours).judged()
    return cell


def _both_readings(point: str, tables: str, readings: dict[str, list[Compared]]) -> list[list[Any]]:
    """A row for each of two readings, with an example: the first cell on which they disagree."""
    first, second = readings.values()
    pairs = zip(first, second, strict=True)
    at = next((at for at, (one, other) in enumerate(pairs) if one.verdict != other.verdict), None)
    rows = []
    for name, cells in readings.items():
        example, verdicts = "", [cell.verdict for cell in cells if cell.verdict != NOT_COMPARABLE]
        if at is not None:
            table, row, column, printed, value, *_ = cells[at]
            ours = f"{value:.2f}" if isinstance(value, float) else value
            example = f"Table {int(table[-2:])}, {row}, {column}: {ours} for {printed}"
        rows.append([point, name, tables, len(verdicts), verdicts.count(DIFFERS), example])
    return rows


def readings_table(study: Study, worked_tables: Mapping[str, Callable[[Study], Any]]) -> Table:
    """Where the paper disagrees with itself. `worked_tables` builds each of Tables 4 to 9."""
    shared = _shared_measures(study.plan)

    def worked(rounding: str) -> list[Compared]:
        rounded, cells = Study(study.plan.but(rounding=rounding), study.results), []
        for name, build in worked_tables.items():
            cells += [cell.judged() for cell in _side_by_side(study, name, build(rounded))]
        return cells

    def norms(levels: str = "from_zero", norm: str = "five") -> list[Compared]:
        names = ("table_12", "table_14", "table_15")
        return compare_grids(study.reading(levels=levels, norm=norm), names, shared)

    def critical(rule: str) -> list[Compared]:
        return compare_grids(study.reading(critical_height=rule), ["table_13"], shared)

    up, usual = worked("up"), norms()
    reversed_steps = list(map(_with_step_reversed, up))
    roundings = {"rounded up": up, "rounded down (the text)": worked("down")}
    steps = {"new less old": up, "old less new (the algorithm)": reversed_steps}
    levels = {"heights 0 to H − 1": usual, "heights 1 to H (the text)": norms("from_one")}
    sizes = {"five efficiencies": usual, "eight (the text)": norms(norm="eight")}
    rules = {"the first break": critical("first_break")}
    rules["the last that holds (the text)"] = critical("last_holding")
    return Table.of(
        "Each point on which the paper's text and numbers part, read both ways: how many of the "
        "comparable cells then differ from the printed ones.",
        ["point", "reading", "tables", "cells", "differing", "example"],
        [
            *_both_readings("The left demand", "4 to 9", roundings),
            *_both_readings("SwE", "4 to 9", steps),
            *_both_readings("Height H", "12, 14, 15", levels),
            *_both_readings("The global norm", "12, 14, 15", sizes),
            *_both_readings("The critical height", "13", rules),
        ],
    )

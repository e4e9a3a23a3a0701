"""A table of items: a row an item, with its capacities, and perhaps a price and a name."""

from dataclasses import dataclass, replace

import numpy as np

from dcknap.io.doubts import column_doubts, row_doubts, value_column
from dcknap.io.grid import Grid
from dcknap.io.groups import Groups, read_groups
from dcknap.io.headers import Header, is_demand_label
from dcknap.io.hints import Hints
from dcknap.io.messages import Doubt, FileError, Fix, Note, Place, named_rows, shown
from dcknap.io.number_columns import (
    MAX_VALUE,
    UNLIMITED,
    BadRows,
    NumberColumn,
    cell_error,
    is_in_heading,
    read_numbers,
)
from dcknap.io.number_columns import Numbers as Numbers
from dcknap.io.number_syntax import readings
from dcknap.io.rows import (
    BAD,
    DEMAND,
    STATISTIC,
    SUSPECT,
    TOTALS,
    UNITS,
    UNPROVEN,
    Kinds,
    classify_rows,
    find_totals,
    is_total_label,
    label_of,
)
from dcknap.model.arrays import Integers


@dataclass(frozen=True)
class Table:
    """The items of a sheet, and where in it they stand."""

    grid: Grid
    header: Header
    rows: Integers
    numbers: dict[int, NumberColumn]  #: by column
    mark: str | None  #: the decimal mark, if the file or the user has shown it
    demands: list[int | float] | None
    groups: dict[str, Groups]  #: by the names in `Hints.group_columns`
    doubts: list[Doubt]

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def has_realizations(self) -> bool:
        return self.header.has_realizations

    @property
    def prices(self) -> Numbers | None:
        return None if self.header.price is None else self.numbers[self.header.price].values

    @property
    def capacities(self) -> list[Numbers]:
        return [self.numbers[column].values for column in self.header.capacities]

    @property
    def quantities(self) -> Numbers | None:
        """The most copies of each item; infinite where they are unlimited."""
        if self.header.quantity is None:
            return None
        copies = self.numbers[self.header.quantity].values
        return np.where(copies == UNLIMITED, np.inf, copies) if UNLIMITED in copies else copies

    @property
    def columns(self) -> dict[str, NumberColumn]:
        """By the names in `Hints.limit_columns`."""
        return {name: self.numbers[column] for name, column in self.header.limits.items()}

    @property
    def units(self) -> dict[int, str]:
        return {at: column.unit for at, column in self.numbers.items()}

    def labels(self, items: Integers) -> list[str]:
        """The names of some items, or their positions where the table has no names."""
        return self.names(items) or list(map(str, items.tolist()))

    def names(self, items: Integers) -> list[str] | None:
        """The names of some items; one without a name goes by its row."""
        if self.header.item is None:
            return None
        names = self.grid.texts(self.rows[items], self.header.item)
        return [name or f"row {self.rows[items[at]] + 1}" for at, name in enumerate(names)]


def read_table(grid: Grid, header: Header, hints: Hints, notes: list[Note]) -> Table:
    """The items below `header`. Whatever may be an item is read as one, and is among the doubts."""
    rows, kinds, numbers, mark = _read_items(grid, header, hints)
    doubts = [] if header.has_realizations else column_doubts(grid, header, rows, numbers, hints)
    doubts += row_doubts(grid, header, rows, numbers, hints, kinds)
    groups = {}
    for name in header.groups:
        groups[name], more = read_groups(grid, header, rows, name, hints)
        doubts += more
    above = _rows_above(grid, header, hints)
    cells = [(row, at) for row in kinds[DEMAND] for at in header.capacities]
    if not cells and len(header.capacities) == 1 and (cells := _demand_cell(grid, above)):
        above.remove(cells[0][0])
    if above:
        kinds[f"above the header ({shown(next(filter(None, grid.row(above[0]))))})"] = above
    pairs = zip(cells, header.capacities, strict=False)
    demands = [_demand(grid, cell, numbers[column], mark) for cell, column in pairs]
    table = Table(grid, header, rows, numbers, mark, demands or None, groups, doubts)
    notes += _notes(table, kinds, hints)
    return table


def _read_items(
    grid: Grid, header: Header, hints: Hints
) -> tuple[Integers, Kinds, dict[int, NumberColumn], str | None]:
    """The rows of the items, the other rows, the items' numbers, and the decimal mark."""
    bad = BadRows()
    rows, kinds = classify_rows(grid, header, hints, bad)
    if not len(rows):
        bad.check(rows, may_skip=False)
        raise FileError(f"there are no items below the header in row {header.row + 1}")
    numbers, mark = read_numbers(grid, rows, header, hints, bad)
    bad.check(rows, hints.skip_bad_rows)
    totals = set(find_totals(grid, header, rows, numbers, kinds))
    # A row that is labelled as a total and is no sum may be an item, as the firm Total is.
    unproven = [it for it in kinds[TOTALS] if it not in totals and _may_be_item(grid, header, it)]
    if unproven:
        rows = np.insert(rows, np.searchsorted(rows, unproven), unproven)
        numbers, mark = read_numbers(grid, rows, header, hints, bad)
        bad.check(rows, hints.skip_bad_rows)
    kinds[TOTALS] = sorted(totals.union(kinds[TOTALS]).difference(unproven))
    kinds[UNPROVEN] = [row for row in unproven if row not in bad.rows]
    kinds[BAD] = bad.rows.tolist()
    if totals or len(bad.rows):
        is_item = ~np.isin(rows, [*totals, *bad.rows])
        rows = rows[is_item]
        numbers = {at: replace(it, values=it.values[is_item]) for at, it in numbers.items()}
    for row in kinds[UNITS]:
        numbers = {at: replace(it, subtitle=grid.cell(row, at)) for at, it in numbers.items()}
    return rows, kinds, numbers, mark


def _notes(table: Table, kinds: Kinds, hints: Hints) -> list[Note]:
    """What was left out, and the units that were read."""
    notes = [
        f"left out {named_rows(rows)}: {kind}"
        for kind, rows in kinds.items()
        if rows and kind not in (SUSPECT, STATISTIC, UNPROVEN, DEMAND, BAD)
    ]
    if kinds[BAD]:
        notes.append(f"left out as bad: {named_rows(kinds[BAD])}")
    if kinds[DEMAND] and not table.has_realizations:
        notes.append(f"{named_rows(kinds[DEMAND])} gives the demand, and is not an item")
    for column in table.numbers.values():
        if column.unit and not is_in_heading(column.unit, column.title):
            how = "as shares: 5% is 0.05" if column.unit == "%" else f"in {shown(column.unit)}"
            notes.append(f"{shown(column.title)} is read {how}")
    is_cover = not hints.maximizes and table.prices is not None
    if is_cover and (value := value_column(table.grid, table.header, table.rows)):
        notes.append(f"{shown(value)} is not read; for the most of it, use dcknap maximize")
    return list(map(Note, notes))


def _may_be_item(grid: Grid, header: Header, row: int) -> bool:
    """Whether a row has all the numbers of an item, or a longer label than that of a total."""
    is_complete = all(grid.cell(row, column) for column in header.numbers)
    return is_complete or not is_total_label(label_of(grid, header, row) or "total")


def _rows_above(grid: Grid, header: Header, hints: Hints) -> list[int]:
    """The rows above the header. Raises if one has the numbers of an item."""
    above = grid.rows_with_text(0, header.row + (not any(header.cells))).tolist()
    for row in above if hints.header_row is None and len(header.numbers) > 1 else []:
        is_item = all(readings(grid.cell(row, column)) for column in header.numbers)
        if is_item and not hints.skips(np.array([row]))[0]:
            raise FileError(
                f"may be an item, or no part of the table whose header is row {header.row + 1}",
                Fix("header_row", "leaves out all above that header", header.row + 1),
                place=Place(row),
            )
    return above


def _demand_cell(grid: Grid, above: list[int]) -> list[tuple[int, int]]:
    """The cell beside the label 'demand', if there is just one such."""
    found = []
    for row in above:
        cells = grid.row(row)
        filled = [at for at, it in enumerate(cells) if it or (row, at) in grid.markup.formulas]
        is_labelled = len(filled) > 1 and is_demand_label(cells[filled[0]])
        if is_labelled and (
            not cells[filled[1]] or cells[filled[1]][0].isdigit() or readings(cells[filled[1]])
        ):
            found.append((row, filled[1]))
    return found if len(found) == 1 else []


def _demand(
    grid: Grid, cell: tuple[int, int], column: NumberColumn, mark: str | None
) -> int | float:
    text, is_own_number = grid.cell(*cell), grid.is_numeric(np.array([cell[0]]), cell[1])[0]
    values = column.readings(text, "." if is_own_number else mark)
    if len(values) > 1:
        raise cell_error(
            grid,
            *cell,
            "",
            f", which may be {values[0]} or {values[1]}",
            Fix("decimal", "settles it"),
        )
    if not values or not 0 <= values[0] < MAX_VALUE:
        raise cell_error(grid, *cell, "", ", which is no demand in the unit of the items")
    if meanings := column.other_scale(text, values[0], has_copies=False):
        raise cell_error(grid, *cell, "", f", which may be {' or '.join(meanings)}; write which")
    return int(values[0]) if values[0] == int(values[0]) else values[0]

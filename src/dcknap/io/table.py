"""A table of items: a row an item, with its capacities, and perhaps a price and a name."""

from dataclasses import dataclass, field, replace

import numpy as np

from dcknap.io.grid import Cell
from dcknap.io.groups import Groups, read_groups
from dcknap.io.headers import Header, is_demand_label
from dcknap.io.hints import Hints
from dcknap.io.messages import Doubt, FileError, Fix, Note, Place, named_rows, shown
from dcknap.io.number_columns import (
    MAX_VALUE,
    UNLIMITED,
    BadRows,
    NumberColumn,
    Numbers,
    is_in_heading,
    read_numbers,
)
from dcknap.io.number_syntax import readings
from dcknap.io.rows import LEFT_OUT, Kind, Kinds, classify_rows, find_totals, may_be_item
from dcknap.model.arrays import Integers


@dataclass
class Table:
    """The items of a sheet, and where in it they stand."""

    header: Header
    rows: Integers
    kinds: Kinds  #: the rows that are no items, or may be none
    numbers: dict[int, NumberColumn]  #: by column
    mark: str | None  #: the decimal mark, if the file or the user has shown it
    demands: list[int | float] | None = None
    groups: dict[str, Groups] = field(default_factory=dict)  #: as in `Hints.group_columns`
    doubts: list[Doubt] = field(default_factory=list)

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

    def labels(self, items: Integers) -> list[str]:
        """The names of some items, or their positions where the table has no names."""
        return self.names(items) or list(map(str, items.tolist()))

    def names(self, items: Integers) -> list[str] | None:
        """The names of some items; one without a name goes by its row."""
        if self.header.item is None:
            return None
        names = self.header.grid.texts(self.rows[items], self.header.item)
        return [name or f"row {self.rows[items[at]] + 1}" for at, name in enumerate(names)]


def read_table(header: Header, hints: Hints, notes: list[Note]) -> Table:
    """The items below `header`, with their groups and the demands that the sheet gives."""
    table = _read_items(header, hints)
    for name in header.groups:
        table.groups[name] = read_groups(header, table.rows, name, hints, table.doubts)
    notes += map(Note, _notes(table, hints))
    above = _rows_above(header, hints)
    cells = [(row, at) for row in table.kinds[Kind.DEMAND] for at in header.capacities]
    if not cells and len(header.capacities) == 1 and (cells := _demand_cell(header, above)):
        above.remove(cells[0][0])
    if above:
        title = shown(next(filter(None, header.grid.row(above[0]))))
        notes.append(Note(f"left out {named_rows(above)}: above the header ({title})"))
    pairs = zip(cells, header.capacities, strict=False)
    table.demands = [_demand(table, cell, table.numbers[at]) for cell, at in pairs] or None
    return table


def _read_items(header: Header, hints: Hints) -> Table:
    bad = BadRows()
    rows, kinds = classify_rows(header, hints, bad)
    if not len(rows):
        bad.check(rows, may_skip=False)
        raise FileError(f"there are no items below the header in row {header.row + 1}")
    numbers, mark = read_numbers(header, rows, hints, bad)
    totals = set(find_totals(header, rows, numbers, kinds))
    # A row that is labelled as a total and is no sum may be an item, as the firm Total is.
    unproven = [it for it in kinds[Kind.TOTAL] if it not in totals and may_be_item(header, it)]
    if unproven:
        rows = np.insert(rows, np.searchsorted(rows, unproven), unproven)
        numbers, mark = read_numbers(header, rows, hints, bad)
    kinds[Kind.TOTAL] = sorted(totals.union(kinds[Kind.TOTAL]).difference(unproven))
    kinds[Kind.UNPROVEN] = [row for row in unproven if row not in bad.rows]
    kinds[Kind.BAD] = bad.rows.tolist()
    is_item = ~np.isin(rows, [*totals, *bad.rows])
    for at, column in numbers.items():
        subtitle = "".join(header.grid.cell(row, at) for row in kinds[Kind.UNITS])
        numbers[at] = replace(column, values=column.values[is_item], subtitle=subtitle)
    return Table(header, rows[is_item], kinds, numbers, mark)


def _notes(table: Table, hints: Hints) -> list[str]:
    """What was left out below the header, and the units that were read."""
    left_out = {kind: rows for kind, rows in table.kinds.items() if rows and kind in LEFT_OUT}
    notes = [f"left out {named_rows(rows)}: {kind}" for kind, rows in left_out.items()]
    if rows := table.kinds[Kind.BAD]:
        notes.append(f"left out as bad: {named_rows(rows)}")
    if (rows := table.kinds[Kind.DEMAND]) and not table.has_realizations:
        notes.append(f"{named_rows(rows)} gives the demand, and is not an item")
    for column in table.numbers.values():
        if column.unit and not is_in_heading(column.unit, column.title):
            how = "as shares: 5% is 0.05" if column.unit == "%" else f"in {shown(column.unit)}"
            notes.append(f"{shown(column.title)} is read {how}")
    if not hints.maximizes and table.prices is not None and (value := table.header.unread_value()):
        notes.append(f"{shown(value)} is not read; for the most of it, use dcknap maximize")
    return notes


def _rows_above(header: Header, hints: Hints) -> list[int]:
    """The rows above the header. Raises if one has the numbers of an item."""
    grid, stop = header.grid, header.row + (0 if any(header.cells) else 1)
    above = [row for row in grid.occupied[grid.occupied < stop].tolist() if any(grid.row(row))]
    for row in above if hints.header_row is None and len(header.numbers) > 1 else []:
        is_item = all(readings(grid.cell(row, column)) for column in header.numbers)
        if is_item and not hints.names("skip_rows", [row]).any():
            raise FileError(
                f"may be an item, or no part of the table whose header is row {header.row + 1}",
                Fix("header_row", "leaves out all above that header", header.row + 1),
                place=Place(row),
            )
    return above


def _demand_cell(header: Header, above: list[int]) -> list[Cell]:
    """The cell beside the label 'demand', if there is just one such."""
    found, formulas = [], header.grid.markup.formulas
    for row in above:
        cells = header.grid.row(row)
        filled = [at for at, it in enumerate(cells) if it or (row, at) in formulas]
        if len(filled) > 1 and is_demand_label(cells[filled[0]]):
            amount = cells[filled[1]]
            if not amount or amount[0].isdigit() or readings(amount):
                found.append((row, filled[1]))
    return found if len(found) == 1 else []


def _demand(table: Table, cell: Cell, column: NumberColumn) -> int | float:
    grid, error = table.header.grid, table.header.cell_error
    text = grid.cell(*cell)
    values = column.readings(text, "." if grid.is_stored_as_number(*cell) else table.mark)
    if len(values) > 1:
        fix = Fix("decimal", "settles it")
        raise error(*cell, f", which may be {values[0]} or {values[1]}", fix)
    if not values or not 0 <= values[0] < MAX_VALUE:
        raise error(*cell, ", which is no demand in the unit of the items")
    if meanings := column.other_scale(text, values[0], has_copies=False):
        raise error(*cell, f", which may be {' or '.join(meanings)}; write which")
    return int(values[0]) if values[0] == int(values[0]) else values[0]

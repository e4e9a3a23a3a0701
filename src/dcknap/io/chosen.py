"""The user's own table, written back with a `chosen` column."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dcknap.io.grid import blocks
from dcknap.io.instances import Instance
from dcknap.io.messages import letters
from dcknap.io.table import Table
from dcknap.io.writing import MAX_SHEET_ROWS, Sheet, is_xlsx, write_table
from dcknap.model.arrays import Integers

# A number that a spreadsheet shows just as it was typed: not 007, 1.50 or a 16-digit code.
_SAME_AS_NUMBER = re.compile(r"(?=.{1,15}$)(0|-?[1-9][0-9]*)(\.[0-9]*[1-9])?")


def check_room(path: str | Path, source: Table | Instance) -> None:
    if is_xlsx(path) and source.size >= MAX_SHEET_ROWS:
        raise ValueError(
            f"{path}: a worksheet cannot hold {source.size:,} items; write them as CSV"
        )


def write_chosen(
    path: str | Path, source: Table | Instance, counts: Integers, solution: Sheet
) -> None:
    """Write the header and every row below it. An item gets its copies; other rows get nothing."""
    if isinstance(source, Instance):
        items = np.arange(source.size)
        columns = {"item": items, "profit": source.profits, **source.weight_columns}
        parts = (
            [it[block].tolist() for it in (*columns.values(), counts)] for block in blocks(items)
        )
        write_table(path, [*columns, "chosen"], parts, solution=solution)
        return
    header, grid, rows = source.header, source.header.grid, source.header.body
    width = max(len(header.cells), int(grid.widths(rows).max()))
    used = [at for at in range(width) if header.heading(at) or grid.filled(rows, at).any()]
    headings = [header.heading(at) if any(header.cells) else letters(at) for at in used]
    headings = [f"{it} (earlier)" if it.casefold() == "chosen" else it for it in headings]
    marks = np.full(grid.height, None)
    marks[source.rows] = counts
    read = partial(_typed, source) if is_xlsx(path) else grid.texts
    parts = ([*(read(block, at) for at in used), marks[block].tolist()] for block in blocks(rows))
    # Without a byte-order mark, Excel takes UTF-8 for the system's code page.
    encoding = "utf-8" if grid.data.isascii() else "utf-8-sig"
    delimiter = ";" if grid.delimiter == ";" else ","
    write_table(path, [*headings, "chosen"], parts, delimiter, encoding, solution)


def _typed(table: Table, rows: Integers, column: int) -> list[Any]:
    """Cells for a worksheet: prices and capacities as numbers, and the rest as they were."""
    grid = table.header.grid
    cells: list[Any] = grid.texts(rows, column)
    if grid.typed is not None:
        cells = [grid.typed[row][column] for row in rows.tolist()]
    elif column == table.header.item:
        return cells
    else:
        has_points = grid.delimiter == "," and table.mark != ","
        for place, text in enumerate(cells):
            if _SAME_AS_NUMBER.fullmatch(text) and (has_points or "." not in text):
                cells[place] = float(text)
    if column in table.header.numbers and not table.numbers[column].unit:
        items = np.searchsorted(table.rows, rows).clip(max=len(table.rows) - 1)
        for place in np.flatnonzero(table.rows[items] == rows).tolist():
            value = table.numbers[column].values.item(items[place])
            cells[place] = value if abs(value) <= 2**53 else str(value)
    return cells

"""The Eligible_Items sheet: a column a realization, a row an item, and the demand last.

The last row is labelled D or, for the capacity of a knapsack that is maximized, C. Each further
constraint has a worksheet of the same layout: Constraint_2, and so on.

The reader here is the strict one, for sheets that the workflow wrote and a user may have edited.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import python_calamine

from dcknap.io.messages import NEVER_CALCULATED, letters
from dcknap.io.workbook_markup import read_markup
from dcknap.io.writing import MAX_SHEET_COLUMNS, MAX_SHEET_ROWS, new_workbook
from dcknap.model.arrays import Integers

#: What fits in a worksheet beside the header, the demand row and the item column.
MAX_ITEMS = MAX_SHEET_ROWS - 2
MAX_REALIZATIONS = MAX_SHEET_COLUMNS - 1
#: A cell holds a double, which counts exactly up to here.
MAX_CELL = 2**53


@dataclass(frozen=True)
class EligibleItems:
    """Arrays have a row for each realization, and a last axis if there are several constraints.

    If it `maximizes`, `capacities` are the items' weights, and `demands` the knapsack's capacities.
    """

    capacities: Integers
    demands: Integers
    maximizes: bool = False


def write_eligible_items(
    path: str | Path,
    capacities: Integers,
    demands: Integers,
    first: int = 1,
    maximizes: bool = False,
) -> None:
    """Write realizations `first`, `first + 1`, ...; the same items give the same bytes."""
    realizations, items = capacities.shape[:2]
    if items > MAX_ITEMS or realizations > MAX_REALIZATIONS:
        raise ValueError(
            f"{path}: a sheet holds at most {MAX_ITEMS:,} items and {MAX_REALIZATIONS:,} "
            f"realizations, not {items:,} and {realizations:,}"
        )
    if max(capacities.max(initial=0), demands.max(initial=0)) > MAX_CELL:
        raise ValueError(f"{path}: a cell cannot hold a whole number above {MAX_CELL:,} exactly")
    names = [f"realization_{first + column}" for column in range(realizations)]
    limits = demands.reshape(realizations, -1).T.tolist()
    with new_workbook(path) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for at, table in enumerate(np.atleast_3d(capacities).T):
            sheet = book.add_worksheet(f"Constraint_{at + 1}" if at else "Eligible_Items")
            sheet.set_column(1, realizations, 15)
            sheet.freeze_panes(1, 1)
            sheet.write_row(0, 0, ["item", *names], bold)
            for item, row in enumerate(table.tolist()):
                sheet.write_row(item + 1, 0, [item, *row])
            sheet.write_row(items + 1, 0, ["C" if maximizes else "D", *limits[at]], bold)


def read_eligible_items(path: str | Path) -> EligibleItems:
    try:
        book = python_calamine.CalamineWorkbook.from_path(str(path))
        first, *others = book.sheet_names
        names = [first, *(name for name in others if re.fullmatch(r"Constraint_\d+", name))]
        sheets = {it: book.get_sheet_by_name(it).to_python(skip_empty_area=False) for it in names}
    except python_calamine.CalamineError as error:
        raise ValueError(f"{path} is truncated or damaged ({error})") from error
    tables, labels = zip(*(_numbers(path, *sheet) for sheet in sheets.items()), strict=True)
    if len({table.shape for table in tables}) > 1 or len(set(labels)) > 1:
        raise ValueError(f"{path}: its worksheets must have the same items and realizations")
    table = np.stack(tables, axis=2) if len(tables) > 1 else tables[0]
    return EligibleItems(table[:-1].swapaxes(0, 1).copy(), table[-1], labels[0] == "C")


def _numbers(path: str | Path, sheet: str, rows: list[list[Any]]) -> tuple[Integers, str]:
    """A worksheet's numbers, with a row for each item and for the limits, and its last label."""
    markup = read_markup(Path(path).read_bytes(), sheet)
    where = f"{path}, {sheet}" if sheet.startswith("Constraint_") else path
    for row, column in [*markup.formulas, *markup.zeros]:
        if row and 0 < column < len(rows[0] if rows else []) and rows[0][column] != "":
            raise ValueError(f"{where}: cell {letters(column)}{row + 1} {NEVER_CALCULATED}")
    while rows and all(cell == "" for cell in rows[-1]):
        rows.pop()
    has_header = len(rows) > 2 and any(name != "" for name in rows[0][1:])
    if not has_header or (label := str(rows[-1][0]).strip()) not in ("C", "D"):
        raise ValueError(
            f"{where} must have a header in row 1, a row for each item, and a last row 'D', or "
            "'C' where it is maximized"
        )
    width = max(column for column, name in enumerate(rows[0]) if column == 0 or name != "") + 1
    cells = [row[1:width] for row in rows[1:]]
    numbers = np.array([[c if type(c) in (int, float) else -1 for c in row] for row in cells])
    wrong = (numbers < 0) | (numbers > MAX_CELL) | (numbers != np.floor(numbers))
    if wrong.any():
        row, column = np.argwhere(wrong)[0].tolist()
        cell = f"cell {letters(column + 1)}{row + 2} holds {cells[row][column]!r}"
        raise ValueError(f"{where}: {cell}; it must be a whole number, zero or more")
    return numbers.astype(np.int64), label

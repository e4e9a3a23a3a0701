"""The user's own workbook, written back with a `chosen` column and the sheet of the solution."""

import io
import re
import warnings
import zipfile
from copy import copy
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import whole_file
from dcknap.io.instances import Instance
from dcknap.io.messages import Note, listed
from dcknap.io.table import Table
from dcknap.io.writing import MAX_SHEET_COLUMNS, SOLUTION_SHEET, SOLUTION_WIDTHS, Heading, Sheet
from dcknap.model.arrays import Integers

KEPT_SUFFIXES = (".xlsx", ".xlsm")

#: What openpyxl loses, by the start of the names of its parts in the archive.
_LOSSES = {
    "xl/drawings/drawing": "shapes and text boxes, and some of the styling of charts and pictures",
    "xl/slicer": "slicers",
    "xl/timeline": "timelines",
    "xl/threadedComments": "the threads of comments",
    "xl/featurePropertyBag": "checkboxes in cells, which become TRUE and FALSE",
    "xl/ctrlProps": "form controls",
    "xl/embeddings": "embedded files",
    "xl/connections": "connections to data",
    "xl/model": "the data model",
    "xl/richData": "pictures in cells",
    "xl/metadata": "the spilling of dynamic arrays",
    "xl/vbaProject": "macros, unless the output is an .xlsm file",
}


def check_keepable(path: str | Path, source: Table | Instance) -> None:
    parts = _parts(source.header.grid.workbook) if isinstance(source, Table) else []
    if "xl/workbook.xml" not in parts:
        raise ValueError("--keep-workbook needs an XLSX or XLSM input; save it as XLSX first")
    if Path(path).suffix.lower() == ".xlsm" and "xl/vbaProject.bin" not in parts:
        raise ValueError(f"{path}: the workbook has no macros, so the name must end in .xlsx")


def write_kept(path: str | Path, table: Table, counts: Integers, solution: Sheet) -> list[Note]:
    """Write the workbook that `table` was read from. The notes say what it could not carry."""
    import openpyxl

    has_macros, content = Path(path).suffix.lower() == ".xlsm", table.header.grid.workbook
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        try:
            book = openpyxl.load_workbook(io.BytesIO(content), keep_vba=has_macros, rich_text=True)
        except Exception as error:  # it lets the errors of its XML and of its checks through
            raise ValueError(f"--keep-workbook cannot open this workbook ({error})") from None
    _add_column(book[str(table.header.grid.sheet)], table, counts)
    title = _add_sheet(book, solution)
    book.save(saved := io.BytesIO())
    with whole_file(path) as draft:
        _write_with_spaces(saved, draft)
    parts = [it for it in _parts(content) if not (has_macros and it.startswith("xl/vbaProject"))]
    lost = [what for start, what in _LOSSES.items() if any(it.startswith(start) for it in parts)]
    notes = [f"{path} cannot carry {'; '.join(lost)}"] if lost else []
    if title != SOLUTION_SHEET:
        notes.append(f"this solution is on the sheet {title!r}, as {SOLUTION_SHEET!r} was taken")
    if said := list(dict.fromkeys(str(it.message) for it in warned if it.category is UserWarning)):
        notes.append(f"{path} differs from the input: {listed(said, 3)}")
    if any(cell.data_type == "f" for sheet in book.worksheets for cell in _cells(sheet)):
        notes.append(f"the formulas of {path} get their values when a spreadsheet program opens it")
    return list(map(Note, notes))


def _write_with_spaces(saved: io.BytesIO, path: Path) -> None:
    """Copy the archive, and mark each text that is only spaces as one to keep.

    openpyxl marks no such text, and Excel then takes the workbook for damaged.
    """
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            if name.endswith(".xml"):
                part = re.sub(rb"<t>(?=\s+</t>)", b'<t xml:space="preserve">', part)
            new.writestr(name, part)


def _parts(content: bytes) -> list[str]:
    return zipfile.ZipFile(io.BytesIO(content)).namelist() if content.startswith(b"PK") else []


def _cells(sheet: Any) -> Any:
    """The cells that exist. `iter_rows` would make every cell of the rectangle."""
    return sheet._cells.values()


def _add_column(sheet: Any, table: Table, counts: Integers) -> None:
    top, model = table.header.row + 1, table.header.capacities[0] + 1  # openpyxl counts from 1
    column = _free_column(sheet, top)
    for row, count in zip(table.rows.tolist(), counts.tolist(), strict=True):
        _put(sheet.cell(row + 1, column), count, like=sheet.cell(row + 1, model))
    taken = {cell.casefold() for cell in table.header.cells}
    names = ["chosen", *(f"chosen {number}" for number in range(2, len(taken) + 3))]
    # An Excel table keeps a copy of its headings, which formulas use: those are never renamed.
    heading = next(name for name in names if name not in taken or not sheet.tables)
    if top:
        for at, earlier in enumerate(table.header.cells):
            if earlier.casefold() == heading:
                sheet.cell(top, at + 1, f"{earlier} (earlier)")
        _put(sheet.cell(top, column), heading, like=sheet.cell(top, model))
        _widen_filters(sheet, top, model, column)


def _free_column(sheet: Any, top: int) -> int:
    """The first visible column past all that stands in or below the row `top`."""
    ends = [it.column for it in _cells(sheet) if it.value is not None and it.row >= top]
    column = 1 + max(ends + [it.max_col for it in sheet.merged_cells.ranges if it.max_row >= top])
    for columns in sorted(sheet.column_dimensions.values(), key=lambda it: it.min or 0):
        if columns.hidden and columns.min <= column <= columns.max:
            if columns.max < MAX_SHEET_COLUMNS:
                column = columns.max + 1
            else:  # all the unused columns are hidden
                columns.hidden, columns.width = False, columns.width or 10
    return column


def _put(cell: Any, value: int | str, like: Any) -> None:
    cell.value, cell._style = value, copy(like._style)
    cell.number_format = "General"


def _widen_filters(sheet: Any, top: int, inside: int, column: int) -> None:
    """Take `column` into the items' filter or Excel table, so that sorting moves it with them."""
    from openpyxl.worksheet.cell_range import CellRange
    from openpyxl.worksheet.table import TableColumn

    for owner in (sheet.auto_filter, *sheet.tables.values()):
        area = CellRange(owner.ref or "A1")
        is_beside = area.min_col <= inside <= area.max_col == column - 1
        if owner.ref and area.min_row == top and is_beside:
            if owner is not sheet.auto_filter:
                number = 1 + max(it.id for it in owner.tableColumns)
                owner.tableColumns.append(TableColumn(number, name=sheet.cell(top, column).value))
            for part in filter(None, [owner, getattr(owner, "autoFilter", None)]):
                wider = CellRange(part.ref)
                wider.expand(right=1)
                part.ref = wider.coord


def _add_sheet(book: Any, rows: Sheet) -> str:
    """Add the sheet of the solution, and return its name."""
    from openpyxl.styles import Alignment, Font

    sheet = book.create_sheet(SOLUTION_SHEET)  # it gets a number if the name is taken
    for letter, width in zip("ABCD", SOLUTION_WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            cell = sheet.cell(row, column, str(value) if isinstance(value, str) else value)
            cell.alignment = Alignment(horizontal="left")
            if isinstance(value, str):
                cell.data_type = "s"  # not a formula, whatever it starts with
            if isinstance(value, Heading):
                cell.font = Font(bold=True)
    return sheet.title

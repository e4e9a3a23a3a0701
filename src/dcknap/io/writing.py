"""Writing a table whole or not at all, with users' text kept as text."""

import csv
import datetime
import errno
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import whole_file
from dcknap.io.number_syntax import readings

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS, _MAX_CELL_TEXT = 1_048_576, 16_384, 32_767
_MEASURED_ROWS = 1000  # enough to tell the widths of the columns

_TIME_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}

#: Some rows of a table, column by column.
Block = Sequence[Sequence[Any]]
#: The rows of a sheet that describes a solution.
Sheet = Sequence[Sequence[Any]]
SOLUTION_SHEET, SOLUTION_WIDTHS = "Solution", (40, 16, 16, 16)


class Heading(str):
    """A cell of a `Sheet` that is set in bold."""


def is_xlsx(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def check_output(path: str | Path, suffixes: Sequence[str], *inputs: str | Path) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    file = Path(path)
    if any(file.exists() and Path(given).exists() and file.samefile(given) for given in inputs):
        raise ValueError(f"{path} is the input, which is never written over; choose another name")
    if file.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if file.exists() and not file.is_file():
        raise ValueError(f"{path} is a folder or a device, not a file")
    if not file.parent.is_dir():
        raise ValueError(f"{path} cannot be written: there is no folder {file.parent}")
    if not os.access(file.parent, os.W_OK) or (file.exists() and not os.access(file, os.W_OK)):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(path))


def write_table(
    path: str | Path,
    headings: Sequence[str],
    blocks: Iterable[Block],
    delimiter: str = ",",
    encoding: str = "utf-8",
    solution: Sheet = (),
) -> None:
    """Write CSV, TSV or XLSX, by the path's suffix. None is an empty cell.

    A workbook gets `solution` as a second sheet.
    """
    if is_xlsx(path):
        rows = (row for block in blocks for row in zip(*block, strict=True))
        with new_workbook(path) as book:
            _fill(book, chain([list(map(Heading, headings))], rows)).freeze_panes(1, 0)
            if solution:
                sheet = _fill(book, solution, SOLUTION_SHEET, {"align": "left"})
                for column, width in enumerate(SOLUTION_WIDTHS):
                    sheet.set_column(column, column, width)
        return
    with whole_file(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(
            file, delimiter="\t" if Path(path).suffix.lower() == ".tsv" else delimiter
        )
        writer.writerow(_escaped(headings))
        for block in blocks:
            writer.writerows(zip(*map(_escaped, block), strict=True))


def _escaped(column: Sequence[Any]) -> Sequence[Any]:
    """An apostrophe before each text that a spreadsheet would run as a formula."""
    return [f"'{cell}" if type(cell) is str and _is_formula(cell) else cell for cell in column]


def _is_formula(text: str) -> bool:
    return len(text) > 1 and text[0] in "=+-@\t\r" and not (text[0] in "+-" and readings(text))


@contextmanager
def new_workbook(path: str | Path) -> Iterator[Any]:
    """Give an empty workbook of XlsxWriter's, which is saved as `path` if the block succeeds."""
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})
    yield book
    book.close()
    with whole_file(path) as draft:
        draft.write_bytes(content.getvalue())


def _fill(book: Any, rows: Iterable[Sequence[Any]], name: str = "", style: Any = None) -> Any:
    """Add a sheet that holds `rows`. `style` is the format of its numbers."""
    sheet = book.add_worksheet(name)
    bold, plain = book.add_format({"bold": True}), style and book.add_format(style)
    formats = {kind: book.add_format({"num_format": text}) for kind, text in _TIME_FORMATS.items()}
    for row, cells in enumerate(rows):
        if row == MAX_SHEET_ROWS or len(cells) > MAX_SHEET_COLUMNS:
            raise ValueError("the table is too large for a worksheet; write it as CSV")
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                _write_text(sheet, row, column, cell, bold if type(cell) is Heading else None)
            elif cell is not None:
                sheet.write(row, column, cell, formats.get(type(cell), plain))
        if row == _MEASURED_ROWS:
            sheet.autofit()
    if row < _MEASURED_ROWS:
        sheet.autofit()
    return sheet


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MAX_CELL_TEXT:
        raise ValueError(f"row {row + 1} has a text too long for a worksheet; write it as CSV")
    if re.fullmatch(r"(?s)<r>.*</r>", text):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text, style)

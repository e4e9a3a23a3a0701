"""The sheets of an XLSX, XLS, XLSB or ODS workbook, within the limits of size."""

import io
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from dcknap.io.grid import Grid, Markup
from dcknap.io.messages import FileError, Fix, Note, listed, shown
from dcknap.io.workbook_markup import read_markup

MAX_UNPACKED = 512 * 2**20
MAX_SHEET_CELLS = 30_000_000
#: The first cell of the sheet that `--output` adds, which therefore holds no items.
SOLUTION_TITLE = "Solution by dcknap"

_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0"
_DAMAGED = "the workbook is damaged or cut short, or is not a workbook"
_TOO_LARGE = (
    f"{_DAMAGED}, or it spans more than the limit of {MAX_SHEET_CELLS:,} cells; if so, delete "
    "stray cells far from the table, or save it as CSV"
)

Rows = list[list[object]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP + b"\3\4", _ZIP + b"\5\6", _COMPOUND))


def read_workbook(content: bytes, sheet: str | None, notes: list[Note]) -> list[Grid]:
    """The sheets that may hold items, or the one that `sheet` names or numbers."""
    size = _unpacked_size(content) if content.startswith(_ZIP) else len(content)
    script = Path(__file__).with_name("workbook_process.py")
    limits = [str(MAX_SHEET_CELLS), str(2**30 + 8 * size)]
    command = [sys.executable, "-P", str(script), sheet or "", *limits]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=30 + size / 1e6)
    except subprocess.TimeoutExpired:
        raise FileError(_DAMAGED) from None
    found = _TOO_LARGE if done.returncode else pickle.loads(done.stdout)
    if isinstance(found, str):
        raise FileError(found)
    names, hidden, read = found
    if sheet and not read:
        fix = Fix("sheet", "takes one of: " + listed(list(map(shown, names))))
        raise FileError(f"there is no sheet {shown(sheet)}", fix)
    if sheet and len(read) > 1:
        # In quotes, a name stays text in Snakemake's --config.
        fixes = [Fix("sheet", "reads that one", f"\"'{name}'\"") for name in read]
        raise FileError(f"{sheet} may mean sheet {' or '.join(map(shown, read))}", *fixes)
    grids = [_grid(content, name, rows, Markup()) for name, rows in read.items() if rows]
    if not grids:
        empty = f"sheet {shown(sheet)}" if sheet else "the workbook"
        raise FileError(f"{empty} is empty, or has only formulas that were never calculated")
    if not sheet and grids[0].sheet in hidden:
        notes.append(Note("no visible sheet holds anything, so the hidden ones are read"))
    return [grid for grid in grids if grid.cell(0, 0) != SOLUTION_TITLE] or grids


def with_markup(grid: Grid) -> Grid:
    """A workbook's sheet with the units that its formats show, and uncalculated formulas empty."""
    assert grid.typed is not None and grid.sheet is not None
    try:
        markup = read_markup(grid.workbook, grid.sheet)
    except Exception:  # the parsers of XML and of XLS let many kinds through
        raise FileError(_DAMAGED) from None
    if not markup.formulas and not markup.units:
        return replace(grid, markup=markup)
    rows, width = [list(row) for row in grid.typed], len(grid.typed[0])
    height = max((row + 1 for row, _ in markup.formulas), default=0)
    if height * width > MAX_SHEET_CELLS:
        raise FileError(_TOO_LARGE)
    rows += [[""] * width for _ in range(len(rows), height)]
    for row, column in markup.formulas:
        if column < width:
            rows[row][column] = ""
    return _grid(grid.workbook, grid.sheet, rows, markup)


def _unpacked_size(content: bytes) -> int:
    """Check the size that the archive declares, and then its checksums."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            is_damaged = size <= MAX_UNPACKED and archive.testzip() is not None
    except Exception:  # zipfile lets a dozen kinds through, from zlib, struct and the codecs
        is_damaged = True
    if is_damaged:
        raise FileError(_DAMAGED)
    if size > MAX_UNPACKED:
        raise FileError(
            f"the workbook unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED:,}; "
            "save the items as CSV"
        )
    return size


def _grid(workbook: bytes, sheet: str, rows: Rows, markup: Markup) -> Grid:
    """The sheet as its CSV export has it, but with all of each number's digits."""
    texts = [list(map(_text, row)) for row in rows]
    for (row, column), (before, after, power) in markup.units.items():
        if row < len(rows) and column < len(rows[0]) and type(rows[row][column]) in (int, float):
            number = Decimal(texts[row][column]).scaleb(power)
            texts[row][column] = f"{before}{number:f}{after}"
    return replace(Grid.of_rows(texts), workbook=workbook, sheet=sheet, typed=rows, markup=markup)


def _text(cell: object) -> str:
    if type(cell) is float:
        # A spreadsheet shows 15 digits, which hides the noise of a formula such as =0.1*3.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return str(cell).upper() if type(cell) is bool else str(cell).replace("\0", "\ufffd")

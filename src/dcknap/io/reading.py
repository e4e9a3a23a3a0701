"""Reading a user's file, whose content says what kind it is."""

from pathlib import Path

from dcknap.io.doubts import column_doubts, row_doubts
from dcknap.io.grid import Grid
from dcknap.io.headers import NoHeaderError, find_header, rank_of, words_of
from dcknap.io.hints import Hints
from dcknap.io.instances import Instance, is_instance, parse_instance
from dcknap.io.messages import NEVER_CALCULATED, FileError, Fix, Note, Place, listed, naming, shown
from dcknap.io.realizations import realizations_header, with_demand_row
from dcknap.io.table import Table, read_table
from dcknap.io.text import as_text, read_bytes, split_cells
from dcknap.io.workbook import is_workbook, read_workbook, with_markup


def read_file(
    path: str | Path,
    hints: Hints,
    notes: list[Note],
    *,
    expects_realizations: bool = False,
    will_settle: bool = False,
) -> Table | Instance:
    """The items of a file. What was left out is added to `notes`.

    Args:
        expects_realizations: Whether a bare block of numbers is in the paper's layout.
        will_settle: Whether the caller settles the table's `doubts`. If not, the first is raised.
    """
    with naming(path):
        content = read_bytes(path)
        if is_workbook(content):
            grids = read_workbook(content, hints.sheet, notes)
        else:
            text = as_text(content, hints.encoding, notes)
            if hints.sheet:
                notes.append(Note("the file is text, and has no sheets to choose from"))
            if instance := _instance(text, path, hints, notes, expects_realizations):
                return instance
            grids = [split_cells(text, hints)]
        for hint in ("instance", "columns", "format"):
            if getattr(hints, hint) is not None:
                raise FileError("the file is a table", Fix(hint, "is only for benchmark files"))
        grid = _sheet_of_items(grids, hints, expects_realizations, notes)
    with naming(path, grid.sheet):
        grid = with_markup(grid) if grid.workbook else grid
        try:
            table = read_sheet(grid, hints, notes, expects_realizations)
        except FileError as error:
            raise _deeper_cause(grid, hints, error) from None
        if table.doubts and not will_settle:
            raise table.doubts[0]
        return table


def read_sheet(
    grid: Grid, hints: Hints, notes: list[Note], expects_realizations: bool = False
) -> Table:
    """The items of one sheet. Whatever may be an item is read as one, and is among the doubts."""
    if header := realizations_header(grid, hints, expects_realizations):
        header = with_demand_row(header, hints, notes)
    table = read_table(header or find_header(grid, hints), hints, notes)
    table.doubts[:0] = [*column_doubts(table, hints), *row_doubts(table, hints)]
    return table


def _instance(
    text: bytes, path: str | Path, hints: Hints, notes: list[Note], may_be_block: bool
) -> Instance | None:
    """The benchmark instance in the text, or None for a table or a bare block of realizations."""
    if hints.names_columns or not is_instance(text):
        return None
    try:
        instance, said = parse_instance(text, path, hints)
    except FileError:
        if may_be_block:
            return None
        raise
    if may_be_block and instance.format in ("capacity-first", "or-library", "mknap2"):
        return None  # a block of numbers may have this shape by chance
    notes += said
    return instance


def _deeper_cause(grid: Grid, hints: Hints, error: FileError) -> FileError:
    """What is wrong with the whole sheet, where that explains the error; else the error."""
    labels = [next(filter(None, cells)) for _, cells in grid.filled_rows(10)]
    rows = [{it for it in labels if rank_of(it, role) in (0, 1)} for role in hints.roles]
    if all(rows) and len(rows[0] | rows[1]) > 1:
        return FileError(
            "the items run across, a column each; they must run down, a row each: transpose the "
            "table (in a spreadsheet, Paste Special)"
        )
    if isinstance(error, NoHeaderError) and grid.markup.formulas and not hints.names_columns:
        error.cause += f"; and {Place(*min(grid.markup.formulas))} {NEVER_CALCULATED}"
    return error


def _fit(grid: Grid, hints: Hints, expects_realizations: bool) -> int:
    """2 for a sheet of items, 1 for a summary or for capacities without prices, else 0."""
    try:
        if realizations_header(grid, hints, expected=False):
            return 2
        header = find_header(grid, hints)
    except NoHeaderError:
        return 1 if realizations_header(grid, hints, expects_realizations) else 0
    except FileError:
        return 2
    heading = header.heading(header.capacities[0])
    if sum(map(bool, header.cells)) == 1 and len(heading.split()) > 1:
        return 0  # a title
    return 1 if header.price is None or "total" in words_of(heading) else 2


def _sheet_of_items(grids: list[Grid], hints: Hints, expected: bool, notes: list[Note]) -> Grid:
    if len(grids) == 1:
        return grids[0]
    fits = [min(_fit(grid, hints, expected), 1 if hints.has_rate else 2) for grid in grids]
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    names = listed([shown(grid.sheet or "") for grid in best])
    if max(fits) == 0:
        cause = f"none of the sheets {names} has a {hints.roles[1]} column"
        raise FileError(cause, Fix("sheet", "names the one to read"))
    if len(best) > 1:
        raise FileError(f"several sheets hold items: {names}", Fix("sheet", "settles it"))
    notes.append(Note(f"read sheet {names}, of {len(grids)}", Fix("sheet", "names another")))
    return best[0]

"""Reading a user's file, whose content says what kind it is."""

from itertools import islice
from pathlib import Path

from dcknap.io import realizations
from dcknap.io.grid import Grid
from dcknap.io.headers import NoHeaderError, filled_rows, find_header, rank_of, words_of
from dcknap.io.hints import Hints
from dcknap.io.instances import Instance, is_instance, parse_instance
from dcknap.io.messages import FileError, Fix, Note, Place, listed, naming, shown
from dcknap.io.table import Table, read_table
from dcknap.io.text import as_text, read_bytes, split_cells
from dcknap.io.workbook import is_workbook, read_workbook, with_markup
from dcknap.io.workbook_markup import NEVER_CALCULATED


def read_file(
    path: str | Path,
    hints: Hints,
    notes: list[Note],
    *,
    needs_price: bool = True,
    expects_realizations: bool = False,
    will_settle: bool = False,
) -> Table | Instance:
    """The items of a file. What was left out is added to `notes`.

    Args:
        needs_price: False where prices come from a rate, whatever the file has.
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
        grid = _sheet_of_items(grids, hints, expects_realizations, needs_price, notes)
    with naming(path, grid.sheet):
        grid = with_markup(grid, content)
        try:
            if _has_realizations(grid, hints, expects_realizations):
                header = realizations.header_of(grid, hints, notes)
            else:
                header = find_header(grid, hints, needs_price=needs_price)
            table = read_table(grid, header, hints, notes)
        except FileError as error:
            raise _deeper_cause(grid, hints, error) or error from None
        if table.doubts and not will_settle:
            raise table.doubts[0].question
        return table


def _instance(
    text: bytes, path: str | Path, hints: Hints, notes: list[Note], may_be_block: bool
) -> Instance | None:
    """The benchmark instance in the text, or None for a table or a bare block of realizations."""
    if hints.names_columns or not is_instance(text):
        return None
    said: list[Note] = []
    try:
        instance = parse_instance(text, path, hints, said)
    except FileError:
        if may_be_block:
            return None
        raise
    if may_be_block and instance.format in ("capacity-first", "or-library", "mknap2"):
        return None  # a block of numbers may have this shape by chance
    notes += said
    return instance


def _deeper_cause(grid: Grid, hints: Hints, error: FileError) -> FileError | None:
    """What is wrong with the whole sheet, where that explains the error."""
    labels = [next(filter(None, cells)) for _, cells in islice(filled_rows(grid), 10)]
    rows = [
        {at for at, it in enumerate(labels) if rank_of(it, role) in (0, 1)} for role in hints.roles
    ]
    if all(rows) and len(rows[0] | rows[1]) > 1:
        return FileError(
            "the items run across, a column each; they must run down, a row each: transpose the "
            "table (in a spreadsheet, Paste Special)"
        )
    if isinstance(error, NoHeaderError) and grid.markup.formulas and not hints.names_columns:
        return FileError(
            f"{error.cause}; and {Place(*min(grid.markup.formulas))} {NEVER_CALCULATED}",
            *error.fixes,
        )
    return None


def _has_realizations(grid: Grid, hints: Hints, expected: bool) -> bool:
    """Whether the sheet is in the paper's layout. If that is `expected`, it needs no label 'D'."""
    if hints.price_column or hints.capacity_columns or hints.maximizes:
        return False
    if realizations.names_realizations(grid):
        return True
    is_marked = realizations.demand_label_column(grid) is not None
    try:  # a title such as 'Room capacities' is no header of several columns
        may_be = sum(map(bool, find_header(grid, hints).cells)) == 1 and is_marked
    except FileError as error:
        may_be = isinstance(error, NoHeaderError) and (is_marked or expected)
    return may_be and realizations.is_bare_block(grid, hints)


def _fit(grid: Grid, hints: Hints, expects_realizations: bool) -> int:
    """2 for a sheet of items, 1 for a summary or for capacities without prices, else 0."""
    if _has_realizations(grid, hints, False):
        return 2
    try:
        header = find_header(grid, hints)
    except NoHeaderError:
        return int(expects_realizations and _has_realizations(grid, hints, True))
    except ValueError:
        return 2
    if header.price is None and sum(map(bool, header.cells)) == 1:
        return int(len(header.heading(header.capacities[0]).split()) == 1)
    is_summary = "total" in words_of(header.heading(header.capacities[0]))
    return 1 if header.price is None or is_summary else 2


def _sheet_of_items(
    grids: list[Grid], hints: Hints, expected: bool, needs_price: bool, notes: list[Note]
) -> Grid:
    if len(grids) == 1:
        return grids[0]
    fits = [min(_fit(grid, hints, expected), 1 + needs_price) for grid in grids]
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    names = listed([shown(grid.sheet or "") for grid in best])
    if max(fits) == 0:
        cause = f"none of the sheets {names} has a {hints.roles[1]} column"
        raise FileError(cause, Fix("sheet", "names the one to read"))
    if len(best) > 1:
        raise FileError(f"several sheets hold items: {names}", Fix("sheet", "settles it"))
    notes.append(Note(f"read sheet {names}, of {len(grids)}", Fix("sheet", "names another")))
    return best[0]

"""The paper's layout, as people keep it: a column a realization, a row an item, the demand last.

The header, the column of labels and the row of sums are all optional.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from dcknap.io import headers
from dcknap.io.grid import Grid
from dcknap.io.headers import Header, NoHeaderError, find_header, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Note, Place, keep, listed, shown, skip
from dcknap.io.number_syntax import readings
from dcknap.model.arrays import Integers

_LABEL_WORDS = {"index", "i", "n", "no", *" ".join(headers.SYNONYMS["item"]).split()}


def realizations_header(grid: Grid, hints: Hints, expected: bool) -> Header | None:
    """The header if the sheet is in the paper's layout, else None.

    Headings such as 'Realization 1' show that layout. Without them, the columns must be alike and
    the demand must be labelled, unless the layout is `expected`.
    """
    if hints.price_column or hints.capacity_columns or hints.maximizes:
        return None
    top = [cell for _, cells in grid.filled_rows(10) for cell in cells[:50]]
    if any(map(_is_realization, top)) and ["capacity"] not in map(words_of, top):
        if (header := _header(grid, hints)) is None:
            raise FileError("there are no items")
        return header
    is_labelled = _demand_label_column(grid) is not None
    if not is_labelled and not expected:
        return None
    try:  # a title such as 'Room capacities' is no header of several columns
        may_be = sum(map(bool, find_header(grid, hints).cells)) == 1 and is_labelled
    except FileError as error:
        may_be = isinstance(error, NoHeaderError)
    if not may_be or (header := _header(grid, hints)) is None:
        return None
    if len({re.sub(r"\d+", "", heading).casefold() for heading in header.numbers.values()}) == 1:
        return header
    # Other headings will do where the items are numbered, so that 'D' is no item's name.
    if header.item is None or not is_labelled or headers.best_columns(header.cells, "price"):
        return None
    return header if all(map(readings, grid.texts(header.body[:2], header.item))) else None


def with_demand_row(header: Header, hints: Hints, notes: list[Note]) -> Header:
    """`header` with its row of demands: one so labelled, or else the last if it seems no item."""
    grid = header.grid
    if header.unused:
        unused = listed(list(map(shown, header.unused.values())))
        notes.append(Note(f"left out the columns not headed as realizations: {unused}"))
    rows = header.body[~hints.names("skip_rows", header.body, grid.markup.hidden)]
    has_formula = {row for row, column in grid.markup.formulas if column in header.numbers}
    filled = (row for row in rows[::-1].tolist() if row in has_formula or any(grid.row(row)))
    tail = list(islice(filled, 5))  # from the last row upward
    labels = {row: "" if header.item is None else grid.cell(row, header.item) for row in tail}
    for row in hints.unkept(tail):
        if _is_demand(labels[row]):
            return replace(header, demand_row=row)
    if len(tail) < 2 or not hints.unkept([last := tail[0]]):
        return header
    if (labels[last] or hints.amounts) and not _stands_out(header, rows[rows <= last]):
        return header
    if hints.amounts and len(header.capacities) == 1:
        cause = "is far larger than the rows above, so it may be a demand or an item"
        raise FileError(cause, skip(last), keep(last), place=Place(last))
    fix = Fix("keep_rows", "if not", last + 1)
    notes.append(Note(f"row {last + 1}, the last, is the demand", fix))
    return replace(header, demand_row=last)


def _stands_out(header: Header, rows: Integers) -> bool:
    """Whether the last row is far above the items, and is not their sum, in the first columns."""
    for column in header.capacities[:20]:
        *items, last = (max(readings(it), default=0) for it in header.grid.texts(rows, column))
        if last <= 1.5 * max(items[:-1] or items) or np.isclose(last, sum(items)):
            return False
    return True


def _is_realization(heading: str) -> bool:
    return bool(re.fullmatch(r"reali[sz]ation ?\d+", " ".join(words_of(heading))))


def _is_demand(label: str) -> bool:
    return not label.isdigit() and (words_of(label) == ["d"] or headers.is_demand_label(label))


def _demand_label_column(grid: Grid) -> int | None:
    """The column in which one of the last rows says 'D' or 'demand'."""
    last = grid.filled_rows(3, backwards=True)
    return next((at for _, cells in last for at, it in enumerate(cells) if _is_demand(it)), None)


def _header(grid: Grid, hints: Hints) -> Header | None:
    """The row above the first row of numbers, and the columns below it. None if there are none."""
    top = list(grid.filled_rows())
    if hints.header_row is None:
        first = next((at for at, (_, cells) in enumerate(top) if _holds_numbers(cells)), len(top))
        if first + 1 < len(top) and _is_numbering(top[first][1]):
            first += 1
    else:
        first = sum(row < hints.header_row for row, _ in top)
    if not (body := [cells for _, cells in top[first:]]):
        return None
    row, cells = top[first - 1] if first else (top[0][0] - 1, [])
    used = {at for line in body[:2] for at, cell in enumerate(line) if cell}
    if sum(map(bool, cells)) < len(used) - 1 or hints.header_row == 0:
        cells = []  # a title
    used |= {at for at, cell in enumerate(cells) if cell}
    if grid.delimiter is None or not cells:
        used |= {
            at for line in body for at, it in enumerate(line) if at not in used and readings(it)
        }
    if (labels := _demand_label_column(grid)) is None:
        labels = _label_column(body, cells, used)
    headed = [at for at, cell in enumerate(cells) if _is_realization(cell)]
    headed.sort(key=lambda at: int(re.findall(r"\d+", " ".join(words_of(cells[at])))[-1]))
    columns = tuple(headed or sorted(used - {labels}))
    item = None if labels in columns else labels
    return Header(grid, row, cells, item, None, columns, has_realizations=True) if columns else None


def _holds_numbers(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    is_header = any(map(_is_realization, filled))
    return not is_header and 2 * sum(bool(readings(cell)) for cell in filled) >= len(filled)


def _counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(at + start) for at in range(len(cells))] for start in (0, 1))


def _is_numbering(cells: list[str]) -> bool:
    """Whether a row is a header of numbers, as pandas writes it."""
    filled = list(filter(None, cells))
    if not readings(filled[0]):
        return _counts(filled[1:]) and set(words_of(filled[0])) <= _LABEL_WORDS
    return _counts(filled) and (len(filled) > 2 or filled[0] == "0" or not cells[0])


def _label_column(body: list[list[str]], headings: list[str], used: set[int]) -> int | None:
    """The first column, if it names or numbers the rows, or labels only the last ones."""
    first = min(used)
    if before := [at for cells in body for at, cell in enumerate(cells[:first]) if cell]:
        return min(before)
    labels = ["".join(cells[first : first + 1]) for cells in body]
    heading = set(words_of("".join(headings[first : first + 1])))
    is_headed = bool(headings) and heading <= _LABEL_WORDS
    has_words = not any(map(readings, labels[:3]))
    is_counted = len(labels) > 3 and _counts(labels[:-2] if len(labels) > 4 else labels[:-1])
    return first if len(used) > 1 and (is_headed or has_words or is_counted) else None

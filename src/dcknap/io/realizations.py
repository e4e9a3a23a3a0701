"""The paper's layout, as people keep it: a column a realization, a row an item, the demand last.

The header, the column of labels and the row of sums are all optional.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.headers import SYNONYMS, Header, best_columns, filled_rows, is_demand_label, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Note, Place, keep, listed, shown, skip
from dcknap.io.number_syntax import readings
from dcknap.model.arrays import Integers

_LABEL_WORDS = {"index", "i", "n", "no", *" ".join(SYNONYMS["item"]).split()}


def _is_realization(heading: str) -> bool:
    return bool(re.fullmatch(r"reali[sz]ation ?\d+", " ".join(words_of(heading))))


def names_realizations(grid: Grid) -> bool:
    """Whether a row near the top heads columns 'Realization 1' and so on, and none 'capacity'."""
    top = [cell for _, cells in islice(filled_rows(grid), 10) for cell in cells[:50]]
    return any(map(_is_realization, top)) and ["capacity"] not in map(words_of, top)


def demand_label_column(grid: Grid) -> int | None:
    """The column in which one of the last rows says 'D' or 'demand'."""
    last = islice(filled_rows(grid, backwards=True), 3)
    return next((at for _, cells in last for at, it in enumerate(cells) if _is_demand(it)), None)


def is_bare_block(grid: Grid, hints: Hints) -> bool:
    """Whether the columns are alike: with no headings, or headings that differ by a number."""
    try:
        header = _find_header(grid, hints)
    except ValueError:
        return False
    stems = {re.sub(r"\d+", "", heading).casefold() for heading in header.numbers.values()}
    if len(stems) == 1 or header.item is None or demand_label_column(grid) is None:
        return len(stems) == 1
    # Other headings will do where the items are numbered, so that 'D' is no item's name.
    first = np.arange(header.row + 1, min(header.row + 3, grid.height))
    has_price = best_columns(header.cells, "price")
    return not has_price and all(map(readings, grid.texts(first, header.item)))


def header_of(grid: Grid, hints: Hints, notes: list[Note]) -> Header:
    """The header of a sheet in the paper's layout, with the row of its demands."""
    header = _find_header(grid, hints)
    if unused := [shown(it) for at, it in enumerate(header.cells) if it and at not in header.used]:
        notes.append(Note(f"left out the columns not headed as realizations: {listed(unused)}"))
    rows = grid.with_formulas(
        grid.rows_with_text(header.row + 1, grid.height), header.row + 1, header.numbers
    )
    rows = rows[~hints.skips(rows, grid.markup.hidden)]
    tail = rows[-5:][~hints.keeps(rows[-5:])].tolist()
    labels = {row: "" if header.item is None else grid.cell(row, header.item) for row in tail}
    for row in reversed(tail):
        if _is_demand(labels[row]):
            return replace(header, demand_row=row)
    if len(rows) < 2 or (last := int(rows[-1])) not in tail:
        return header
    if (labels[last] or hints.amounts) and not _stands_out(grid, header, rows):
        return header
    if hints.amounts and len(header.capacities) == 1:
        cause = "is far larger than the rows above, so it may be a demand or an item"
        raise FileError(cause, skip(last), keep(last), place=Place(last))
    notes.append(
        Note(f"row {last + 1}, the last, is the demand", Fix("keep_rows", "if not", last + 1))
    )
    return replace(header, demand_row=last)


def _stands_out(grid: Grid, header: Header, rows: Integers) -> bool:
    """Whether the last row is far above the items, and is not their sum, in the first columns."""
    for column in header.capacities[:20]:
        *items, last = (max(readings(it), default=0) for it in grid.texts(rows, column))
        if last <= 1.5 * max(items[:-1] or items) or np.isclose(last, sum(items)):
            return False
    return True


def _is_demand(label: str) -> bool:
    return ("d" in label.lower() and words_of(label) == ["d"]) or is_demand_label(label)


def _counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(at + start) for at in range(len(cells))] for start in (0, 1))


def _find_header(grid: Grid, hints: Hints) -> Header:
    top = list(filled_rows(grid))
    numbered = [at for at, (_, cells) in enumerate(top) if _holds_numbers(cells)]
    if hints.header_row is not None:
        numbered = [at for at, (row, _) in enumerate(top) if row >= hints.header_row]
    if not numbered:
        raise FileError("there are no items")
    first = numbered[0]
    if hints.header_row is None and len(top) > first + 1 and _is_numbering(top[first][1]):
        first += 1
    body = [cells for _, cells in top[first:]]
    row, cells = top[first - 1] if first else (top[0][0] - 1, [])
    used = sorted({at for line in [body[0], *body[1:2]] for at, cell in enumerate(line) if cell})
    if sum(map(bool, cells)) < len(used) - 1 or hints.header_row == 0:
        cells = []  # a title
    used = sorted({*used, *(at for at, cell in enumerate(cells) if cell)})
    if grid.delimiter is None or not cells:
        used = sorted({*used, *(at for line in body for at, it in enumerate(line) if readings(it))})
    labels = demand_label_column(grid)
    labels = _label_column(body, cells, used) if labels is None else labels
    headed = [at for at, cell in enumerate(cells) if _is_realization(cell)]
    headed.sort(key=lambda at: int(re.findall(r"\d+", " ".join(words_of(cells[at])))[-1]))
    columns = tuple(headed) or tuple(at for at in used if at != labels)
    if not columns:
        raise FileError("there are no items")
    return Header(
        row, cells, None if labels in columns else labels, None, columns, has_realizations=True
    )


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_header = any(map(_is_realization, filled))
    return not is_header and 2 * sum(bool(readings(cell)) for cell in filled) >= len(filled)


def _is_numbering(cells: list[str]) -> bool:
    """A header of numbers, as pandas writes it."""
    filled = [cell for cell in cells if cell]
    if not readings(filled[0]):
        return _counts(filled[1:]) and set(words_of(filled[0])) <= _LABEL_WORDS
    return _counts(filled) and (len(filled) > 2 or filled[0] == "0" or not cells[0])


def _label_column(body: list[list[str]], headings: list[str], used: list[int]) -> int | None:
    first = used[0]
    for column in range(first):  # labels for the last rows only
        if any("".join(cells[column : column + 1]) for cells in body):
            return column
    labels = ["".join(cells[first : first + 1]) for cells in body]
    heading = set(words_of("".join(headings[first : first + 1])))
    is_headed = bool(headings) and heading <= _LABEL_WORDS
    has_words = not any(map(readings, labels[:3]))
    is_counted = len(labels) > 3 and _counts(labels[:-2] if len(labels) > 4 else labels[:-1])
    return first if len(used) > 1 and (is_headed or has_words or is_counted) else None

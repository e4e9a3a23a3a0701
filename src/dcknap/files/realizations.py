"""The paper's layout, as people keep it: a column a realization, a row an item, the demand last.

The header, the column of labels and the row of sums are all optional.
"""

import re
from itertools import islice

import numpy as np

from dcknap.arrays import Integers
from dcknap.files.grid import Grid, shown
from dcknap.files.headers import SYNONYMS, Header, filled_rows, is_demand_label, words_of
from dcknap.files.hints import Hints
from dcknap.files.numbers import Numbers, read_amount, read_numbers
from dcknap.files.numerals import readings
from dcknap.files.rows import is_total_label, row_note
from dcknap.files.table import Table

_LABEL_WORDS = {"index", "i", "n", "no", *" ".join(SYNONYMS["item"]).split()}


def names_realizations(grid: Grid) -> bool:
    """Whether a row near the top heads columns 'Realization 1' and so on, and none 'capacity'."""
    top = [words_of(cell) for _, cells in islice(filled_rows(grid), 10) for cell in cells[:50]]
    has_heading = any(re.fullmatch(r"reali[sz]ation ?\d+", " ".join(words)) for words in top)
    return has_heading and ["capacity"] not in top


def ends_with_demand(grid: Grid) -> bool:
    last = islice(filled_rows(grid, backwards=True), 3)
    return any(_is_demand(next(filter(None, cells))) for _, cells in last)


def is_bare_block(grid: Grid, hints: Hints) -> bool:
    """Whether the columns are alike: with no headings, or headings that differ by a number."""
    try:
        header = _find_header(grid, hints)
    except ValueError:
        return False
    stems = {re.sub(r"\d+", "", heading).casefold() for heading in header.numbers.values()}
    return len(stems) == 1


def read_realizations(grid: Grid, hints: Hints, notes: list[str], *, has_demand: bool) -> Table:
    """`has_demand` says that the user gives one, so that the sheet need not."""
    header = _find_header(grid, hints)
    every = np.arange(grid.height)
    filled = [row for row in every[~grid.is_bare(every)].tolist() if any(grid.row(row))]
    rows = np.array([row for row in filled if row > header.row], dtype=np.int64)
    rows = rows[~hints.skips(rows)]
    labels = [""] * len(rows) if header.item is None else grid.texts(rows, header.item)
    by_label = dict(zip(rows.tolist(), labels, strict=True))
    kept = set(rows[hints.keeps(rows)].tolist())

    tail = [row for row in rows[-5:].tolist() if row not in kept]
    demand = next((row for row in reversed(tail) if _is_demand(by_label[row])), None)
    sums = [row for row in tail if _is_sum(by_label[row])]
    remarks = [row for row in tail if demand is not None and row > demand]
    remarks = [row for row in remarks if not any(map(readings, grid.row(row)))]
    rows = rows[~np.isin(rows, [*sums, *remarks, -1 if demand is None else demand])]
    if not len(rows):
        raise ValueError("there are no items")
    _check_widths(grid, header, rows)
    values, mark = read_numbers(grid, rows, header.numbers, hints.mark)
    columns = list(values.values())

    if demand is None and rows[-1] not in kept and _ends_in_demand(columns, has_demand, labels[-1]):
        demand, rows, columns = int(rows[-1]), rows[:-1], [column[:-1] for column in columns]
        notes.append(f"row {demand + 1}, the last, is taken as the demand (see --keep-rows)")
    if not sums and rows[-1] not in kept and _ends_in_sums(columns):
        sums, rows, columns = [int(rows[-1])], rows[:-1], [column[:-1] for column in columns]
    for row in sums:
        _check_sums(grid, header, row, columns)
    above = [
        row for row in filled if row < header.row or (row == header.row and not any(header.cells))
    ]
    for left_out, what in ((above, "above the items"), (sums, "sums"), (remarks, "remarks")):
        notes += [row_note(left_out, what)] if left_out else []
    demands = None
    if demand is not None:
        demands = [read_amount(grid, demand, column, mark) for column in header.capacities]
    return Table(grid, header, rows, None, columns, demands, mark, has_realizations=True)


def _is_demand(label: str) -> bool:
    return words_of(label) == ["d"] or is_demand_label(label)


def _is_sum(label: str) -> bool:
    return any(map(is_total_label, words_of(label)[:1])) or label.startswith(("Σ", "∑"))


def _counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(at + start) for at in range(len(cells))] for start in (0, 1))


def _find_header(grid: Grid, hints: Hints) -> Header:
    top = list(filled_rows(grid))
    numbered = [at for at, (_, cells) in enumerate(top) if _holds_numbers(cells)]
    if hints.header_row is not None:
        numbered = [at for at, (row, _) in enumerate(top) if row >= hints.header_row]
    if not numbered:
        raise ValueError("there are no items")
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
    labels = _label_column(body, cells, used)
    return Header(row, cells, labels, None, tuple(at for at in used if at != labels))


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(readings(cell)) for cell in filled) >= len(filled)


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
    has_words = any(map(_is_demand, labels)) or not any(map(readings, labels[:3]))
    is_counted = len(labels) > 3 and _counts(labels[:-2] if len(labels) > 4 else labels[:-1])
    return first if len(used) > 1 and (is_headed or has_words or is_counted) else None


def _check_widths(grid: Grid, header: Header, rows: Integers) -> None:
    last = max(header.capacities)
    for column in range(last + 1, int(grid.widths(rows).max()) if grid.delimiter else 0):
        for row in rows[grid.filled(rows, column)][:1].tolist():
            raise ValueError(
                f"{grid.place(row, column)} lies beyond the last realization; put quotes around "
                f"any number that contains {grid.delimiter!r}"
            )


def _ends_in_demand(columns: list[Numbers], has_demand: bool, label: str) -> bool:
    """A last row without a label is the demand, unless the user has one and it looks an item."""
    if len(columns[0]) < 2:
        return False
    stands_out = all(column[-1] > 1.5 * column[:-1].max() for column in columns)
    return stands_out or (not has_demand and not label)


def _ends_in_sums(columns: list[Numbers]) -> bool:
    enough = len(columns[0]) > 3
    return enough and all(np.isclose(it[-1], it[:-1].sum(), rtol=1e-9, atol=0) for it in columns)


def _check_sums(grid: Grid, header: Header, row: int, columns: list[Numbers]) -> None:
    cells = grid.row(row)
    for at, column, cell in zip(
        header.capacities, columns, (cells[at : at + 1] for at in header.capacities), strict=True
    ):
        total, written = column.sum().item(), readings("".join(cell))
        if written and not np.isclose(written, total, rtol=1e-6, atol=0).any():
            raise ValueError(
                f"{grid.place(row, at, header.heading(at))} holds the sum {shown(cell[0])}, but "
                f"the items add up to {total:.15g}; --skip-rows {row + 1} leaves the row out"
            )

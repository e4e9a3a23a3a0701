"""Telling a table's items from its other rows: totals, remarks, units and the demand.

A row is left out only where it plainly is no item, and then with a note. A quick filter picks the
few rows that need a closer look. Rows that only may be no items are the subject of doubts.py.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.headers import Header, is_demand_label, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Place, skip
from dcknap.io.number_columns import BadRows, NumberColumn
from dcknap.io.number_syntax import readings
from dcknap.model.arrays import Integers, Mask

_TOTAL = (
    r"((grand|sub|overall) ?)?(total(s|e|es|t)?|totaal|sum(s|me|ma|a)?|somm[ae])"
    r"|(ins)?gesamt(summe)?|zwischensumme|sous total|σ|合計|合计|итого"
)
#: Labels of rows that sum up the others.
_STATISTICS = (
    *("max", "maximum", "highest", "largest", "min", "minimum", "lowest", "smallest", "count"),
    *("anzahl", "average", "avg", "mean", "median", "mittelwert", "durchschnitt", "moyenne"),
    *("promedio", "stdev", "stddev", "std dev", "standard deviation", "variance"),
)
_STARTS = (
    *("total", "totaal", "sum", "somm", "grand t", "subt", "sub t", "sub-t", "sous", "overall"),
    *("gesamt", "insgesamt", "zwischen", "Σ", "∑", "合計", "合计", "Итого", "ИТОГО", "итого"),
    *(*_STATISTICS, "demand", "bedarf", "**", "# ", "\xa0"),
)
_SUM_DOWN = r"(?i)(SUM\(|SUBTOTAL\(\d+,)\$?([A-Z]+)\$?\d+:\$?\2\$?\d+\)$"  # as in SUM(B2:B9)
_REMARK = r"(?i)#|\*|```|(sources?|notes?)\b"
#: Where more rows than this lack a name, or follow an empty row, that is no sign of anything.
_MANY = 1000

#: Kinds of rows that are left out. Each is the text of its note.
SKIPPED, TOTALS, TITLE, REMARK = "as asked", "totals", "text without numbers", "remarks"
HEADER, UNITS, DEMAND, BAD = "the header again", "units", "the demand", "bad"
#: Kinds that are read as items. A suspect is a total if its numbers say so; an unproven total is
#: labelled as one, but is no sum.
ITEM, SUSPECT, STATISTIC, UNPROVEN = "item", "suspect", "statistic", "unproven total"
Kinds = defaultdict[str, list[int]]


def is_total_label(text: str) -> bool:
    words = words_of(re.sub(r" [(\[].*", "", text).replace("∑", "σ"))
    return bool(re.fullmatch(_TOTAL, " ".join(words)))


def label_of(grid: Grid, header: Header, row: int) -> str:
    """A row's name, or else its first text."""
    if header.item is not None and (name := grid.cell(row, header.item)):
        return name
    texts = (it for it in grid.row(row, 0, 500) if it and not it[0].isdigit())
    return next((text for text in texts if not readings(text)), "")


def classify_rows(grid: Grid, header: Header, hints: Hints, bad: BadRows) -> tuple[Integers, Kinds]:
    """The rows below the header that are items, and the notable rows by their kind."""
    rows = grid.with_formulas(grid.occupied(header.row + 1), header.row + 1, header.numbers)
    skipped = hints.skips(rows, grid.markup.hidden)
    is_apart = np.diff(rows, prepend=rows[:1] - 1)[~skipped] > 1
    kinds: Kinds = defaultdict(list, {SKIPPED: rows[skipped].tolist()})
    rows = rows[~skipped]
    is_item = np.ones(len(rows), dtype=np.bool_)
    is_odd = _may_be_no_item(grid, header, rows) | (is_apart & (is_apart.sum() <= _MANY))
    for place in np.flatnonzero(is_odd & ~hints.keeps(rows)).tolist():
        row, is_at_break = int(rows[place]), bool(is_apart[place] or not is_item[place - 1])
        is_at_break |= any(_is_header(grid, header, it) for it in rows[place + 1 : place + 2])
        kind = _kind(grid, header, row, is_first=place == 0, is_apart=is_at_break)
        if kind in (ITEM, SUSPECT, TITLE) and place > 0:
            _check_one_table(grid, header, rows[place : place + 3].tolist(), is_at_break)
        is_item[place] = kind in (ITEM, SUSPECT, STATISTIC)
        if kind and kind != ITEM:
            kinds[kind].append(row)
    if len(kinds[DEMAND]) > 1:
        first, second, *_ = kinds[DEMAND]
        raise FileError(
            f"gives a demand, as row {first + 1} does", skip(second), place=Place(second)
        )
    rows = rows[is_item]
    if grid.delimiter and len(wide := _too_wide(grid, header, rows)):
        bad.add(wide, partial(_width_error, grid, header))
        rows = rows[~np.isin(rows, wide)]
        kinds[SUSPECT] = np.setdiff1d(kinds[SUSPECT], wide).tolist()
    return rows, kinds


def _may_be_no_item(grid: Grid, header: Header, rows: Integers) -> Mask:
    odd = np.zeros(len(rows), dtype=np.bool_)
    for column in {0, header.item or 0, *list(header.numbers)[:10]}:
        starts = (*_STARTS, *filter(None, [header.numbers.get(column)]))
        alike, empty = grid.resembling(rows, column, starts, "total")
        is_rare = column == header.item and empty.sum() <= _MANY
        odd |= alike | empty if column in header.numbers or is_rare else alike
    odd[:1] = odd[-5:] = True
    return odd


def _kind(grid: Grid, header: Header, row: int, *, is_first: bool, is_apart: bool) -> str:
    """What a row is, by its text alone; "" if it is empty."""
    cells = grid.row(row)
    formulas = [
        it for at in header.numbers if (it := grid.markup.formulas.get((row, at))) is not None
    ]
    if not any(cells) and not formulas:
        return ""
    cells += [""] * (max(header.numbers) + 1 - len(cells))
    label, numbers = label_of(grid, header, row), [cells[column] for column in header.numbers]
    words, has_digits = words_of(label), bool(re.search(r"\d", "".join(numbers)))
    is_unnamed = header.item is not None and not grid.cell(row, header.item)
    if _is_header(grid, header, row):
        return HEADER
    if row == header.demand_row or is_demand_label(label):
        return DEMAND
    if label == "D" and has_digits and _is_demand(grid, header, row):
        return DEMAND
    adds_up = any(re.match(_SUM_DOWN, formula) for formula in formulas)
    if is_total_label(label) or (adds_up and (not label or "total" in words)):
        return TOTALS
    if formulas:
        return ITEM  # to be refused, as its numbers are unknown
    if words and label[0] not in "=+-@" and (is_total_label(words[0]) or is_total_label(words[-1])):
        return TOTALS if has_digits and not all(numbers) else SUSPECT
    nouns = {"value", "of", "items", *words_of(" ".join(header.numbers.values()))}
    if " ".join(words[:1] + [it for it in words[1:] if it not in nouns]) in _STATISTICS:
        return STATISTIC
    in_brackets = all(re.fullmatch(r"[(\[]\D*[)\]]|", number) for number in numbers)
    if is_first and any(numbers) and not has_digits and (is_unnamed or in_brackets):
        return ITEM if re.search(r"(?i)n/?a|null|#|\?", " ".join(numbers)) else UNITS
    text = "".join(cells)
    if text in cells and not any(map(readings, numbers)) and not re.match(r"#[A-Z/0]+[!?]?$", text):
        if re.match(_REMARK, text):
            return REMARK
        if is_apart and (label or not any(numbers)):
            return TITLE
    return SUSPECT if is_unnamed or header.has_realizations else ITEM


def _is_header(grid: Grid, header: Header, row: int) -> bool:
    return all(it and grid.cell(row, at) == it for at, it in header.numbers.items())


def _check_one_table(grid: Grid, header: Header, rows: list[int], is_apart: bool) -> None:
    """Raise if `rows` start with another header than the first, after a title or an empty row."""
    lines = [[cell for cell in grid.row(row, 0, 50) if cell] for row in rows]
    has_title = len(lines[0]) == 1
    if len(lines) < 2 + has_title or not (has_title or is_apart):
        return
    headings = lines[has_title]
    is_header = len(set(headings)) == len(headings) > 1 and not re.search(r"\d", "".join(headings))
    is_same = _is_header(grid, header, rows[has_title])
    if is_header and not is_same and re.search(r"\d", "".join(lines[has_title + 1])):
        raise FileError(
            f"a second table begins at row {rows[0] + 1}, with other headings",
            Fix("skip_rows", "leaves it out", f"{rows[0] + 1}-"),
            Fix("header_row", "reads it instead", rows[has_title] + 1),
        )


def _is_demand(grid: Grid, header: Header, row: int) -> bool:
    """Whether a row labelled 'D' is the demand, as in the paper, and not an item named D."""
    rows = grid.occupied(header.row + 1)
    if row != rows[-1] or len(rows) == 1 or header.has_realizations:
        return False
    if header.price is not None:
        return not grid.cell(row, header.price)
    before = grid.cell(int(rows[-2]), header.item or 0)
    return before.isdigit() or is_total_label(before)


def _too_wide(grid: Grid, header: Header, rows: Integers) -> Integers:
    """The rows with too many cells, as an unquoted delimiter inside a cell makes them."""
    widths, headed = grid.widths(rows), (at for at, cell in enumerate(header.cells) if cell)
    last = max(*header.numbers, header.item or 0, *headed)
    wide = rows[widths > max(len(header.cells), last + 1)]
    spills = np.zeros(len(wide), dtype=np.bool_)
    for column in range(last + 1, min(int(widths.max(initial=0)), last + 50)):
        spills |= grid.filled(wide, column)
    if last not in header.numbers and len(wide):
        spills |= grid.widths(wide) > np.median(widths)
    return wide[spills]


def _width_error(grid: Grid, header: Header, row: int) -> FileError:
    width = max(len(header.cells), max(header.numbers) + 1)
    cause = (
        f"has {len(grid.row(row))} cells, but the header has {width}: put quotes "
        f"around any name or number that contains {grid.delimiter!r}"
    )
    return FileError(cause, Fix("delimiter", "names another delimiter"), place=Place(row))


def find_totals(
    grid: Grid, header: Header, rows: Integers, columns: Mapping[int, NumberColumn], kinds: Kinds
) -> list[int]:
    """The rows labelled as totals, and the suspects, that hold the sum of their section or of all.

    The suspects are among `rows`, whose numbers are in `columns`. The labelled rows are not.
    """
    labelled, totals, section = set(kinds[TOTALS]), [], 0
    candidates = sorted(labelled.union(kinds[SUSPECT]))
    if not candidates:
        return []
    running = {
        at: np.cumsum(np.append(0.0, columns[at].values), dtype=float) for at in header.numbers
    }

    def is_sum(row: int, start: int, stop: int) -> bool:
        # A spreadsheet adds up unrounded values, and saves rounded ones.
        tolerance = 1e-3 if row in labelled else 1e-9
        for column, sums in running.items():
            values, total = (
                columns[column].readings(grid.cell(row, column)),
                sums[stop] - sums[start],
            )
            if values and not any(math.isclose(it, total, rel_tol=tolerance) for it in values):
                return False
        return row in labelled or any(columns[at].readings(grid.cell(row, at)) for at in running)

    for row in candidates:
        place, label = int(np.searchsorted(rows, row)), label_of(grid, header, row)
        spans = [(0, place), (section, place)]
        if row in labelled:
            spans.append((0, len(rows)))
        elif not label and place < len(rows) - 1:
            continue
        fewest = 1 if row in labelled or is_total_label("".join(words_of(label)[-1:])) else 2
        if any(stop - start >= fewest and is_sum(row, start, stop) for start, stop in spans):
            totals.append(row)
            section = place if row in labelled else place + 1
            for sums in running.values():  # a suspect is now no part of later sums
                sums[section:] -= sums[section] - sums[place]
    return totals

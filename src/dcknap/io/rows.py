"""Telling a table's items from its other rows: totals, remarks, units and the demand.

A row is left out only where it plainly is no item, and then with a note. A quick filter picks the
few rows that need a closer look. Rows that only may be no items are the subject of doubts.py.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import StrEnum
from functools import partial

import numpy as np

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


class Kind(StrEnum):
    """What a row is. The value of a kind that is left out is the text of its note."""

    SKIPPED = "as asked"
    TOTAL = "totals"
    TITLE = "text without numbers"
    REMARK = "remarks"
    HEADER = "the header again"
    UNITS = "units"
    DEMAND = "the demand"
    BAD = "bad"
    ITEM = "item"
    SUSPECT = "a total if its numbers say so, and else an item"
    STATISTIC = "a summary of the other rows"
    UNPROVEN = "a total that is not the sum of the items"


LEFT_OUT = (Kind.SKIPPED, Kind.TOTAL, Kind.TITLE, Kind.REMARK, Kind.HEADER, Kind.UNITS)
Kinds = defaultdict[Kind, list[int]]


def _is_total_label(text: str) -> bool:
    words = words_of(re.sub(r" [(\[].*", "", text).replace("∑", "σ"))
    return bool(re.fullmatch(_TOTAL, " ".join(words)))


def may_be_item(header: Header, total: int) -> bool:
    """Whether the row of a total has all the numbers of an item, or a longer label."""
    is_complete = all(header.grid.cell(total, column) for column in header.numbers)
    return is_complete or not _is_total_label(header.label(total) or "total")


def classify_rows(header: Header, hints: Hints, bad: BadRows) -> tuple[Integers, Kinds]:
    """The rows below the header that are items, and the notable rows by their kind."""
    skipped = hints.names("skip_rows", header.body, header.grid.markup.hidden)
    kinds: Kinds = defaultdict(list, {Kind.SKIPPED: header.body[skipped].tolist()})
    rows, is_apart = header.body[~skipped], np.diff(header.body, prepend=header.body[:1]) > 1
    is_apart, is_item = is_apart[~skipped], np.ones(len(rows), dtype=np.bool_)
    is_odd = _may_be_no_item(header, rows) | (is_apart & (is_apart.sum() <= _MANY))
    for place in np.flatnonzero(is_odd & ~hints.names("keep_rows", rows)).tolist():
        row, *following = rows[place : place + 3].tolist()
        is_at_break = bool(is_apart[place] or not is_item[place - 1])
        is_at_break |= any(_is_header(header, it) for it in following[:1])
        kind = _kind(header, row, is_first=place == 0, is_apart=is_at_break)
        if kind in (Kind.ITEM, Kind.SUSPECT, Kind.TITLE) and place > 0:
            _check_one_table(header, [row, *following], is_at_break)
        is_item[place] = kind in (Kind.ITEM, Kind.SUSPECT, Kind.STATISTIC)
        if kind:
            kinds[kind].append(row)
    if len(kinds[Kind.DEMAND]) > 1:
        first, second, *_ = kinds[Kind.DEMAND]
        cause = f"gives a demand, as row {first + 1} does"
        raise FileError(cause, skip(second), place=Place(second))
    rows = rows[is_item]
    if header.grid.delimiter and len(wide := _too_wide(header, rows)):
        bad.add(wide, partial(_width_error, header))
        rows = rows[~np.isin(rows, wide)]
        kinds[Kind.SUSPECT] = np.setdiff1d(kinds[Kind.SUSPECT], wide).tolist()
    return rows, kinds


def _may_be_no_item(header: Header, rows: Integers) -> Mask:
    odd = np.zeros(len(rows), dtype=np.bool_)
    for column in {0, header.item or 0, *list(header.numbers)[:10]}:
        starts = (*_STARTS, *filter(None, [header.numbers.get(column)]))
        alike, empty = header.grid.resembling(rows, column, starts)
        is_rare = column == header.item and empty.sum() <= _MANY
        odd |= alike | empty if column in header.numbers or is_rare else alike
    odd[:1] = odd[-5:] = True
    return odd


def _kind(header: Header, row: int, *, is_first: bool, is_apart: bool) -> Kind | None:
    """What a row is, by its text alone; None if it is empty."""
    grid, cells = header.grid, header.grid.row(row)
    uncalculated = grid.markup.formulas
    formulas = [uncalculated[row, at] for at in header.numbers if (row, at) in uncalculated]
    if not any(cells) and not formulas:
        return None
    label, numbers = header.label(row), [grid.cell(row, column) for column in header.numbers]
    words, has_digits = words_of(label), bool(re.search(r"\d", "".join(numbers)))
    is_unnamed = header.item is not None and not grid.cell(row, header.item)
    if _is_header(header, row):
        return Kind.HEADER
    is_d = label == "D" and has_digits and _is_demand(header, row)
    if is_d or row == header.demand_row or is_demand_label(label):
        return Kind.DEMAND
    adds_up = any(re.match(_SUM_DOWN, formula) for formula in formulas)
    if _is_total_label(label) or (adds_up and (not label or "total" in words)):
        return Kind.TOTAL
    if formulas:
        return Kind.ITEM  # to be refused, as its numbers are unknown
    if any(map(_is_total_label, words[:1] + words[-1:])) and label[0] not in "=+-@":
        return Kind.TOTAL if has_digits and not all(numbers) else Kind.SUSPECT
    nouns = {"value", "of", "items", *words_of(" ".join(header.numbers.values()))}
    if " ".join(words[:1] + [it for it in words[1:] if it not in nouns]) in _STATISTICS:
        return Kind.STATISTIC
    in_brackets = all(re.fullmatch(r"[(\[]\D*[)\]]|", number) for number in numbers)
    if is_first and any(numbers) and not has_digits and (is_unnamed or in_brackets):
        return Kind.ITEM if re.search(r"(?i)n/?a|null|#|\?", " ".join(numbers)) else Kind.UNITS
    text = "".join(cells)
    if text in cells and not any(map(readings, numbers)) and not re.match(r"#[A-Z/0]+[!?]?$", text):
        if re.match(_REMARK, text):
            return Kind.REMARK
        if is_apart and (label or not any(numbers)):
            return Kind.TITLE
    return Kind.SUSPECT if is_unnamed or header.has_realizations else Kind.ITEM


def _is_header(header: Header, row: int) -> bool:
    return all(it and header.grid.cell(row, at) == it for at, it in header.numbers.items())


def _check_one_table(header: Header, rows: list[int], is_apart: bool) -> None:
    """Raise if `rows` start with another header than the first, after a title or an empty row."""
    lines = [[cell for cell in header.grid.row(row, 0, 50) if cell] for row in rows]
    has_title = len(lines[0]) == 1
    if len(lines) < 2 + has_title or not (has_title or is_apart):
        return
    headings, below = lines[has_title], "".join(lines[has_title + 1])
    is_header = len(set(headings)) == len(headings) > 1 and not re.search(r"\d", "".join(headings))
    if is_header and not _is_header(header, rows[has_title]) and re.search(r"\d", below):
        raise FileError(
            f"a second table begins at row {rows[0] + 1}, with other headings",
            Fix("skip_rows", "leaves it out", f"{rows[0] + 1}-"),
            Fix("header_row", "reads it instead", rows[has_title] + 1),
        )


def _is_demand(header: Header, row: int) -> bool:
    """Whether a row labelled 'D' is the demand, as in the paper, and not an item named D."""
    if row != header.body[-1] or len(header.body) == 1 or header.has_realizations:
        return False
    if header.price is not None:
        return not header.grid.cell(row, header.price)
    before = header.grid.cell(header.body[-2], header.item or 0)
    return before.isdigit() or _is_total_label(before)


def _too_wide(header: Header, rows: Integers) -> Integers:
    """The rows with too many cells, as an unquoted delimiter inside a cell makes them."""
    widths, headed = header.grid.widths(rows), (at for at, it in enumerate(header.cells) if it)
    last = max(*header.numbers, header.item or 0, *headed)
    wide = rows[widths > max(len(header.cells), last + 1)]
    spills = np.zeros(len(wide), dtype=np.bool_)
    for column in range(last + 1, min(int(widths.max(initial=0)), last + 50)):
        spills |= header.grid.filled(wide, column)
    if last not in header.numbers and len(wide):
        spills |= header.grid.widths(wide) > np.median(widths)
    return wide[spills]


def _width_error(header: Header, row: int) -> FileError:
    width = max(len(header.cells), max(header.numbers) + 1)
    cause = (
        f"has {len(header.grid.row(row))} cells, but the header has {width}: put quotes "
        f"around any name or number that contains {header.grid.delimiter!r}"
    )
    return FileError(cause, Fix("delimiter", "names another delimiter"), place=Place(row))


def find_totals(
    header: Header, rows: Integers, columns: Mapping[int, NumberColumn], kinds: Kinds
) -> Iterator[int]:
    """The rows labelled as totals, and the suspects, that hold the sum of their section or of all.

    The suspects are among `rows`, whose numbers are in `columns`. The labelled rows are not.
    """
    labelled, section = set(kinds[Kind.TOTAL]), 0
    running = {at: np.append(0, columns[at].values.cumsum(dtype=float)) for at in header.numbers}

    def is_sum(row: int, start: int, stop: int) -> bool:
        # A spreadsheet adds up unrounded values, and saves rounded ones.
        tolerance, has_number = 1e-3 if row in labelled else 1e-9, False
        for at, sums in running.items():
            values, total = (
                columns[at].readings(header.grid.cell(row, at)),
                sums[stop] - sums[start],
            )
            if values and not any(math.isclose(it, total, rel_tol=tolerance) for it in values):
                return False
            has_number |= bool(values)
        return has_number or row in labelled

    for row in sorted(labelled.union(kinds[Kind.SUSPECT])):
        place, label = int(np.searchsorted(rows, row)), header.label(row)
        spans = [(0, place), (section, place)]
        if row in labelled:
            spans.append((0, len(rows)))
        elif not label and place < len(rows) - 1:
            continue
        fewest = 1 if row in labelled or _is_total_label("".join(words_of(label)[-1:])) else 2
        if any(stop - start >= fewest and is_sum(row, start, stop) for start, stop in spans):
            yield row
            section = place if row in labelled else place + 1
            for sums in running.values():  # a suspect is now no part of later sums
                sums[section:] -= sums[section] - sums[place]

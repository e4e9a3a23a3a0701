"""Columns of numbers, read the way the file writes them, and the rows that cannot be read.

A column has few shapes, such as `€ 9.999,99`, however many cells it has. The shapes are judged one
by one and settle the decimal mark and the unit; NumPy then parses whole blocks of cells.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from dcknap.io import number_syntax as syntax
from dcknap.io.grid import Grid, blocks
from dcknap.io.headers import Header
from dcknap.io.hints import MARKS, Hints
from dcknap.io.messages import FileError, Fix, letters, named_rows, shown, skip
from dcknap.io.number_syntax import form_of, plain, readings
from dcknap.model.arrays import Floats, Integers, Mask

Numbers = Integers | Floats

MAX_VALUE = 10**18
UNLIMITED = 2**59  #: what stands for 'unlimited' in a column of quantities

_NO_LIMIT = re.compile(r"(?i)(?<![^\0])(inf|infinity|unlimited|∞)(?=\0)".encode())
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
#: Units that may be multiples, by their power of ten.
_MULTIPLES = {
    3: "k|t(?:sd|eur)|tausend|thousands?|000s?|mil|milliers|miles|tys|тыс|千",
    4: "万",
    6: "m|mm|mn|mio|mln|millions?|млн",
    9: "b|bn|mrd|mld|billions?|млрд",
}
_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_MOST_EXPLAINED = 30  # bad cells in one message


@dataclass(frozen=True)
class NumberColumn:
    """A number for each item. `5%` is 0.05, or 5 under a heading with %; `40k` is 40, in k."""

    title: str
    values: Numbers
    unit: str = ""  #: the one that the cells have, unless it is a currency
    subtitle: str = ""  #: what a row of units says under the heading

    @property
    def scale(self) -> str:
        """The cells' unit, or else a multiple that the heading names, as ($000) does."""
        words = re.findall(r"[^\W_]+[€$£]?", f"{self.title} {self.subtitle}")
        named = next(filter(_power_of, words), "")
        return self.unit or ("k" if named.startswith("000") else named)

    def readings(self, text: str, mark: str | None = None) -> list[int | float]:
        """What `text` may mean as an amount of this column, whose unit it may have."""
        form = form_of(text)
        if form and _power_of(form.unit) == _power_of(self.scale) > 0:
            return readings(text, mark, form.unit)
        if not form or not is_in_heading(form.unit, self.title):
            return readings(text, mark, self.unit)
        if form.unit == "%" and not self.unit and self.values.max() <= 1:
            return []  # the cells may be shares or percentages
        return readings(plain(text).replace(form.unit, ""), mark)

    def other_scale(self, text: str, amount: float, has_copies: bool) -> list[str]:
        """Both meanings of an amount that has no unit, if it fits better on another scale.

        70000 beside 40k and 30k is such an amount, and so is 20 beside 5% and 15%.
        """
        form, unit = form_of(text), self.scale
        if not unit or not amount or not form or (form.unit and not form.is_money):
            return []
        sizes = np.abs(self.values[self.values != 0]).astype(np.float64)
        least, total, power = sizes.min(initial=np.inf), sizes.sum(), _power_of(unit)
        is_share = self.unit == "%" and not is_in_heading("%", self.title)
        if self.unit == "%":
            power = 2 if is_share else -2
        elif not power and self.unit and not has_copies and abs(amount) > 100 * total:
            power = 3  # perhaps a word for thousands that we do not know
        if not power or not total:
            return []
        meanings = [Decimal(str(amount)).scaleb(-power), Decimal(str(amount))]
        # By what factor each lies outside the range from the least item to all of them.
        other, own = (max(1, least / it, it / total) for it in map(abs, map(float, meanings)))
        if (other < own or (other == own and is_share)) and (other == 1 or not has_copies):
            return [f"{it.scaleb(2 if is_share else 0).normalize():f}{unit}" for it in meanings]
        return []


def is_in_heading(unit: str, heading: str) -> bool:
    words = re.findall(r"[^\W\d_]+|%|(?<=[(\[])[^)\]]+", plain(heading).casefold())
    return unit.casefold() in words or f"({unit})" in heading or f"[{unit}]" in heading


def _power_of(unit: str) -> int:
    """The power of ten that a unit such as k€ stands for, or 0."""
    word = re.sub(r"(?<!^t)eur|usd|[€$£¥.]", "", unit.casefold())
    return next((power for power, words in _MULTIPLES.items() if re.fullmatch(words, word)), 0)


class BadRows:
    """The rows that cannot be read. They are refused in one message, or left out on request."""

    def __init__(self) -> None:
        self.rows: Integers = np.zeros(0, dtype=np.int64)
        self.errors: list[FileError] = []

    def add(self, rows: Integers, explain: Callable[[int], FileError], most: int = 0) -> None:
        """Record ascending `rows`. `explain` gives the error of one, with its place."""
        if len(rows):
            self.rows = np.union1d(self.rows, rows)
            self.errors += map(explain, rows[: most or _MOST_EXPLAINED].tolist())

    def check(self, items: Integers, may_skip: bool) -> None:
        """Raise if there are bad rows, unless `may_skip` and one of the `items` remains."""
        if not (rows := self.rows.tolist()):
            return
        others_remain = not np.isin(items, rows).all()
        if may_skip and others_remain:
            return
        errors = sorted(self.errors, key=lambda error: error.place.row if error.place else 0)
        first, *others = errors[:_MOST_EXPLAINED]
        lines = [first.cause, *(f"{it.place} {it.cause}" for it in others)]
        explained = {it.place.row for it in (first, *others) if it.place}
        if rest := [row for row in rows if row not in explained]:
            lines.append(f"also bad: {named_rows(rest)}")
        fixes = list(dict.fromkeys(fix for error in errors for fix in error.fixes))
        if others_remain and len(rows) <= _MOST_EXPLAINED:
            fixes.append(skip(*rows))
        if others_remain:
            fixes.append(Fix("skip_bad_rows", "leaves out every bad row", True))
        raise FileError(";\n  ".join(lines), *fixes, place=first.place)


def read_numbers(
    header: Header, rows: Integers, hints: Hints, bad: BadRows
) -> tuple[dict[int, NumberColumn], str | None]:
    """The header's columns of numbers, and the decimal mark, if the file or the user shows it.

    If bad rows may be skipped, a cell that is no fit number goes to `bad`, and is read as 0.
    A column of quantities holds whole numbers, or `UNLIMITED`.
    """
    columns = [_Cells(header, rows, index, bad) for index in header.all_numbers]
    marks = [column.proven_mark(hints.mark) for column in columns]
    proven = set(filter(None, marks))
    common = proven.pop() if len(proven) == 1 else None
    found = {}
    for column, mark in zip(columns, marks, strict=True):
        is_value = hints.maximizes and column.index not in header.capacities
        is_signed = is_value or column.index not in header.numbers or hints.allow_negative
        values = column.values(mark or common or column.default_mark(), is_signed, bad)
        found[column.index] = NumberColumn(header.title(column.index), values, column.unit)
    bad.check(rows, hints.skip_bad_rows)
    return found, common


def _block_text(grid: Grid, rows: Integers, column: int) -> bytes:
    """The cells of a block of rows, `signed` and each followed by a NUL."""
    text = grid.joined(rows, column)
    if grid.typed is not None and b"." in text:
        cells = text.split(b"\0")
        for at, row in enumerate(rows.tolist()):
            if grid.is_stored_as_number(row, column):
                cells[at] = re.sub(rb"\.(\d+)(?:e([-+]\d+))?", _with_exponent, cells[at])
        text = b"\0".join(cells)
    return syntax.signed(plain(text.decode())).encode()


def _with_exponent(decimals: re.Match[bytes]) -> bytes:
    """Write a workbook's own 1.25 as 125e-2, which is the same under either decimal mark."""
    return b"%se%d" % (decimals[1], int(decimals[2] or 0) - len(decimals[1]))


def _shapes(text: bytes) -> list[bytes]:
    """The cells with 9 for each digit. The 0 of 0,125 stays, as it shows a decimal mark."""
    data = np.frombuffer(text, np.uint8)
    shapes = np.frombuffer(text.translate(_NINES), np.uint8).copy()
    marks = np.flatnonzero((data == ord(".")) | (data == ord(",")))
    is_after_zero = (data[marks - 1] == ord("0")) & (shapes[marks - 2] != ord("9"))
    shapes[marks[is_after_zero] - 1] = ord("0")
    return shapes.tobytes().split(b"\0")[:-1]


def _distinct_shapes(text: bytes) -> set[bytes]:
    """The set of `_shapes`, in which 9 stands for all cells that are only digits."""
    if text.translate(None, b"\0").isdigit() and b"\0\0" not in b"\0" + text:
        return {b"9"}
    return {b"9" if shape.isdigit() else shape for shape in set(_shapes(text))}


def _parsed(text: bytes) -> Any:
    """The values of `stripped` cells: whole numbers if all are digits, else the nearest doubles."""
    is_whole = not text.translate(None, b"0123456789\0")
    # A whole number past 64 bits is parsed as the largest, and refused as too large.
    return np.fromstring(text.replace(b"\0", b" "), np.int64 if is_whole else np.float64, sep=" ")


class _Cells:
    """One column on its way from text to numbers. Cells that are no numbers go to `bad`."""

    def __init__(self, header: Header, rows: Integers, index: int, bad: BadRows) -> None:
        self.header, self.grid, self.rows, self.index = header, header.grid, rows, index
        self.heading, self.is_quantity = header.heading(index), index == header.quantity
        self.texts = [_block_text(self.grid, block, index) for block in blocks(rows)]
        if self.is_quantity:
            self.texts = [_NO_LIMIT.sub(b"%d" % UNLIMITED, text) for text in self.texts]
        shapes = set().union(*map(_distinct_shapes, self.texts))
        self.forms = {it: form for it in shapes if (form := syntax.form_of_signed(it.decode()))}
        self.unit = self.find_unit()
        if self.is_quantity and (self.unit == "%" or _power_of(self.unit)):
            raise self.error(self.first(self.forms), "; write the quantities in full")
        if len(self.forms) < len(shapes):
            self.clear_bad_cells(bad)

    def having(self, shapes: Collection[bytes]) -> Mask:
        wanted = set(shapes)
        cells = (shape for text in self.texts for shape in _shapes(text))
        return np.array([(b"9" if it.isdigit() else it) in wanted for it in cells], np.bool_)

    def first(self, shapes: Collection[bytes]) -> int:
        """The first row whose cell has one of `shapes`."""
        return int(self.rows[self.having(shapes).argmax()])

    def error(self, row: int, reason: str, fixes: Iterable[Fix] = ()) -> FileError:
        error = self.header.cell_error(row, self.index, reason, *fixes)
        if self.is_quantity and error.cause == "is empty":
            error.cause += " (write 0 for none, or unlimited)"
        return error

    def check_alike(self, kinds: dict[bytes, str], advice: str) -> None:
        """Raise if the shapes in `kinds` are of several kinds, and name two cells that differ."""
        shapes = defaultdict(list)
        for shape, kind in kinds.items():
            shapes[kind].append(shape)
        if len(shapes) > 1:
            first, second, *_ = sorted(map(self.first, shapes.values()))
            cell, text = f"{letters(self.index)}{first + 1}", self.grid.cell(first, self.index)
            raise self.error(second, f", but cell {cell} holds {shown(text)}; {advice}")

    def find_unit(self) -> str:
        """The column's unit. One that the heading lacks is read only if every number has it.

        If most numbers have none, those that have one are no numbers, and leave `forms`.
        """
        units = {it: form.unit for it, form in self.forms.items() if not form.is_money}
        units = {shape: unit for shape, unit in units.items() if unit}
        unheaded = {it: unit for it, unit in units.items() if not is_in_heading(unit, self.heading)}
        suffixed = {it: unit for it, unit in unheaded.items() if it.endswith(unit.encode())}
        if suffixed and 2 * self.having(suffixed).sum() > self.having(self.forms).sum():
            kinds = {shape: suffixed.get(shape, "") for shape in self.forms}
            self.check_alike(kinds, "a column must be in one unit")
            return min(suffixed.values())
        self.forms = {shape: form for shape, form in self.forms.items() if shape not in unheaded}
        return min((unit for shape, unit in units.items() if shape not in unheaded), default="")

    def clear_bad_cells(self, bad: BadRows) -> None:
        """Put 0 in place of the cells that are no numbers, and record their rows in `bad`."""
        for row, column in self.grid.markup.formulas:  # these have values, so are never skipped
            if column == self.index and row in self.rows:
                raise self.error(row, "")
        is_bad, is_empty = ~self.having(self.forms), self.having([b""])
        cells = zip(b"".join(self.texts).split(b"\0"), is_bad.tolist(), strict=False)
        self.texts = [b"".join(b"0\0" if is_wrong else cell + b"\0" for cell, is_wrong in cells)]
        explain = partial(self.error, reason=", which is not a number")
        if 3 * is_empty.sum() >= len(self.rows) and not self.is_quantity:
            bad.add(self.rows[is_empty], explain, most=1)
            share = f"{is_empty.sum():,} of {len(self.rows):,}"
            bad.errors[-1].cause += f", and that column is empty in many rows ({share})"
            is_bad &= ~is_empty
        bad.add(self.rows[is_bad], explain)

    def proven_mark(self, given: str | None) -> str | None:
        """The decimal mark that is given, or that a cell proves.

        Raises unless the cells agree on it, and on their currency.
        """
        forms = self.forms.items()
        if given and (wrong := [shape for shape, form in forms if given not in form.marks]):
            fix = Fix("decimal", f"makes {given!r} the decimal mark")
            raise self.error(self.first(wrong), "", [fix])
        marks = {shape: form.marks for shape, form in forms if len(form.marks) == 1}
        self.check_alike(marks, "write the column with one decimal mark")
        units = {}
        for shape, form in forms:
            if form.unit:
                names = (it.casefold().rstrip(".") for it in (form.currency, form.unit))
                units[shape] = "".join(_SAME_CURRENCY.get(it, it) for it in names)
        self.check_alike(units, "a column must be in one currency or unit")
        return given or next(iter(marks.values()), None)

    def default_mark(self) -> str:
        """The decimal mark where no cell settles it: the point.

        Raises if a cell could be read two ways: 1,234 always, and 1.234 if it has a unit or the
        file is not comma-separated.
        """
        doubtful = [
            shape
            for shape, form in self.forms.items()
            if form.is_ambiguous and (b"," in shape or form.unit or self.grid.delimiter != ",")
        ]
        if doubtful:
            row = self.first(doubtful)
            values = readings(re.sub(r"[^\d.,]", "", self.grid.cell(row, self.index)).strip("."))
            fixes = [Fix("decimal", f"reads it with a decimal {name}", name) for name in MARKS]
            raise self.error(row, f", which may be {' or '.join(map(str, values))}", fixes)
        return "."

    def values(self, mark: str, is_signed: bool | None, bad: BadRows) -> Numbers:
        """The numbers. Those out of range go to `bad`. `is_signed` is None if no flag helps."""
        extras = {extra for form in self.forms.values() for extra in form.extras}
        texts = (syntax.stripped(text, extras, mark) for text in self.texts)
        values: Any = np.concatenate(list(map(_parsed, texts)))
        if self.unit == "%" and not is_in_heading("%", self.heading):
            values = np.array(list(map(syntax.of_percent, values.tolist())))

        def refuse(is_bad: Mask, what: str, fixes: Iterable[Fix] = ()) -> None:
            explain = partial(self.error, reason=f", which is {what}", fixes=fixes)
            bad.add(self.rows[is_bad], explain)
            values[is_bad] = 0

        refuse(np.abs(values) >= MAX_VALUE, "too large: the limit is 1e18")
        if self.unit == "%" and (bare := [it for it, form in self.forms.items() if not form.unit]):
            is_share = self.having(bare) & (values > 0) & (values < 1)
            refuse(is_share, "either a share or a percentage; write it with % as the others are")
        if self.is_quantity:
            refuse((values < 0) | (values != np.floor(values)), "no number of copies")
        elif not is_signed:
            allow = Fix("allow_negative", "reads negative numbers", True)
            refuse(values < 0, "negative", [] if is_signed is None else [allow])
        return self.exact(values, mark) if values.dtype.kind == "f" else values

    def exact(self, values: Numbers, mark: str) -> Numbers:
        """`values` with no digit of a whole number lost: int64, or objects if some are decimals."""
        exact = values.astype(np.int64) if (values == np.floor(values)).all() else values
        large = np.flatnonzero(np.abs(values) >= 2**53)
        for at, text in zip(large, self.grid.texts(self.rows[large], self.index), strict=True):
            written = readings(text, mark, self.unit)
            if written and type(written[0]) is int:
                exact = exact.astype(object) if exact.dtype.kind == "f" else exact
                exact[at] = written[0]
        return exact

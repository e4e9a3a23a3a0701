"""Columns of numbers, read the way the file writes them, and the rows that cannot be read.

A column has few shapes, such as `€ 9.999,99`, however many cells it has. The shapes are judged one
by one and settle the decimal mark; NumPy then parses whole blocks.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dcknap.io import number_syntax as syntax
from dcknap.io.grid import Grid, blocks
from dcknap.io.headers import Header
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Place, letters, named_rows, shown, skip
from dcknap.io.number_syntax import MARKS, numeral, plain, readings, shapes_of, signed
from dcknap.io.workbook_markup import NEVER_CALCULATED
from dcknap.model.arrays import Floats, Integers, Mask

Numbers = Integers | Floats

MAX_VALUE = 10**18
#: What stands for 'unlimited' in a column of quantities.
UNLIMITED = 2**59
_NO_LIMIT = re.compile(r"(?i)(?<![^\0])(inf|infinity|unlimited|∞)(?=\0)".encode())
_SETTLE = [Fix("decimal", "reads it with a decimal " + mark, mark) for mark in MARKS]
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
#: Units that may be multiples, by their power of ten.
_MULTIPLES = {
    3: "k|t(?:sd|eur)|tausend|thousands?|000s?|mil|milliers|miles|tys|тыс|千",
    4: "万",
    6: "m|mm|mn|mio|mln|millions?|млн",
    9: "b|bn|mrd|mld|billions?|млрд",
}
_MOST_EXPLAINED = 30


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
        named = next((word for word in words if _power_of(word)), "")
        return self.unit or ("k" if named.startswith("000") else named)

    def readings(self, text: str, mark: str | None = None) -> list[int | float]:
        """What `text` may mean as an amount of this column, whose unit it may have."""
        form = numeral(signed(plain(text).strip()))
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
        form = numeral(signed(plain(text).strip()))
        unit = self.scale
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
    word = re.sub(r"(?<!^t)eur|usd|[€$£¥.]", "", unit.casefold())
    return next((power for power, words in _MULTIPLES.items() if re.fullmatch(words, word)), 0)


class BadRows:
    """The rows that cannot be read. They are refused in one message, or left out on request."""

    def __init__(self) -> None:
        self.rows: Integers = np.zeros(0, dtype=np.int64)
        self.errors: list[FileError] = []

    def add(self, rows: Integers, explain: Callable[[int], FileError], most: int = 0) -> None:
        """Record ascending `rows`. `explain` gives the error of one, with its place."""
        self.rows = np.union1d(self.rows, rows)
        self.errors += map(explain, rows[: most or _MOST_EXPLAINED].tolist())

    def check(self, items: Integers, may_skip: bool | None) -> None:
        """Raise if there are bad rows, unless `may_skip` and one of the `items` remains."""
        rows = self.rows.tolist()
        others_remain = not rows or not np.isin(items, rows).all()
        if not rows or (may_skip and others_remain):
            return
        errors = sorted(
            self.errors, key=lambda it: (it.place[0], it.place[1] or 0) if it.place else ()
        )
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
    grid: Grid, rows: Integers, header: Header, hints: Hints, bad: BadRows
) -> tuple[dict[int, NumberColumn], str | None]:
    """The header's columns of numbers, and the decimal mark, if the file or the user shows it.

    A cell that is no fit number goes to `bad`, and is read as 0. What is wrong with a whole column
    is raised. A column of quantities holds whole numbers, or `UNLIMITED`.
    """
    indices = {*header.numbers, *header.limits.values(), header.quantity}
    columns = [
        _Cells(grid, rows, header, at) for at in sorted(it for it in indices if it is not None)
    ]
    for column in columns:
        column.clear_bad_cells(bad)
        column.check_forms(hints.mark)
    evidence = {mark for column in columns for mark in column.evidence}
    common = hints.mark or (evidence.pop() if len(evidence) == 1 else None)
    found = {}
    for column in columns:
        mark = hints.mark or next(iter(column.evidence), common) or column.default_mark()
        is_value = hints.maximizes and column.index not in header.capacities
        is_signed = is_value or column.index not in header.numbers or hints.allow_negative
        values = column.values(mark, is_signed, bad)
        found[column.index] = NumberColumn(header.title(column.index), values, column.unit)
    return found, common


def cell_error(
    grid: Grid, row: int, column: int, heading: str, reason: str, *fixes: Fix
) -> FileError:
    """An error that shows the cell before `reason`, or that says why the cell is empty."""
    place = Place(row, column, heading)
    if text := grid.cell(row, column) or grid.markup.errors.get((row, column)):
        return FileError(f"holds {shown(text)}{reason}", *fixes, place=place)
    is_formula = (row, column) in grid.markup.formulas
    return FileError(NEVER_CALCULATED if is_formula else "is empty", place=place)


def _block_text(grid: Grid, rows: Integers, column: int) -> bytes:
    text = grid.joined(rows, column)
    if grid.numeric is not None and b"." in text:
        # A workbook's own numbers get an exponent for their point, and so show no decimal mark.
        cells = zip(text.split(b"\0"), grid.is_numeric(rows, column).tolist(), strict=False)
        text = b"".join((_without_point(it) if is_own else it) + b"\0" for it, is_own in cells)
    if text.isascii() and b"(" not in text and b"-" not in text:
        return text
    return signed(plain(text.decode())).encode()


def _without_point(cell: bytes) -> bytes:
    parts = re.search(rb"\.(\d+)(?:e([-+]\d+))?", cell)
    if not parts:
        return cell
    return cell.replace(parts[0], b"%se%d" % (parts[1], int(parts[2] or 0) - len(parts[1])))


class _Cells:
    """One column on its way from text to numbers."""

    def __init__(self, grid: Grid, rows: Integers, header: Header, index: int) -> None:
        self.grid, self.rows, self.index, self.heading = grid, rows, index, header.heading(index)
        self.is_quantity, self.unit = index == header.quantity, ""
        self.texts = [_block_text(grid, block, index) for block in blocks(rows)]
        if self.is_quantity:
            self.texts = [_NO_LIMIT.sub(b"%d" % UNLIMITED, text) for text in self.texts]
        shapes: set[bytes] = set()
        for text in self.texts:
            shapes.update([b"9"] if syntax.is_digits(text) else shapes_of(text))
        self.forms = {shape: form for shape in shapes if (form := numeral(shape.decode()))}
        self.wrong = shapes - self.forms.keys()

    @property
    def evidence(self) -> set[str]:
        """The decimal marks that some cell proves."""
        return {form.marks for form in self.forms.values() if len(form.marks) == 1}

    def having(self, shapes: Collection[bytes]) -> Mask:
        wanted = set(shapes)
        return np.array([it in wanted for text in self.texts for it in shapes_of(text)], np.bool_)

    def first(self, shapes: Collection[bytes]) -> int:
        return int(self.rows[self.having(shapes).argmax()])

    def error(self, row: int, reason: str, fixes: Sequence[Fix] = ()) -> FileError:
        error = cell_error(self.grid, row, self.index, self.heading, reason, *fixes)
        if self.is_quantity and error.cause == "is empty":
            error.cause += " (write 0 for none, or unlimited)"
        return error

    def refuse_mixture(self, kinds: Iterable[Collection[bytes]], advice: str) -> NoReturn:
        first, second, *_ = sorted(map(self.first, kinds))
        cell, text = f"{letters(self.index)}{first + 1}", self.grid.cell(first, self.index)
        raise self.error(second, f", but cell {cell} holds {shown(text)}; {advice}")

    def find_unit(self) -> None:
        """Set `unit`. One that the heading lacks is read only if every number has it."""
        units = {
            it: form.unit for it, form in self.forms.items() if form.unit and not form.is_money
        }
        self.unit = next((unit for unit in units.values() if is_in_heading(unit, self.heading)), "")
        others = {
            shape: unit for shape, unit in units.items() if not is_in_heading(unit, self.heading)
        }
        suffixed = [shape for shape, unit in others.items() if shape.endswith(unit.encode())]
        cells = (
            Counter(it for text in self.texts for it in shapes_of(text)) if suffixed else Counter()
        )
        if 2 * sum(cells[it] for it in suffixed) <= sum(cells[it] for it in self.forms):
            self.wrong |= others.keys()
            return
        self.unit = others[max(suffixed, key=cells.__getitem__)]
        alike = {shape for shape in suffixed if others[shape] == self.unit}
        if unlike := (cells.keys() & self.forms.keys()) - alike:
            self.refuse_mixture([alike, unlike], "a column must be in one unit")

    def clear_bad_cells(self, bad: BadRows) -> None:
        """Put 0 in place of the cells that are no numbers, and record their rows in `bad`."""
        self.find_unit()
        if self.is_quantity and (self.unit == "%" or _power_of(self.unit)):
            raise self.error(self.first(self.forms), "; write the quantities in full")
        if not self.wrong:
            return
        is_bad, is_empty = self.having(self.wrong), self.having([b""])
        for row, column in self.grid.markup.formulas:  # these have values, so are never skipped
            if column == self.index and row in self.rows:
                raise self.error(row, "")
        explain = partial(self.error, reason=", which is not a number")
        if 3 * is_empty.sum() >= len(self.rows) and not self.is_quantity:
            bad.add(self.rows[is_empty], explain, most=1)
            share = f"{is_empty.sum():,} of {len(self.rows):,}"
            bad.errors[-1].cause += f", and that column is empty in many rows ({share})"
            bad.add(self.rows[is_bad & ~is_empty], explain)
        else:
            bad.add(self.rows[is_bad], explain)
        cells = zip(b"".join(self.texts).split(b"\0"), is_bad.tolist(), strict=False)
        self.texts = [b"".join(b"0\0" if is_wrong else cell + b"\0" for cell, is_wrong in cells)]
        self.forms = {it: form for it, form in self.forms.items() if it not in self.wrong}

    def check_forms(self, decimal: str | None) -> None:
        """Raise unless the cells agree on the decimal mark, and on the currency or unit."""
        forms = self.forms.items()
        if decimal and (wrong := [shape for shape, form in forms if decimal not in form.marks]):
            fix = Fix("decimal", f"makes {decimal!r} the decimal mark")
            raise self.error(self.first(wrong), "", [fix])
        if len(self.evidence) > 1:
            kinds = [[shape for shape, form in forms if form.marks == mark] for mark in ".,"]
            self.refuse_mixture(kinds, "write the column with one decimal mark")
        units: dict[str, list[bytes]] = {}
        for shape, form in forms:
            names = (it.casefold().rstrip(".") for it in (form.currency, form.unit))
            units.setdefault("".join(_SAME_CURRENCY.get(it, it) for it in names), []).append(shape)
        units.pop("", None)
        if len(units) > 1:
            self.refuse_mixture(units.values(), "a column must be in one currency or unit")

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
            raise self.error(row, f", which may be {' or '.join(map(str, values))}", _SETTLE)
        return "."

    def values(self, mark: str, is_signed: bool | None, bad: BadRows) -> Numbers:
        """The numbers. Those out of range go to `bad`. `is_signed` is None if no flag helps."""
        extras = {extra for form in self.forms.values() for extra in form.extras}
        values: Any = np.concatenate([syntax.parsed(text, extras, mark) for text in self.texts])
        if self.unit == "%" and not is_in_heading("%", self.heading):
            values = np.array(list(map(syntax.of_percent, values.tolist())))
        faults = {"too large: the limit is 1e18": (values >= MAX_VALUE) | (values <= -MAX_VALUE)}
        if self.is_quantity:
            faults["no number of copies"] = (values < 0) | (values != np.floor(values))
        elif not is_signed:
            faults["negative"] = values < 0
        for reason, is_bad in faults.items():
            may_allow = reason == "negative" and is_signed is not None
            fixes = [Fix("allow_negative", "reads negative numbers", True)] if may_allow else []
            explain = partial(self.error, reason=f", which is {reason}", fixes=fixes)
            bad.add(self.rows[is_bad], explain)
            values[is_bad] = 0
        return self.exact(values, mark) if values.dtype.kind == "f" else values

    def exact(self, values: Numbers, mark: str) -> Numbers:
        """`values` with no digit of a whole number lost: int64, or objects if some are decimals."""
        large = np.flatnonzero(np.abs(values) >= 2**53)
        written = (
            readings(it, mark, self.unit) for it in self.grid.texts(self.rows[large], self.index)
        )
        whole = {
            at: it[0] for at, it in zip(large, written, strict=True) if it and type(it[0]) is int
        }
        is_whole = (values == np.floor(values)).all()
        exact = values.astype(np.int64 if is_whole else object) if is_whole or whole else values
        exact[list(whole)] = list(whole.values())
        return exact

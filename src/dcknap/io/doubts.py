"""The second readings of a table: columns that may have been meant, and rows that may be no items.

A clean table must have none, and a label may be in any language. So the signs are mostly those of
the numbers and of a row's place, and the words that we know only add to them.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from dcknap.io.headers import WIDEST, Header, holds_numbers, rank_of, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import (
    Doubt,
    FileError,
    Fix,
    Place,
    keep,
    letters,
    listed,
    named_rows,
    shown,
    skip,
)
from dcknap.io.number_syntax import form_of, readings
from dcknap.io.rows import Kind
from dcknap.io.table import Table

_LIMIT_WORD = re.compile(
    "budget|limit|target|payment|capacity|goal|balance|remaining|available|required|needed"
    "|funds|pmt"
    "|ziel|zahlung|objectif|paiement|presupuesto|objetivo|pago|orcamento|pagamento|betaling"
)
#: Headings of numbers that no budget is meant for.
_NO_WEIGHT = re.compile(r"(?i)\b(stock|quantity|qty|year|age|id|no|rank)\b")
#: Columns that must hold one value: their headings, the values that count, and what several mean.
_MIXTURES = (
    ("reali[sz]ation", ".+", "belong to several problems"),
    ("currency|ccy|wahrung|devise|moneda|valuta", "[A-Z]{3}|[€$£¥]", "are in several currencies"),
    ("units?|uom|einheit|unite|unidad", "[KMGT]I?B|[KM]?G|LBS?|OZ|M?L", "are in several units"),
)
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d")
_UNIT_PRICE = re.compile(r"\bunit|\beach\b|stuckpreis|einzelpreis|stukprijs")
_MONEY = r"(?i)cost|kosten|price|salar|wage|preis|prix|precio|gehalt"
#: The most rows that are compared one by one: as a sample, and as the section of a subtotal.
_SAMPLE, _LONGEST_SECTION = 50, 2000
#: A row that is the sum of at least this many cells is seldom so by chance.
_NO_CHANCE = 5


def column_doubts(table: Table, hints: Hints) -> Iterator[Doubt]:
    """A doubt for each unused column that may have been meant for one that was guessed."""
    if table.has_realizations:
        return
    header, (price_role, capacity_role) = table.header, hints.roles
    unused: dict[int, list[float]] = {}  # the first numbers of each
    for column in list(header.unused)[:WIDEST]:
        _check_one_kind(table, column)
        if holds_numbers(header.grid, table.rows, column):
            texts = header.grid.texts(table.rows[:_LONGEST_SECTION], column)
            unused[column] = [max(readings(text), default=0) for text in texts]

    if not hints.capacity_columns and len(header.capacities) == 1:
        for rival in sorted(_capacity_rivals(table, unused, hints)):
            yield _which_column(header, capacity_role, header.capacities[0], rival)
    if header.price is not None and not hints.price_column:
        for rival in sorted(_price_rivals(table, header.price, unused, price_role)):
            yield _which_column(header, price_role, header.price, rival)


def _which_column(header: Header, role: str, column: int, rival: int) -> Doubt:
    titles = {letters(at): shown(header.title(at)) for at in (column, rival)}
    fixes = [Fix(f"{role}_column", f"takes {title}", at) for at, title in titles.items()]
    cause, heading = (
        f"the {role} may be in column {' or '.join(titles.values())}",
        header.cells[rival],
    )
    name = heading if header.cells.count(heading) == 1 else letters(rival)
    if role in ("price", "value"):
        return Doubt(cause, *fixes, price_column=name)
    return Doubt(cause, *fixes, capacity_columns=(name,))


def _check_one_kind(table: Table, column: int) -> None:
    """Raise if an unused column says that the rows' numbers cannot be compared."""
    heading = table.header.cells[column]
    for headings, values, what in _MIXTURES:
        if re.fullmatch(headings, " ".join(words_of(heading))):
            texts = dict.fromkeys(map(str.upper, table.header.grid.texts(table.rows, column)))
            if len(kinds := [text for text in texts if re.fullmatch(values, text)]) > 1:
                raise FileError(
                    f"column {shown(heading)} says that the rows {what} ({listed(kinds, 3)}); "
                    "rename that column if their numbers can be compared",
                    Fix("skip_rows", "leaves out the rows of the others"),
                )


def _headed_as(table: Table, role: str, title: str, unused: Iterable[int]) -> set[int]:
    """The columns whose headings fit a role. 'Points per game' is no rival to 'points'."""
    cells = table.header.cells
    fitting = (at for at in unused if rank_of(cells[at], role) is not None)
    return {at for at in fitting if _per(title) or not _per(cells[at])}


def _capacity_rivals(table: Table, unused: dict[int, list[float]], hints: Hints) -> set[int]:
    header, column = table.header, table.numbers[table.header.capacities[0]]
    rivals = _headed_as(table, hints.roles[1], column.title, unused)
    # 'Capacity' is plain, unless it is the same in every row, as the limit of a knapsack is.
    if words_of(column.title) == ["capacity"] and column.values.min() < column.values.max():
        return {at for at in rivals if words_of(header.cells[at]) == ["capacity"]}
    if not hints.maximizes or re.search(_MONEY, column.title):
        return rivals
    # A budget may be one of money, or of a column in which not all the items fit.
    budgets = column.readings("".join(hints.amounts[:1])) if header.quantity is None else []
    for at, numbers in unused.items():
        form = form_of(header.grid.cell(table.rows[0], at))
        is_money = form and form.is_money and rank_of(header.cells[at], "value") is None
        binds = any(min(numbers) <= it < sum(numbers) for it in budgets if it > column.values.sum())
        if is_money or (binds and not _NO_WEIGHT.search(header.cells[at])):
            rivals.add(at)
    return rivals


def _price_rivals(table: Table, price: int, unused: dict[int, list[float]], role: str) -> set[int]:
    """The rivals by heading, and those that hold price times capacity. Asks about a unit price."""
    prices, sizes = table.numbers[price], table.numbers[table.header.capacities[0]]
    first = [it.values[:_LONGEST_SECTION].astype(np.float64) for it in (prices, sizes)]
    totals = {at for at, it in unused.items() if np.allclose(it, first[0] * first[1], rtol=0.01)}
    is_of_unit = table.quantities is None and _UNIT_PRICE.search(" ".join(words_of(prices.title)))
    if not totals and (is_of_unit or _per(prices.title) in words_of(sizes.title)):
        raise FileError(
            f"{shown(prices.title)} may be the {role} of a whole item, or of one unit of "
            f"{shown(sizes.title)}; if of a unit, add a column of the products",
            Fix(f"{role}_column", "takes it for a whole item", letters(price)),
        )
    return totals | _headed_as(table, role, prices.title, unused)


def _per(heading: str) -> str | None:
    """The word after 'per' or a slash."""
    found = re.search(r"(?:/|(?<![^\W_])(?:per|pro|par|por)[\W_])\W*([^\W_]+)", heading.casefold())
    return found[1] if found else None


def row_doubts(table: Table, hints: Hints) -> Iterator[Doubt]:
    """A doubt for each kind of row that may be no item."""
    header, items, markup = table.header, _Items(table), table.header.grid.markup
    if hidden := [row for row in hints.unkept(markup.hidden, markup.hidden) if row in items]:
        yield Doubt(
            f"the sheet hides or filters out {named_rows(hidden)}, which may be items or not",
            Fix("skip_rows", "leaves them out", "hidden"),
            Fix("keep_rows", "makes them items", "hidden"),
            rows=hidden,
        )
    for row, column in markup.zeros:
        is_read = column in table.numbers and (row in items or row in table.kinds[Kind.DEMAND])
        if is_read and hints.unkept([row]):
            doubt = Doubt(
                "is a formula that was saved as 0, which may be its value or mean that it was "
                "never calculated; open the workbook in a spreadsheet program and save it",
                skip(row),
                Fix("keep_rows", "takes it as 0", row + 1),
                place=Place(row, column, header.heading(column)),
                rows=[row],
            )
            # An item that is not chosen at no price is not chosen at any. No other 0 is safe.
            if hints.maximizes or column != header.price or column in header.capacities:
                raise doubt
            yield doubt
    suspects: dict[str, list[int]] = {
        Kind.UNPROVEN: table.kinds[Kind.UNPROVEN],
        Kind.STATISTIC: list(items.statistics(table.kinds[Kind.STATISTIC])),
        **({} if table.has_realizations else items.unlabelled(hints)),
    }
    for what, found in suspects.items():
        if left := hints.unkept(found):
            labels = [shown(label) for label in map(header.label, left[:8]) if label]
            which = named_rows(left) + (f" ({listed(labels)})" if labels else "")
            cause = f"{which} may be {'an item' if len(left) == 1 else 'items'}, or {what}"
            yield Doubt(cause, skip(*left), keep(*left), rows=left)


def _pattern(name: str) -> str | None:
    """The form of a code such as INV-41, Room 7 or B; None for any other name."""
    if not re.search(r"\d|^[A-Za-z]$", name):
        return None
    return re.sub(r"\d+", "9", re.sub(r"(?<![^\W\d])[^\W\d]{1,3}(?![^\W\d])", "a", name))


class _Items:
    """The rows that were read as items, each known by its place among them."""

    def __init__(self, table: Table) -> None:
        self.header, self.rows, self.kinds = table.header, table.rows, table.kinds
        self.columns = [table.numbers[at].values for at in table.header.numbers]
        self.last, self.sizes = table.size - 1, table.numbers[table.header.capacities[0]]
        self.prices = self.sizes.values if table.prices is None else table.prices
        # Rows of no size, such as 'VAT' or 'Spent', may follow the last row that counts.
        self.end = int(np.flatnonzero(self.sizes.values).max(initial=0))
        self.sample = [self.label(place) for place in range(min(table.size, _SAMPLE))]

    def __contains__(self, row: int) -> bool:
        return self.rows[min(int(np.searchsorted(self.rows, row)), self.last)] == row

    def cells(self, place: int) -> list[str]:
        return [cell for cell in self.header.grid.row(self.rows[place], 0, 50) if cell]

    def label(self, place: int) -> str:
        """The row's name. A date is none, as a total may have one too."""
        label = self.header.label(self.rows[place])
        if _DATE.match(label):
            return next((cell for cell in self.cells(place) if cell[0].isalpha()), label)
        return label

    def others(self, place: int) -> dict[int, str]:
        return {at: label for at, label in enumerate(self.sample) if at != place}

    def is_in_series(self, place: int) -> bool:
        """Whether the row's name is a code like that of another row."""
        pattern = _pattern(self.label(place))
        return pattern is not None and pattern in map(_pattern, self.others(place).values())

    def is_apart(self, place: int) -> bool:
        """Whether an empty row stands beside the row, though not beside every row."""
        has_gap = np.diff(self.rows[max(place - 1, 0) : place + 2]).max(initial=0) > 1
        return bool(has_gap and np.diff(self.rows[:_SAMPLE]).min() == 1)

    def stands_out(self, place: int) -> bool:
        """Whether the row is set apart, has fewer cells than the others, or lacks their code."""
        others = self.others(place)
        if len(others) < 2 or self.is_in_series(place):
            return False
        is_short = all(len(self.cells(place)) < len(self.cells(at)) for at in others)
        codes = Counter(filter(None, map(_pattern, others.values())))
        # A row with a code of its own stands out only where the others share one.
        coded = max(codes.values(), default=0) if _pattern(self.label(place)) else codes.total()
        return self.is_apart(place) or is_short or 2 * coded > len(others)

    def statistics(self, labelled: list[int]) -> Iterator[int]:
        """The `labelled` rows, but for a Max or a Min whose numbers show that it is a name."""
        is_other = ~np.isin(self.rows, labelled)
        for place in np.flatnonzero(~is_other).tolist():
            extreme = {"max": max, "min": min}.get(" ".join(words_of(self.label(place))))
            is_name = extreme and any(
                it[place] != extreme(it[is_other], default=0) for it in self.columns
            )
            if not is_name or self.lacks_price(place):
                yield int(self.rows[place])

    def lacks_price(self, place: int) -> bool:
        """Whether the row has no price of its own, as a limit has none."""
        return self.prices[place] in (0, self.sizes.values[place])

    def unlabelled(self, hints: Hints) -> dict[str, list[int]]:
        """Suspect rows that need no label of ours, by what they may be."""
        sums, kinds = sorted({*self.subtotals(), *self.summaries()}), self.kinds
        amount = "budget" if hints.maximizes else "demand"
        found = {
            "a sum or the mean of other rows": self.rows[sums].tolist(),
            f"the {amount} itself": self.rows[list(self.limits(hints))].tolist(),
        }
        # A table may end at a title, at its last total, at a header with other words, or at any
        # header or remark that is set apart.
        ends = kinds[Kind.TITLE] + kinds[Kind.TOTAL][-1:]
        ends += [row for row in kinds[Kind.HEADER] + kinds[Kind.REMARK] if row - 1 not in self]
        ends += [it for it in kinds[Kind.HEADER] if self.header.grid.row(it) != self.header.cells]
        if end := min((row for row in ends if row > self.rows[0]), default=0):
            below = self.rows[self.rows > end].tolist()
            found[f"of a second table, which begins at row {end + 1}"] = below
        return found

    def is_sum(self, place: int, count: int, sums: Iterable[float]) -> bool:
        """Whether the row holds `sums`, those of `count` rows, and probably not by chance."""
        pairs = zip((column[place] for column in self.columns), sums, strict=True)
        agreeing = [value for value, total in pairs if value and math.isclose(value, total)]
        cells, is_whole = count * len(agreeing), len(agreeing) == len(self.columns)
        if count < 2 or not cells or (cells < 2 * _NO_CHANCE and self.is_in_series(place)):
            return False
        if self.stands_out(place) or (is_whole and place == self.end):
            return True
        label = self.label(place)
        if place in (0, self.end):
            return count > 2 and (is_whole or bool(label))
        is_repeated = bool(label) and label in self.others(place).values()
        has_cents = any(value % 1 for value in agreeing)
        return is_whole and (cells >= _NO_CHANCE or is_repeated or has_cents)

    def subtotals(self) -> Iterator[int]:
        """The rows that are the sum of the section above them, or of the sections so far."""
        start, section, earlier = 0, np.zeros(len(self.columns)), np.zeros(len(self.columns))
        for place, values in enumerate(zip(*self.columns, strict=True)):
            count = place - start
            # After one subtotal, a sum in every column is enough to show the next.
            follows = start > 0 and all(map(math.isclose, values, section if count else earlier))
            if follows or self.is_sum(place, count, section):
                yield place
                start, section, earlier = place + 1, 0 * section, earlier + section
            elif count < _LONGEST_SECTION:
                section += np.array(values, dtype=np.float64)
            else:
                return

    def summaries(self) -> Iterator[int]:
        """The first and the last row, if it is the sum or the mean of all the others."""
        totals = np.array([column.sum(dtype=np.float64) for column in self.columns])
        for place in {0, self.last}:
            values = np.array([column[place] for column in self.columns], dtype=np.float64)
            if self.is_sum(place, self.last, totals - values):
                yield place
            elif self.last * len(values) >= _NO_CHANCE and not self.is_in_series(place):
                error = np.abs(values - (totals - values) / self.last)
                is_mean = (error <= np.minimum(0.005, np.abs(values) / 1000)).all()  # to the cent
                if is_mean and self.label(place) and all(it[0] != it[-1] for it in self.columns):
                    yield place

    def limits(self, hints: Hints) -> Iterator[int]:
        """The rows that may state the amount to reach, such as 'Payment, 200.75'."""
        amounts = np.abs(self.sizes.readings("".join(hints.amounts[:1])))
        equal = np.flatnonzero(np.isin(np.abs(self.sizes.values), amounts)).tolist()
        free = np.flatnonzero(self.prices == 0)[:_SAMPLE].tolist()
        uses = Counter(word for at in range(len(self.sample)) for word in self.limit_words(at))
        end = self.end
        while end > max(self.end - 3, 0) and (end in equal or not self.sizes.values[end]):
            end -= 1  # a foot such as 'Funds 100, Spent 0, Left 100' is all of the table's end
        for place in sorted({0, *equal[:_SAMPLE], *equal[-_SAMPLE:], *free, self.end}):
            words, is_end = words_of(self.label(place)), place in (0, self.end) or place > end
            known = {word for word in self.limit_words(place) if uses[word] < 2}
            # Several free rows are plainly items.
            lacks_price = self.lacks_price(place) and (place not in free or len(free) == 1)
            if known and lacks_price:
                is_suspect = True
            elif known:
                is_suspect = (place in equal and len(words) < 3) or (is_end and known == {*words})
            elif not lacks_price or not self.last or self.is_in_series(place):
                is_suspect = False
            elif place in equal or self.may_be_demand(place, hints):
                is_suspect = self.stands_out(place) or (is_end and bool(words))
            else:
                is_suspect = place in free and self.is_apart(place)
            if is_suspect:
                yield place

    def may_be_demand(self, place: int, hints: Hints) -> bool:
        """Whether the row is free and not the smallest, as 'Guests, 75, 0' is among rooms."""
        is_large = self.sizes.values[place] > max(0, self.sizes.values.min())
        return not hints.maximizes and self.prices[place] == 0 and is_large

    def limit_words(self, place: int) -> set[str]:
        words = words_of(" ".join(self.cells(place)))
        return set(filter(_LIMIT_WORD.fullmatch, words))

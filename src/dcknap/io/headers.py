"""Finding a table's header, and which columns hold the names, prices and capacities."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.hints import Hints
from dcknap.io.messages import NEVER_CALCULATED, FileError, Fix, Place, letters, listed, shown
from dcknap.io.number_syntax import form_of, readings
from dcknap.model.arrays import Integers

#: The words for each role, without accents, in tiers from the surest to the least sure.
SYNONYMS = {
    "capacity": (
        "capacity capacities",
        "size sizes seats kapazitat kapazitaet capacite capacidad capacidade capacita "
        "capaciteit grosse groesse taille tamano platze places plazas",
        "weight weights volume beds",
    ),
    "price": (
        "price prices",
        "cost costs preis kosten prix cout precio coste costo preco custo prezzo prijs pris cena",
        "fee rent charge expense",
    ),
    "value": (
        "value values profit profits return returns points votes benefit utility wert",
        "score gain revenue npv punkte stimmen nutzen gewinn valeur valor valore waarde puntos "
        "votos punti punten",
    ),
    "weight": (
        "weight weights cost costs size sizes gewicht kosten poids peso",
        "price prices preis prix precio salary salaries wage wages gehalt salaire salario volume "
        "fee pay lohn prezzo prijs coste costo cout custo",
    ),
    "item": (
        "item items",
        "name names nom nombre nome naam bezeichnung",
        "room supplier server vendor product machine host hostname label article artikel raum "
        "salle sala aula",
        "id code sku key",
    ),
}
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "status", "chosen"}
_NUMBERING = {"no", "nr", "num", "number", "ref", "reference", "invoice", "order", "project"}
_LONGEST = 200  # characters of a heading that count
WIDEST = 500  #: cells of a row that are looked at, to tell what the row is


class NoHeaderError(FileError):
    """The sheet has no row that names a capacity column."""


@dataclass(frozen=True)
class Header:
    """A sheet's header: its row (-1 if there is none), its cells, and the columns that matter."""

    grid: Grid
    row: int
    cells: list[str]
    item: int | None
    price: int | None
    capacities: tuple[int, ...]
    quantity: int | None = None
    limits: dict[str, int] = field(default_factory=dict)  #: by the name that the user typed
    groups: dict[str, int] = field(default_factory=dict)  #: likewise
    has_realizations: bool = False  #: whether each capacity column is a problem of its own
    demand_row: int | None = None  #: of those realizations

    def heading(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def title(self, column: int) -> str:
        return self.heading(column) or letters(column)

    @cached_property
    def numbers(self) -> dict[int, str]:
        """The headings of the columns of prices and capacities, by column."""
        columns = [*self.capacities, *([] if self.price is None else [self.price])]
        return {column: self.heading(column) for column in sorted(columns)}

    @cached_property
    def all_numbers(self) -> list[int]:
        """Those columns, and the columns of further limits and of quantities."""
        columns = {*self.numbers, *self.limits.values(), self.quantity}
        return sorted(column for column in columns if column is not None)

    @cached_property
    def unused(self) -> dict[int, str]:
        """The headings of the columns that are not read, by column."""
        used = {self.item, *self.all_numbers, *self.groups.values()}
        return {at: heading for at, heading in enumerate(self.cells) if heading and at not in used}

    @cached_property
    def body(self) -> Integers:
        """The rows below the header that hold anything, if only an uncalculated number."""
        rows = self.grid.occupied
        if formulas := [row for row, column in self.grid.markup.formulas if column in self.numbers]:
            rows = np.union1d(rows, formulas)
        return rows[np.searchsorted(rows, self.row + 1) :]

    def label(self, row: int) -> str:
        """A row's name, or else its first text."""
        if self.item is not None and (name := self.grid.cell(row, self.item)):
            return name
        texts = (it for it in self.grid.row(row, 0, WIDEST) if it and not it[0].isdigit())
        return next((text for text in texts if not readings(text)), "")

    def unread_value(self) -> str | None:
        """The heading of an unused column of numbers that is headed as a value to maximise."""
        columns = [at for at, it in self.unused.items() if rank_of(it, "value") is not None]
        found = (at for at in columns[:20] if holds_numbers(self.grid, self.body, at))
        return next(map(self.heading, found), None)

    def cell_error(self, row: int, column: int, reason: str, *fixes: Fix) -> FileError:
        """An error that shows the cell before `reason`, or that says why the cell is empty."""
        place = Place(row, column, self.heading(column) if row > self.row else "")
        if text := self.grid.cell(row, column) or self.grid.markup.errors.get((row, column)):
            return FileError(f"holds {shown(text)}{reason}", *fixes, place=place)
        is_formula = (row, column) in self.grid.markup.formulas
        return FileError(NEVER_CALCULATED if is_formula else "is empty", place=place)


def words_of(text: str) -> list[str]:
    """A text's words, without case, accents or punctuation. `dailyCost` is two."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:_LONGEST]).casefold()
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return re.findall(r"[^\W_]+", text)


def holds_numbers(grid: Grid, rows: Integers, column: int) -> bool:
    """Whether most of the first cells that hold anything hold a number, and no code such as A4."""
    texts, count = list(filter(None, grid.texts(rows[:20], column))), 0
    for text in texts:
        form = form_of(text)
        count += bool(form and (form.is_money or text.lstrip("(+-.")[:1].isdigit()))
    return 2 * count > len(texts)


def is_demand_label(text: str) -> bool:
    words = " ".join(words_of(re.sub(r"[(\[].*", "", text)))
    return bool(re.fullmatch(r"(total )?(demand[sae]?|bedarf)( d)?", words))


@lru_cache(maxsize=2**16)
def rank_of(heading: str, role: str) -> int | None:
    """How well a heading fits a role, 0 best: 'Price (€)', then 'cost', then 'list price'."""
    heading, tiers = heading[:_LONGEST], SYNONYMS[role]
    words = words_of(re.sub(r"[(\[（].*?[)\]）]", " ", heading)) or words_of(heading)
    tier = next((at for at, it in enumerate(tiers) if not set(words).isdisjoint(it.split())), None)
    if tier is None or len(words) > 5:
        return None
    if role in ("capacity", "item") and rank_of(heading, "price") is not None:
        return None
    if role != "item" and {"id", "code", "centre", "center", "type", "ratio"} & set(words):
        return None
    is_quotient = "per" in words or "/" in heading
    if role == "price" and is_quotient and re.search(r"(?i)seat|capacity|size|unit", heading):
        return None
    if len(words) == 1:
        return tier if tier < 2 or role == "item" else len(tiers) + 1
    return len(tiers) + (0 if tier < 2 else tier)


def best_columns(cells: list[str], role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The columns, other than those `taken`, whose headings fit the role best."""
    ranks = {at: rank_of(cell, role) for at, cell in enumerate(cells) if at not in taken}
    best = min((rank for rank in ranks.values() if rank is not None), default=0)
    return [at for at, rank in ranks.items() if rank == best]


def find_header(grid: Grid, hints: Hints) -> Header:
    """The header, with the columns that `hints` names and the likeliest for the other roles."""
    row, cells = _header_row(grid, hints)
    body = np.arange(row + 1, min(row + 100, grid.height))
    price_role, capacity_role = hints.roles

    def named(name: str | None, role: str) -> int | None:
        return None if name is None else _named(cells, name, f"{role}_column")

    def likeliest(role: str) -> list[int]:
        columns = best_columns(cells, role, [item, price, quantity, *groups.values(), *capacities])
        return sorted(columns[:20], key=lambda at: not holds_numbers(grid, body, at))[:1]

    item, price = named(hints.item_column, "item"), named(hints.price_column, price_role)
    quantity = named(hints.quantity_column, "quantity")
    capacities = [_named(cells, it, f"{capacity_role}_column") for it in hints.capacity_columns]
    groups = {name: _named(cells, name, "group_column") for name in hints.group_columns}
    other_kind = "demand" if hints.maximizes else "budget"
    limits = {name: _named(cells, name, other_kind) for name in hints.limit_columns}
    if price is None and not hints.has_rate:
        price = next(iter(likeliest(price_role)), None)
    if not capacities and not hints.maximizes:
        capacities = _under_demands(grid, cells, row)
    capacities = capacities or likeliest(capacity_role)
    if not capacities:
        hint = f"{capacity_role}_column"
        fixes = [Fix(hint, "names one")]
        if price is not None and hints.price_column:
            fixes += [Fix(hint, f"makes the {price_role} the {capacity_role} too", letters(price))]
        elif sum(holds_numbers(grid, body, at) for at in range(len(cells[:20]))) > 2:
            fixes = [Fix(hint, f"names one, as --{price_role}-column does the {price_role}")]
        if any(map(readings, cells)):
            fixes.append(Fix("header_row", "says that there is no header", 0))
        seen = listed([shown(cell) for cell in cells if cell])
        among = f" among {seen} (row {row + 1})" if seen else ""
        raise NoHeaderError(f"there is no {capacity_role} column{among}", *fixes)
    if len(set(capacities)) < len(capacities) or quantity in {price, *capacities} - {None}:
        raise FileError(f"one column is named twice as a {capacity_role}, or as the quantity too")
    if item is None:
        numbers = [at for at in (price, quantity, *capacities, *limits.values()) if at is not None]
        item = _item_column(grid, body, cells, numbers, groups.values())
    return Header(grid, row, cells, item, price, tuple(capacities), quantity, limits, groups)


def _matching(cells: list[str], name: str) -> list[int]:
    """The columns headed `name`: exactly; else in the same words; else but for a unit."""
    found, words = [at for at, cell in enumerate(cells) if cell == name.strip()], words_of(name)
    for cut in ("^$", r"[(\[].*") if words else ():
        found = found or [
            at for at, it in enumerate(cells) if words_of(re.sub(cut, "", it)) == words
        ]
    return found


def _named(cells: list[str], name: str, hint: str) -> int:
    """The column with this heading, or else with this letter or number."""
    columns = _matching(cells, name)
    columns = columns or [
        at for at in range(len(cells)) if name.upper() in (letters(at), str(at + 1))
    ]
    if len(columns) > 1:
        choices = " or ".join(map(letters, columns))
        raise FileError(f"several columns are headed {shown(name)}", Fix(hint, f"takes {choices}"))
    if not columns:
        seen = listed([shown(cell) for cell in cells if cell] or ["A", "B", "..."])
        raise NoHeaderError(f"there is no column {shown(name)}", Fix(hint, f"takes one of: {seen}"))
    return columns[0]


def _header_row(grid: Grid, hints: Hints) -> tuple[int, list[str]]:
    """The header's row and cells: the row near the top with the most headings that we know."""
    if hints.header_row == 0:
        return -1, [""] * int(np.diff(grid.firsts).max())
    if hints.header_row is not None:
        if not 0 < hints.header_row <= grid.height:
            raise FileError("", Fix("header_row", f"must be from 0 (no header) to {grid.height:,}"))
        return hints.header_row - 1, grid.row(hints.header_row - 1)
    names = list(filter(None, [hints.item_column, hints.price_column, *hints.capacity_columns]))
    best: tuple[int, list[str]] = (0, [])
    best_fit, best_is_text, best_width = -1, False, 0
    for row, cells in grid.filled_rows():
        is_text, width = not any(map(readings, cells[:WIDEST])), sum(map(bool, cells))
        if not is_text and best_fit == len(names) + len(hints.roles):
            break  # the items have begun
        fit = sum(bool(best_columns(cells[:WIDEST], role)) for role in hints.roles)
        fit += sum(bool(_matching(cells[:WIDEST], name)) for name in names)
        has_header = best_width > 1 and (best_fit > 0 or (best_is_text and best_width >= width))
        if not is_text and fit < 2 and has_header:
            continue  # an item whose name or remark has such a word, as Rent has
        if (fit, is_text, width) > (best_fit, best_is_text, best_width):
            best, best_fit, best_is_text, best_width = (row, cells), fit, is_text, width
    return best


def _under_demands(grid: Grid, cells: list[str], header_row: int) -> list[int]:
    """The columns in which a last row labelled 'demand' has several numbers."""
    prices = best_columns(cells, "price")
    for row, last in grid.filled_rows(5, backwards=True):
        if prices and row > header_row and any(map(is_demand_label, last)):
            columns = [at for at, it in enumerate(last[: len(cells)]) if readings(it)]
            columns = [at for at in columns if at not in prices]
            return columns if len(columns) > 1 else []
    return []


def _item_column(
    grid: Grid, body: Integers, cells: list[str], numbers: list[int], groups: Collection[int]
) -> int | None:
    """A column headed as one of names, or else a first one of distinct texts or serial numbers."""
    if columns := best_columns(cells, "item", [*numbers, *groups]):
        return columns[0]
    for column in range(min(*numbers, WIDEST)):
        if column not in groups and (texts := list(filter(None, grid.texts(body, column)))):
            words = set(words_of(cells[column]))
            are_texts = sum(bool(readings(text)) for text in texts) < len(texts) / 2
            is_serial = ("#" in cells[column] or _NUMBERING & words) and texts[0] != "0"
            are_distinct = len(set(texts)) == len(texts) > len(body) / 2
            if are_distinct and (are_texts or is_serial) and not _REMARKS & words:
                return column
            break
    return next(iter(best_columns(cells, "item", numbers)), None)

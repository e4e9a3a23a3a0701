"""Finding a table's header, and which columns hold the names, prices and capacities."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, letters, listed, shown
from dcknap.io.number_syntax import numeral, plain, readings
from dcknap.model.arrays import Integers

#: The words for each role, without accents, from the surest to the least sure.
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
_TIERS = {role: [set(tier.split()) for tier in tiers] for role, tiers in SYNONYMS.items()}
# Quick tests that spare nearly every cell of a very wide table a closer look.
_MAY_FIT = {
    role: re.compile("|".join([r"[^\0-~]", *" ".join(tiers).split()]))
    for role, tiers in SYNONYMS.items()
}
_MAY_BE_DEMAND = re.compile(r"(?i)demand|bedarf|[^\0-~]")
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "status", "chosen"}
_NUMBERING = {"no", "nr", "num", "number", "ref", "reference", "invoice", "order", "project"}
_SEARCHED_ROWS = 200
_LONGEST = 200  # characters of a heading that count


class NoHeaderError(FileError):
    """The sheet has no row that names a capacity column."""


@dataclass(frozen=True)
class Header:
    """The header's row (-1 if there is none), its cells, and the columns that matter."""

    row: int
    cells: list[str]
    item: int | None
    price: int | None
    capacities: tuple[int, ...]
    quantity: int | None = None
    limits: dict[str, int] = field(default_factory=dict)  #: by the name that the user typed
    groups: dict[str, int] = field(default_factory=dict)  #: likewise
    #: Whether each capacity column is a problem of its own, as in the paper's layout.
    has_realizations: bool = False
    demand_row: int | None = None  #: in that layout

    def heading(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def title(self, column: int) -> str:
        return self.heading(column) or letters(column)

    @cached_property
    def used(self) -> set[int | None]:
        named = (*self.limits.values(), *self.groups.values())
        return {self.item, self.price, *self.capacities, self.quantity, *named}

    @cached_property
    def numbers(self) -> dict[int, str]:
        """The headings of the columns of prices and capacities, by column."""
        columns = [*self.capacities, *([] if self.price is None else [self.price])]
        return {column: self.heading(column) for column in sorted(columns)}


def words_of(text: str) -> list[str]:
    """A heading's words, without case, accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:_LONGEST])
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in decomposed if not unicodedata.combining(c)))


def filled_rows(grid: Grid, *, backwards: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The first or the last rows that hold anything."""
    every = grid.occupied()[:: -1 if backwards else 1]
    rows = ((int(row), grid.row(row)) for row in every)
    return islice(((row, cells) for row, cells in rows if any(cells)), _SEARCHED_ROWS)


def holds_numbers(grid: Grid, rows: Integers, column: int) -> bool:
    """Whether most of the first cells that hold anything hold a number."""
    texts = [text for text in grid.texts(rows[:20], column) if text]
    forms = [(numeral(plain(text)), text.lstrip("+-.")[:1].isdigit()) for text in texts]
    return 2 * sum(bool(form and (is_bare or form.is_money)) for form, is_bare in forms) > len(
        texts
    )


def is_demand_label(text: str) -> bool:
    if not _MAY_BE_DEMAND.search(text):
        return False
    words = " ".join(words_of(re.sub(r"[(\[].*", "", text)))
    return bool(re.fullmatch(r"(total )?(demand[sae]?|bedarf)( d)?", words))


def find_header(grid: Grid, hints: Hints, *, needs_price: bool = True) -> Header:
    """The header, with the columns that `hints` names and the likeliest for the other roles."""
    row, cells = _header_row(grid, hints)
    body = np.arange(row + 1, min(row + 100, grid.height))
    price_role, capacity_role = hints.roles
    item, price, quantity = (
        None if name is None else _named(cells, name, f"{role}_column")
        for role, name in (
            ("item", hints.item_column),
            (price_role, hints.price_column),
            ("quantity", hints.quantity_column),
        )
    )
    capacities = [_named(cells, it, f"{capacity_role}_column") for it in hints.capacity_columns]
    groups = {name: _named(cells, name, "group_column") for name in hints.group_columns}
    other_kind = "demand" if hints.maximizes else "budget"
    limits = {name: _named(cells, name, other_kind) for name in hints.limit_columns}

    def likeliest(role: str) -> list[int]:
        taken = [item, price, quantity, *groups.values(), *capacities]
        columns = best_columns(cells, role, taken)[:20]
        return sorted(columns, key=lambda at: not holds_numbers(grid, body, at))[:1]

    if price is None and needs_price:
        price = next(iter(likeliest(price_role)), None)
    if not capacities and not hints.maximizes:
        capacities = _under_demands(grid, cells, row)
    capacities = capacities or likeliest(capacity_role)
    if not capacities:
        seen = listed([shown(cell) for cell in cells if cell])
        fixes = [Fix(f"{capacity_role}_column", "names one")]
        if price is not None and hints.price_column:
            effect = f"makes the {price_role} the {capacity_role} too"
            fixes.append(Fix(f"{capacity_role}_column", effect, letters(price)))
        elif sum(holds_numbers(grid, body, at) for at in range(len(cells[:20]))) > 2:
            fixes = [
                Fix(fixes[0].hint, f"names one, as --{price_role}-column does the {price_role}")
            ]
        if any(map(readings, cells)):
            fixes.append(Fix("header_row", "says that there is no header", 0))
        among = f" among {seen} (row {row + 1})" if seen else ""
        raise NoHeaderError(f"there is no {capacity_role} column{among}", *fixes)
    if len(set(capacities)) < len(capacities) or quantity in {price, *capacities} - {None}:
        raise FileError(f"one column is named twice as a {capacity_role}, or as the quantity too")
    if item is None:
        numbers = [at for at in (price, quantity, *capacities) if at is not None]
        item = _item_column(grid, body, cells, [*numbers, *limits.values()], groups.values())
    return Header(row, cells, item, price, tuple(capacities), quantity, limits, groups)


def rank_of(heading: str, role: str) -> int | None:
    """How well a heading fits a role, 0 best: 'Price (€)', then 'cost', then 'list price'."""
    heading, tiers = heading[:_LONGEST], _TIERS[role]
    words = words_of(re.sub(r"[(\[（].*?[)\]）]", " ", heading)) or words_of(heading)
    if role in ("capacity", "item") and rank_of(heading, "price") is not None:
        return None
    if role != "item" and {"id", "code", "centre", "center", "type", "ratio"} & set(words):
        return None
    is_quotient = "per" in words or "/" in heading
    if role == "price" and is_quotient and re.search(r"(?i)seat|capacity|size|unit", heading):
        return None
    for rank, tier in enumerate(tiers):
        if len(words) == 1 and words[0] in tier:
            return rank if rank < 2 or role == "item" else len(tiers) + 1
        if 1 < len(words) <= 5 and tier & set(words):
            return len(tiers) + (0 if rank < 2 else rank)
    return None


@lru_cache(maxsize=16)
def ranked(cells: tuple[str, ...], role: str) -> dict[int, int]:
    """The columns whose headings fit a role, with their ranks."""
    may_fit = _MAY_FIT[role].search
    ranks = ((at, rank_of(cell, role)) for at, cell in enumerate(cells) if may_fit(cell.lower()))
    return {at: rank for at, rank in ranks if rank is not None}


def best_columns(cells: list[str], role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The columns, other than those `taken`, whose headings fit the role best."""
    fitting = {at: rank for at, rank in ranked(tuple(cells), role).items() if at not in taken}
    least = min(fitting.values(), default=0)
    return [at for at, rank in fitting.items() if rank == least]


def _matching(cells: list[str], name: str) -> list[int]:
    """The columns headed `name`: exactly; else in the same words; else but for a unit."""
    found, words = [at for at, cell in enumerate(cells) if cell == name.strip()], words_of(name)
    near = [
        at for at, it in enumerate(cells) if not it.isascii() or "".join(words[:1]) in it.lower()
    ]
    for cut in ("^$", r"[(\[].*") if words else ():
        found = found or [at for at in near if words_of(re.sub(cut, "", cells[at])) == words]
    return found


def _named(cells: list[str], name: str, hint: str) -> int:
    """The column with this heading, or else with this letter or number."""
    columns = _matching(cells, name)
    if len(columns) > 1:
        choices = " or ".join(map(letters, columns))
        raise FileError(f"several columns are headed {shown(name)}", Fix(hint, f"takes {choices}"))
    places = (at for at in range(len(cells)) if name.upper() in (letters(at), str(at + 1)))
    if (column := next(iter(columns or places), None)) is None:
        seen = listed([shown(cell) for cell in cells if cell] or ["A", "B", "..."])
        raise NoHeaderError(f"there is no column {shown(name)}", Fix(hint, f"takes one of: {seen}"))
    return column


def _header_row(grid: Grid, hints: Hints) -> tuple[int, list[str]]:
    """The header's row and cells: the row near the top with the most headings that we know."""
    if hints.header_row == 0:
        return -1, [""] * int(grid.widths(np.arange(grid.height)).max())
    if hints.header_row is not None:
        if not 0 < hints.header_row <= grid.height:
            raise FileError("", Fix("header_row", f"must be from 0 (no header) to {grid.height:,}"))
        return hints.header_row - 1, grid.row(hints.header_row - 1)
    names = [hints.item_column, hints.price_column, *hints.capacity_columns]
    best: tuple[int, list[str]] = (0, [])
    best_fit, best_is_text, best_width, is_complete = -1, False, 0, False
    for row, cells in filled_rows(grid):
        roles = [bool(best_columns(cells[:500], role)) for role in hints.roles]
        named = sum(bool(_matching(cells[:500], name)) for name in names if name)
        is_text = not any(map(readings, cells[:500]))
        fit, width = named + sum(roles), sum(map(bool, cells))
        if not is_text and is_complete:
            break
        has_header = best_width > 1 and (best_fit > 0 or (best_is_text and best_width >= width))
        if not is_text and fit < 2 and has_header:
            continue  # an item whose name or remark has such a word, as Rent has
        if (fit, is_text, width) > (best_fit, best_is_text, best_width):
            best, best_fit, best_is_text, best_width = (row, cells), fit, is_text, width
            is_complete = all(roles) and named == sum(map(bool, names))
    return best


def _under_demands(grid: Grid, cells: list[str], header_row: int) -> list[int]:
    """The columns in which a last row labelled 'demand' has several numbers."""
    for row, last in islice(filled_rows(grid, backwards=True), 5):
        if row > header_row and any(map(is_demand_label, last)) and best_columns(cells, "price"):
            columns = [at for at, cell in enumerate(last[: len(cells)]) if readings(cell)]
            columns = sorted({*columns} - {*best_columns(cells, "price")})
            return columns if len(columns) > 1 else []
    return []


def _item_column(
    grid: Grid, body: Integers, cells: list[str], numbers: list[int], groups: Collection[int]
) -> int | None:
    """A column headed as one of names, or else a first one of distinct texts or serial numbers."""
    if columns := best_columns(cells, "item", [*numbers, *groups]):
        return columns[0]
    for column in range(min(numbers)):
        if column not in groups and (texts := [text for text in grid.texts(body, column) if text]):
            words = set(words_of(cells[column]))
            are_texts = sum(bool(readings(text)) for text in texts) < len(texts) / 2
            is_serial = ("#" in cells[column] or _NUMBERING & words) and texts[0] != "0"
            are_distinct = len(set(texts)) == len(texts) > len(body) / 2
            if are_distinct and (are_texts or is_serial) and not _REMARKS & words:
                return column
            break
    return next(iter(best_columns(cells, "item", numbers)), None)

"""What a user may say about a file, where its content does not settle it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dcknap.io.messages import FileError, Fix
from dcknap.model.arrays import Integers, Mask

MARKS = {"point": ".", "comma": ","}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _flag(metavar: str | None, help: str, **more: Any) -> Any:
    """A hint that is a flag of the command, with the arguments of argparse as its metadata."""
    named = {"metavar": metavar} if metavar else {}
    return field(default=None, metadata={"help": help, **named, **more})


@dataclass(frozen=True)
class Hints:
    """The command's flags, or the settings of `own`, as the user typed them."""

    sheet: str | None = _flag("NAME", "a workbook's sheet, by name or number")
    item_column: str | None = _flag("COLUMN", "by heading or letter")
    header_row: int | None = _flag("ROW", "from 1; 0 if there is no header", type=int)
    skip_rows: str | None = _flag(
        "ROWS", "not items, such as 7,12-15,40- or hidden", action="append"
    )
    keep_rows: str | None = _flag("ROWS", "items, though in doubt; or hidden", action="append")
    skip_bad_rows: bool = _flag(None, "leave out rows that cannot be read", action="store_true")
    empty_group: str | None = _flag(
        None, "an empty group cell is in no group, or in that above", choices=("none", "above")
    )
    decimal: str | None = _flag("MARK", "point or comma")
    delimiter: str | None = _flag("NAME", "comma, semicolon, tab, space, or the character")
    encoding: str | None = _flag("NAME", "such as cp1250 or shift_jis")
    instance: int | None = _flag("K", "which instance of a benchmark file, from 1", type=int)
    columns: str | None = _flag("ORDER", "of a benchmark file: profit,weight or weight,profit")
    format: str | None = _flag("NAME", "of a file of bare numbers: or-library or mknap2")
    price_column: str | None = None  #: the value column, where the table is maximised
    capacity_columns: tuple[str, ...] = ()  #: or the weight columns
    quantity_column: str | None = None
    limit_columns: tuple[str, ...] = ()  #: further columns of numbers, of either sign
    #: Each column of groups, with the labels for which the user gives counts; "*" is the others.
    group_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    respelt: Mapping[str, str] = field(default_factory=dict)  #: group labels to read as others
    amounts: tuple[str, ...] = ()  #: the demands or budgets, if the user gives them
    allow_negative: bool | None = None  #: None where the caller cannot take negative values
    maximizes: bool = False
    has_rate: bool = False  #: whether prices come from a rate, whatever the file has

    @property
    def roles(self) -> tuple[str, str]:
        """What the objective's column and a constraint's column are called."""
        return ("value", "weight") if self.maximizes else ("price", "capacity")

    @property
    def mark(self) -> str | None:
        """The character that `decimal` names."""
        mark = MARKS.get(self.decimal or "", self.decimal)
        if mark not in (None, ".", ","):
            raise FileError("", Fix("decimal", f"must be point or comma, not {mark!r}"))
        return mark

    @property
    def separator(self) -> str | None:
        """The character that `delimiter` names."""
        sign = _DELIMITERS.get(self.delimiter or "", self.delimiter)
        if sign is not None and (len(sign) != 1 or not sign.isascii() or sign in '"\n\r\0'):
            fix = Fix("delimiter", "must be comma, semicolon, tab, space or a symbol")
            raise FileError("", fix)
        return sign

    @property
    def names_columns(self) -> bool:
        named = self.item_column or self.price_column or self.capacity_columns
        return bool(named) or self.header_row is not None

    def names(self, hint: str, rows: Sequence[int] | Integers, hidden: Sequence[int] = ()) -> Mask:
        """Which of `rows` the hint "skip_rows" or "keep_rows" names, given the `hidden` ones."""
        typed, numbers = getattr(self, hint), np.add(rows, 1)
        found = np.zeros(len(rows), dtype=np.bool_)
        for part in typed.split(",") if typed else []:
            if part.strip() == "hidden":
                found |= np.isin(rows, hidden)
            elif ends := re.fullmatch(r" *(\d{1,12})(-(\d{0,12}))? *", part):
                last = int(ends[3] or 10**12) if ends[2] else int(ends[1])
                found |= (numbers >= int(ends[1])) & (numbers <= last)
            else:
                raise FileError(f"{typed!r} is no list of rows", Fix(hint, "is one", "7,12-15,40-"))
        return found

    def unkept(self, rows: Sequence[int], hidden: Sequence[int] = ()) -> list[int]:
        """Those of `rows` that the user has not declared to be items."""
        return np.array(rows, dtype=np.int64)[~self.names("keep_rows", rows, hidden)].tolist()

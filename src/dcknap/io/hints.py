"""What a user may say about a file, where its content does not settle it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dcknap.io.messages import FileError, Fix
from dcknap.io.number_syntax import MARKS
from dcknap.model.arrays import Integers, Mask

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _hint(metavar: str | None, help: str, **more: Any) -> Any:
    return field(
        default=None, metadata={"help": help, **more} | ({"metavar": metavar} if metavar else {})
    )


@dataclass(frozen=True)
class Hints:
    """The command's flags, or the settings of `own`, as the user typed them."""

    sheet: str | None = _hint("NAME", "a workbook's sheet, by name or number")
    item_column: str | None = _hint("COLUMN", "by heading or letter")
    header_row: int | None = _hint("ROW", "from 1; 0 if there is no header", type=int)
    skip_rows: str | None = _hint(
        "ROWS", "not items, such as 7,12-15,40- or hidden", action="append"
    )
    keep_rows: str | None = _hint("ROWS", "items, though in doubt; or hidden", action="append")
    skip_bad_rows: bool | None = _hint(
        None, "leave out rows that cannot be read", action="store_true"
    )
    empty_group: str | None = _hint(
        None, "an empty group cell is in no group, or in that above", choices=("none", "above")
    )
    decimal: str | None = _hint("MARK", "point or comma")
    delimiter: str | None = _hint("NAME", "comma, semicolon, tab, space, or the character")
    encoding: str | None = _hint("NAME", "such as cp1250 or shift_jis")
    instance: int | None = _hint("K", "which instance of a benchmark file, from 1", type=int)
    columns: str | None = _hint("ORDER", "of a benchmark file: profit,weight or weight,profit")
    format: str | None = _hint("NAME", "of a file of bare numbers: or-library or mknap2")
    price_column: str | None = None  #: the value column, where the table is maximised
    capacity_columns: tuple[str, ...] = ()  #: or the weight columns
    quantity_column: str | None = None
    limit_columns: tuple[str, ...] = ()  #: further columns of numbers, of either sign
    #: Each column of groups, with the labels for which the user gives counts; "*" is the others.
    group_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    respelt: tuple[str, str] = ("", "")  #: a group's label, and the one to read it as
    amounts: tuple[str, ...] = ()  #: the demands or budgets, if the user gives them
    allow_negative: bool | None = None  #: None where the caller cannot take negative values
    maximizes: bool = False

    @property
    def roles(self) -> tuple[str, str]:
        """What the objective's column and a constraint's column are called."""
        return ("value", "weight") if self.maximizes else ("price", "capacity")

    @property
    def mark(self) -> str | None:
        if self.decimal not in (None, *MARKS, *MARKS.values()):
            raise FileError("", Fix("decimal", f"must be point or comma, not {self.decimal!r}"))
        return MARKS.get(self.decimal or "", self.decimal)

    @property
    def separator(self) -> str | None:
        if self.delimiter is None:
            return None
        separator = _DELIMITERS.get(self.delimiter, self.delimiter)
        if len(separator) != 1 or not separator.isascii() or separator in '"\n\r\0':
            raise FileError(
                "", Fix("delimiter", "must be comma, semicolon, tab, space or a symbol")
            )
        return separator

    @property
    def names_columns(self) -> bool:
        named = self.item_column or self.price_column or self.capacity_columns
        return bool(named) or self.header_row is not None

    def skips(self, rows: Integers, hidden: Sequence[int] = ()) -> Mask:
        return _among(rows, self.skip_rows, hidden, "skip_rows")

    def keeps(self, rows: Integers, hidden: Sequence[int] = ()) -> Mask:
        return _among(rows, self.keep_rows, hidden, "keep_rows")

    def unkept(self, rows: Sequence[int], hidden: Sequence[int] = ()) -> list[int]:
        """Those of `rows` that the user has not declared to be items."""
        every = np.array(rows, dtype=np.int64)
        return every[~self.keeps(every, hidden)].tolist()


def _among(rows: Integers, ranges: str | None, hidden: Sequence[int], hint: str) -> Mask:
    found = np.zeros(len(rows), dtype=np.bool_)
    for part in ranges.split(",") if ranges else []:
        if part.strip() == "hidden":
            found |= np.isin(rows, hidden)
        elif ends := re.fullmatch(r" *(\d{1,12})(-(\d{0,12}))? *", part):
            last = int(ends[3] or 10**12) if ends[2] else int(ends[1])
            found |= (rows + 1 >= int(ends[1])) & (rows + 1 <= last)
        else:
            raise FileError(f"{ranges!r} is no list of rows", Fix(hint, "is one", "7,12-15,40-"))
    return found

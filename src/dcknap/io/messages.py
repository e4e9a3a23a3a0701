"""Errors, doubts and notes about a user's file, each with the hints that would change it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

NEVER_CALCULATED = (
    "is a formula that was never calculated: open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)


class Fix(NamedTuple):
    """A hint such as "skip_rows", what it would do, and the value to give it, if that is known."""

    hint: str
    effect: str
    value: object = ""


def as_flag(fix: Fix) -> str:
    value = "" if fix.value is True else fix.value
    return f"--{fix.hint.replace('_', '-')} {value}".rstrip() + f" {fix.effect}"


def as_setting(fix: Fix) -> str:
    return f"{fix.hint}={'...' if fix.value == '' else fix.value} {fix.effect}"


def skip(*rows: int) -> Fix:
    return Fix("skip_rows", "leaves them out" if rows[1:] else "leaves it out", ranges(rows))


def keep(*rows: int) -> Fix:
    return Fix("keep_rows", "makes them items" if rows[1:] else "makes it an item", ranges(rows))


class Place(NamedTuple):
    """A row or a cell, counted from 0. It prints as a spreadsheet shows it."""

    row: int
    column: int | None = None
    heading: str = ""

    def __str__(self) -> str:
        if self.column is None:
            return f"row {self.row + 1}"
        name = shown(self.heading) if self.heading else letters(self.column)
        return f"row {self.row + 1}, column {name} (cell {letters(self.column)}{self.row + 1})"


class FileError(ValueError):
    """A file that cannot be read as it is. `naming` fills in `file` and `sheet`."""

    file, sheet = "", ""

    def __init__(self, cause: str, *fixes: Fix, place: Place | None = None) -> None:
        self.cause, self.fixes, self.place = cause, fixes, place

    def worded(self, spell: Callable[[Fix], str] = as_flag) -> str:
        """The message, with its fixes spelt as the command's flags or the workflow's settings."""
        source = self.file + (f", sheet {shown(self.sheet)}" if self.sheet else "")
        cause = f"{self.place} {self.cause}" if self.place else self.cause
        parts = filter(None, [cause, ", or ".join(map(spell, self.fixes))])
        return (f"{source}: " if source else "") + "; ".join(parts)

    __str__ = worded


@contextmanager
def naming(path: str | Path, sheet: str | None = None) -> Iterator[None]:
    """Record the file and the sheet in any `FileError` that the block raises."""
    try:
        yield
    except FileError as error:
        error.file, error.sheet = str(path), sheet or ""
        raise


class Doubt(FileError):
    """A second reading of a table, which is raised only if the answer depends on it.

    Some `rows` were read as items and may be none, which matters if one of them is chosen. Or the
    `other` hints give the second reading, which matters if it has another answer.
    """

    def __init__(
        self,
        cause: str,
        *fixes: Fix,
        place: Place | None = None,
        rows: Sequence[int] = (),
        **other: Any,
    ) -> None:
        super().__init__(cause, *fixes, place=place)
        self.rows, self.other = rows, other


class Note(str):
    """What a reader left out or assumed. As a string, it names the command's flags."""

    text: str
    fixes: Sequence[Fix]

    def __new__(cls, text: str, *fixes: Fix) -> Self:
        note = super().__new__(cls, text + "".join(f" ({as_flag(fix)})" for fix in fixes))
        note.text, note.fixes = text, fixes
        return note

    def worded(self, spell: Callable[[Fix], str]) -> str:
        return self.text + "".join(f" ({spell(fix)})" for fix in self.fixes)


def ranges(rows: Sequence[int]) -> str:
    """Ascending rows as a user types them, such as 7,12-25. A few are listed one by one."""
    breaks = np.flatnonzero((np.diff(rows) > 1) | (len(rows) <= 8)) + 1
    runs = np.split(np.add(rows, 1), breaks)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def named_rows(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed([str(row + 1) for row in sorted(rows)])}"


def letters(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def shown(text: str) -> str:
    """A user's text, quoted and short, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest

"""Errors, doubts and notes about a user's file, each with the hints that would change it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self


class Fix(NamedTuple):
    """A hint such as "skip_rows", what it would do, and the value to give it, if that is known."""

    hint: str
    effect: str
    value: object = ""


def spans(rows: Sequence[int]) -> str:
    """Ascending rows as a user types them, such as 7,12-25."""
    if len(rows) <= 8:
        return ",".join(str(row + 1) for row in rows)
    runs = (list(run) for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
    ends = ((run[0][1] + 1, run[-1][1] + 1) for run in runs)
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in ends)


def skip(*rows: int) -> Fix:
    return Fix("skip_rows", f"leaves {'it' if len(rows) == 1 else 'them'} out", spans(rows))


def keep(*rows: int) -> Fix:
    return Fix(
        "keep_rows", "makes it an item" if len(rows) == 1 else "makes them items", spans(rows)
    )


def as_flag(fix: Fix) -> str:
    value = "" if fix.value is True else fix.value
    return f"--{fix.hint.replace('_', '-')} {value}".rstrip() + f" {fix.effect}"


def as_setting(fix: Fix) -> str:
    return f"{fix.hint}={'...' if fix.value == '' else fix.value} {fix.effect}"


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
    """A file that cannot be read as it is. `read_file` fills in `file` and `sheet`."""

    file, sheet = "", ""

    def __init__(self, cause: str, *fixes: Fix, place: Place | None = None) -> None:
        self.cause, self.fixes, self.place = cause, fixes, place

    def worded(self, spell: Callable[[Fix], str] = as_flag) -> str:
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


class Doubt(NamedTuple):
    """A second reading of a table. Its `question` is raised only if the answer depends on it.

    Either some `rows` were read as items and may be none, which matters if one of them is chosen;
    or the `other` hints give the second reading, which matters if it has another answer.
    """

    question: FileError
    rows: Sequence[int] = ()
    other: dict[str, Any] | None = None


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


def named_rows(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed([str(row + 1) for row in sorted(rows)])}"


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def shown(text: str) -> str:
    """A user's text, quoted and short, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest

"""Numbers, tables and progress for a terminal."""

import os
import shlex
import sys
import threading
import time
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from types import SimpleNamespace

_QUIET_SECONDS = 1.5  # shorter work shows no progress
_WIDEST_CELL = 48


def number(value: float | Decimal, decimals: int = 0) -> str:
    """All of a value's digits, and at least `decimals` after the point."""
    text = f"{value:,.15g}" if isinstance(value, float) else f"{Decimal(value):,f}"
    if "e" in text:
        return text
    whole, _, fraction = text.partition(".")
    fraction = fraction.rstrip("0").ljust(decimals, "0")
    return f"{whole}.{fraction}" if fraction else whole


def as_typed(value: float) -> str:
    """A number as one would type it in a flag."""
    return number(value).replace(",", "")


def decimals_of(values: Sequence[float | Decimal]) -> int:
    """The most digits that any of the values has after its point, up to six."""
    fractions = (number(value).partition(".")[2] for value in values)
    return min(max(map(len, fractions), default=0), 6)


def percent(share: float) -> str:
    """A share as a percentage with three significant digits, so that a small gap is not 0%."""
    return f"{100 * share:.3g}%" if abs(share) < 1 else f"{100 * share:,.0f}%"


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def printable(text: str) -> str:
    """A user's text on one line, and without the codes that steer a terminal."""
    text = " ".join(text.split())
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" else c for c in text)


def as_flag(flag: str, *values: str) -> str:
    """A flag with its values, as one would type it in a shell."""
    return " ".join([flag, *(shlex.quote(printable(value)) for value in values)])


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table: the first column to the left, and the others to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    cells = [[c if len(c) <= _WIDEST_CELL else c[:45] + "..." for c in row] for row in cells]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        rest = (pad + cell for pad, cell in zip(pads[1:], row[1:], strict=True))
        lines.append("  ".join(["", row[0] + pads[0], *rest]).rstrip())
    return lines


def print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(f"dcknap: note: {note}", file=sys.stderr)


@contextmanager
def progress(stage: str) -> Iterator[SimpleNamespace]:
    """On a terminal, keep one line with the time so far, and the `stage` of what is yielded."""
    state, done, start = SimpleNamespace(stage=stage), threading.Event(), time.monotonic()

    def show() -> None:
        """The line is cut to the terminal's width, as one that wraps cannot be written over."""
        width, wait = 0, _QUIET_SECONDS
        while not done.wait(wait):
            line = f"{state.stage} ... {time.monotonic() - start:.0f} s"
            line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            width, wait = max(width, len(line)), 0.25
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    if sys.stderr.isatty():
        thread.start()
    try:
        yield state
    finally:
        done.set()
        if thread.is_alive():
            thread.join()

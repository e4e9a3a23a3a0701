"""A table's columns as they are printed: headings in words and in groups, and rounded numbers."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from dcknap.render.notation import parts_of, spelt_out
from dcknap.render.table import Table

#: From here on a float's digits are not all true ones, so it is printed with an exponent.
_HUGE = 1e15


class TableStyle(NamedTuple):
    """`name` gives the LaTeX label. `intervals` adds each mean's 95% interval."""

    name: str = ""
    intervals: bool = False
    booktabs: bool = False


class Entry(NamedTuple):
    """A cell as text. `margin` is half its 95% interval, or empty where none is shown."""

    text: str
    margin: str
    marked: bool


@dataclass(frozen=True, eq=False)
class Column:
    """Neighbours with one `group` stand under a common heading. Text is set flush left."""

    group: str
    heading: str
    is_text: bool
    entries: list[Entry]

    @cached_property
    def decimals(self) -> str:
        """The room that a whole number leaves on its right, such as ".00", to line up."""
        found = (re.fullmatch(r"−?\d+\.(\d+)", entry.text) for entry in self.entries)
        digits = max((len(match[1]) for match in found if match), default=0)
        return "." + "0" * digits if digits and not self.is_text else ""


def shown(value: float | str | None, digits: int) -> str:
    """A value as it is printed, with a true minus sign."""
    if value is None or isinstance(value, str):
        return spelt_out(value or "")
    if isinstance(value, int):
        return str(value).replace("-", "−")
    text = f"{value:z.{digits}f}" if abs(value) < _HUGE else f"{value:.1e}"
    return (text.replace("inf", "∞") if math.isinf(value) else text).replace("-", "−")


def _headings(names: list[str]) -> list[tuple[str, str]]:
    """Each column's group and own heading. Neighbours are grouped by the words they begin with."""
    headings = []
    for _, run in groupby(map(parts_of, names), key=lambda parts: parts[:1]):
        members = list(run)
        common = 0
        while all(
            len(each) > common + 1 and each[common] == members[0][common] for each in members
        ):
            common += 1
        if len(members) == 1:
            common = 0
        headings += [(" ".join(each[:common]), " ".join(each[common:])) for each in members]
    return headings


def columns_of(table: Table, *, intervals: bool = False) -> list[Column]:
    """Return the table's columns with their headings in words and their numbers rounded."""
    headings = [*_headings(table.header[:1]), *_headings(table.header[1:])]
    columns = []
    for at, (group, heading) in enumerate(headings):
        cells = [row[at] for row in table.rows]
        is_text = any(isinstance(c.value, str) and re.search("[a-z]", c.value) for c in cells)
        is_quoted = table.header[at] in ("instance", "message")  # a user's words stay as they are
        entries = []
        for cell in cells:
            text = str(cell.value or "") if is_quoted else shown(cell.value, table.digits)
            margin = shown(cell.margin, table.digits) if intervals else ""
            entries.append(Entry(text, margin, cell.marked))
        columns.append(Column(group, heading, is_text, entries))
    return columns


def groups_of(columns: list[Column]) -> list[tuple[str, int]]:
    """The upper row of the header, as each group and its width; empty if nothing is grouped."""
    runs = [(group, len(list(run))) for group, run in groupby(each.group for each in columns)]
    return runs if any(group for group, _ in runs) else []


def caption_of(table: Table, style: TableStyle) -> str:
    """The caption, which explains the intervals if any are shown."""
    has_margins = any(cell.margin is not None for row in table.rows for cell in row)
    note = " Each mean is given ± half its 95% confidence interval."
    return table.caption + note if style.intervals and has_margins else table.caption

"""Fitting a table to the page of a plain LaTeX `article`, from estimates of its text's width.

A table that is too wide gets smaller type, then wrapped text, and at last goes on in further
parts, each of which repeats the first column. So does one that is too long.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dcknap.render.columns import Column, Entry
from dcknap.render.notation import wrap

#: The text of an `article` at 10 pt: its width in points, and those that a float's lines may take.
_PAGE_WIDTH, _PAGE_HEIGHT = 345, 462
#: Each type size, and the points that Computer Modern then takes for two digits (an em).
_SIZES = {r"\small": 9.25, r"\footnotesize": 8.5, r"\scriptsize": 7.97}
#: The points from line to line.
_LEADING = {r"\normalsize": 12, r"\small": 11, r"\footnotesize": 9.5, r"\scriptsize": 8}
_PADDING, _MOST_PADDING = 3, 6  # points on each side of a column
_LETTER_WIDTHS = {" .,:;!'ijlf[]-": 0.32, "()rstI": 0.4, "mw%+−±×&→": 0.82, "MW∞=": 1.03}
_MARK, _PROSE, _NARROWEST = 1.2, 9.0, 5.0  # ems: an arrow, text worth wrapping, and wrapped text
_ROOMY = 60  # points that wrapped text must have to spare, or the type gets smaller


class Part(NamedTuple):
    """What one float holds. `shares` of the line are for wrapped columns, and 0 for the others."""

    columns: list[Column]
    shares: list[float]
    size: str  #: the command for its type size
    padding: int


@lru_cache(maxsize=2**14)
def _ems(text: str) -> float:
    """An estimate of the width of `text`, on the generous side."""

    def of(char: str) -> float:
        usual = 0.79 if char.isupper() else 0.5 if char.isdigit() else 0.53
        known = next((width for chars, width in _LETTER_WIDTHS.items() if char in chars), usual)
        return known if char <= "ÿ" or char in "−≤≥∞γ" else 4.0  # as "U+540D"

    subscripts = "".join(re.findall(r"(?<=[A-Z])_(?:[A-Z]{3}|\d+)\b", text))
    return sum(map(of, text)) - 0.25 * sum(map(of, subscripts)) - 0.35 * subscripts.count("_")


def heading_lines(column: Column) -> list[str]:
    """A heading is broken into lines that are about as wide as the column's entries."""
    letters = max([9, *(len(entry.text) for entry in column.entries)])
    return wrap(column.heading, min(letters, 16)) or [""]


def decimals(column: Column) -> str:
    """The room that a whole number leaves on its right, such as ".00", to line up with the rest."""
    found = (re.fullmatch(r"−?\d+\.(\d+)", entry.text) for entry in column.entries)
    digits = max((len(match[1]) for match in found if match), default=0)
    return "." + "0" * digits if digits and not column.is_text else ""


def _widths(columns: list[Column], *, wrapped: bool) -> list[float]:
    """The ems that each column takes: on one line, or with its prose `wrapped` at every space."""
    widths = []
    for column in columns:
        point = decimals(column)
        width = 0.0
        for entry in column.entries:
            text = entry.text if "." in entry.text else entry.text + point
            width = max(width, _ems(text) + (_MARK if entry.marked else 0))
        width += max((1.15 + _ems(e.margin) for e in column.entries if e.margin), default=0)
        if wrapped and column.is_text and width > _PROSE:
            words = (word for entry in column.entries for word in entry.text.split())
            width = min(max(_NARROWEST, width / 4, *map(_ems, words)), 2 * _PROSE)
        share = _ems(column.group) / sum(each.group == column.group for each in columns)
        widths.append(max(width, share, *map(_ems, heading_lines(column))))
    return widths


def _with_prose_joined(columns: list[Column]) -> list[Column]:
    """Three or more columns of sentences would each be a few words wide, so they become one."""
    prose = [c for c in columns if any(_ems(entry.text) > 2.5 * _PROSE for entry in c.entries)]
    if len(prose) < 3:
        return columns
    entries = []
    for row in zip(*(column.entries for column in prose), strict=True):
        texts = [entry.text.strip().removesuffix(".") for entry in row if entry.text]
        sentences = (f"{text[0].upper()}{text[1:]}." for text in texts)
        entries.append(Entry(" ".join(dict.fromkeys(sentences)), "", marked=False))
    joined = Column("", ", ".join(column.heading for column in prose), True, entries)
    return [joined if c is prose[0] else c for c in columns if c is prose[0] or c not in prose]


def _room(columns: list[Column], em: float, *, wrapped: bool) -> float:
    """The points of the page that the columns leave free; negative if they do not fit."""
    taken = em * sum(_widths(columns, wrapped=wrapped)) + 2 * _PADDING * (len(columns) - 1)
    return _PAGE_WIDTH - taken


def _blocks(columns: list[Column], em: float) -> list[list[Column]]:
    """The fewest runs of columns that fit the page, each after the key. Groups stay whole if so."""
    key, *rest = columns
    blocks = []
    while rest:
        fitting = [
            n for n in range(1, len(rest) + 1) if _room([key, *rest[:n]], em, wrapped=True) >= 0
        ]
        whole = [n for n in fitting if n == len(rest) or rest[n].group != rest[n - 1].group]
        count = max(whole or fitting or [1])
        blocks.append([key, *rest[:count]])
        rest = rest[count:]
    return blocks or [columns]


def _is_plainly_split(columns: list[Column], em: float, parts: int) -> bool:
    """Whether the columns go into so many `parts` with no wrapped text, and no group divided."""
    blocks = _blocks(columns, em)
    is_divided = any(a[-1].group and a[-1].group == b[1].group for a, b in pairwise(blocks))
    fits = all(_room(block, em, wrapped=False) >= 0 for block in blocks)
    return len(blocks) == parts and fits and not is_divided


def _wrapping(columns: list[Column], em: float) -> list[float]:
    """The ems at which each column is wrapped, or 0. Longer text gets more of the free room."""
    if _room(columns, em, wrapped=False) >= 0:
        return [0.0] * len(columns)
    least, most = (_widths(columns, wrapped=wrapped) for wrapped in (True, False))
    wanted = sum(most) - sum(least)
    share = max(_room(columns, em, wrapped=True), 0) / em / (wanted or 1)
    return [a + share * (b - a) if b > a else 0.0 for a, b in zip(least, most, strict=True)]


def _row_runs(
    columns: list[Column], wraps: list[float], caption: str, size: str
) -> Iterator[range]:
    """The rows of each float, so that none is longer than a page."""
    start, lines = 0, _ems(caption) / 30 * _LEADING[r"\normalsize"] / _LEADING[size]
    for row in range(len(columns[0].entries)):
        texts = zip((column.entries[row].text for column in columns), wraps, strict=True)
        height = max((0.4 + math.ceil(1.15 * _ems(t) / w) for t, w in texts if w), default=1)
        if row > start and lines + height > _PAGE_HEIGHT / _LEADING[size]:
            yield range(start, row)
            start, lines = row, 0
        lines += height
    yield range(start, len(columns[0].entries))


def fit(columns: list[Column], caption: str) -> Iterator[Part]:
    """The parts of a table, in the largest type that needs neither wrapping nor narrow columns."""
    columns, sizes = _with_prose_joined(columns), list(_SIZES.items())
    unwrapped = [each for each in sizes if _room(columns, each[1], wrapped=False) >= 0]
    roomy = [each for each in sizes[1:] if _room(columns, each[1], wrapped=True) >= _ROOMY]
    fewest = len(_blocks(columns, sizes[-1][1]))
    split = [each for each in sizes if _is_plainly_split(columns, each[1], fewest)]
    size, em = [*unwrapped, *roomy, *split, sizes[-1]][0]
    for block in _blocks(columns, em):
        wraps = _wrapping(block, em)
        shares = [math.floor(1000 * ems * em / _PAGE_WIDTH) / 1000 for ems in wraps]
        spare = max(_room(block, em, wrapped=False), 0) / (2 * len(block))
        for rows in _row_runs(block, wraps, caption, size):
            part = [replace(each, entries=each.entries[rows.start : rows.stop]) for each in block]
            yield Part(part, shares, size, min(_PADDING + int(spare), _MOST_PADDING))

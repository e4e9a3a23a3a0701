"""The cells of one sheet, whatever kind of file they came from.

All the text lies in one buffer, and a column is cut from it with NumPy, so that ten million rows
need no Python object each. Rows and columns count from 0 here, and from 1 and A in messages.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers, Mask

Cell = tuple[int, int]  #: a row and a column
Unit = tuple[str, str, int]  #: what is shown before and after a number, and its power of ten

_BLOCK = 2**14  # rows that are worked on at once: few enough to stay in the processor's cache
_MOST_PADDING = 1000  # spaces around a cell that are removed
_SEARCHED_ROWS = 200  # at either end of a sheet
_SPACE, _TAB = b" \t"


@dataclass
class Markup:
    """What a workbook says about a sheet beside its values."""

    hidden: list[int] = field(default_factory=list)  #: rows
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  #: the first and the last cell
    units: dict[Cell, Unit] = field(default_factory=dict)  #: those that number formats show
    errors: dict[Cell, str] = field(default_factory=dict)  #: such as #N/A; these cells are empty
    formulas: dict[Cell, str] = field(default_factory=dict)  #: never calculated, and so empty
    zeros: list[Cell] = field(default_factory=list)  #: formulas saved as 0, perhaps uncalculated


@dataclass(frozen=True)
class Grid:
    """The texts of a sheet's cells. Rows may differ in length, and a missing cell is empty."""

    data: bytes  #: each cell in UTF-8 and followed by a NUL, row after row
    firsts: Integers  #: the number of each row's first cell, and then the number of all cells
    delimiter: str | None = None  #: None for a workbook's sheet; the fields below are for those
    sheet: str | None = None
    typed: Sequence[Sequence[object]] | None = None  #: the values as the workbook stores them
    workbook: bytes = b""  #: the whole file
    markup: Markup = field(default_factory=Markup)

    @classmethod
    def of_rows(cls, rows: Iterable[Sequence[str]], delimiter: str | None = None) -> "Grid":
        parts, widths, remaining = [], [0], iter(rows)
        while block := [row or [""] for row in islice(remaining, _BLOCK)]:
            parts.append(("\0".join(map("\0".join, block)) + "\0").encode())
            widths += map(len, block)
        return cls(b"".join(parts), np.cumsum(widths), delimiter)

    @cached_property
    def array(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    @cached_property
    def ends(self) -> Integers:
        """The places of the NULs, after a -1. Cell k is `data[ends[k] + 1 : ends[k + 1]]`."""
        return np.append(-1, np.flatnonzero(self.array == 0))

    @cached_property
    def occupied(self) -> Integers:
        """The rows that hold anything, if only spaces."""
        return np.flatnonzero(np.diff(self.ends[self.firsts]) > np.diff(self.firsts))

    @property
    def height(self) -> int:
        return len(self.firsts) - 1

    def widths(self, rows: Integers) -> Integers:
        return self.firsts[rows + 1] - self.firsts[rows]

    def row(self, row: int, start: int = 0, stop: int = 2**31) -> list[str]:
        """The texts of a row, or of a range of its columns, without the spaces around them."""
        ends = self.ends[self.firsts[row] : self.firsts[row + 1] + 1][start : stop + 1]
        cells = self.data[ends[0] + 1 : ends[-1]].decode().split("\0") if len(ends) > 1 else []
        return [cell.strip() for cell in cells]

    def cell(self, row: int, column: int) -> str:
        return "".join(self.row(row, column, column + 1))

    def filled_rows(
        self, most: int = _SEARCHED_ROWS, *, backwards: bool = False
    ) -> Iterator[tuple[int, list[str]]]:
        """The first or the last rows that hold more than spaces, each with its texts."""
        rows = ((int(row), self.row(row)) for row in self.occupied[:: -1 if backwards else 1])
        return islice(((row, cells) for row, cells in rows if any(cells)), most)

    def texts(self, rows: Integers, column: int) -> list[str]:
        return b"".join(self.joined(it, column) for it in blocks(rows)).decode().split("\0")[:-1]

    def joined(self, rows: Integers, column: int) -> bytes:
        """A column's cells in a block of rows, each followed by a NUL."""
        starts, stops = self._spans(rows, column)
        sizes = stops - starts + 1
        limits = np.cumsum(sizes)
        places = np.repeat(stops + 1 - limits, sizes)
        places += np.arange(len(places))
        text = self.array.take(places)
        text[limits - 1] = 0
        return text.tobytes()

    def filled(self, rows: Integers, column: int) -> Mask:
        return np.concatenate([np.less(*self._spans(block, column)) for block in blocks(rows)])

    def is_stored_as_number(self, row: int, column: int) -> bool:
        return self.typed is not None and type(self.typed[row][column]) in (int, float)

    def resembling(self, rows: Integers, column: int, words: Sequence[str]) -> tuple[Mask, Mask]:
        """Which cells begin with one of `words` or end with the first, and which are empty."""
        beginnings = tuple(word.encode().lower() for word in words)
        # The low five bits of three bytes, which have no case, rule out nearly every cell.
        is_known = np.zeros((32, 32, 32), dtype=np.bool_)
        for word in beginnings:  # one of fewer bytes marks all that may follow it
            is_known[tuple(byte % 32 for byte in word[:3])] = True
        found, empty = [], []
        for block in blocks(rows):
            starts, stops = self._spans(block, column)
            places = np.stack([starts, stops - len(beginnings[0])])
            keys = np.zeros(places.shape, dtype=np.uint16)
            for step in range(3):
                keys = keys * 32 + (self.array.take(places + step, mode="clip") & 31)
            may = is_known.take(keys[0]) | is_known.take(keys[1])
            cells = self.joined(block[may], column).lower().split(b"\0")[:-1]
            may[may] = [it.startswith(beginnings) or it.endswith(beginnings[0]) for it in cells]
            found.append(may)
            empty.append(starts == stops)
        return np.concatenate(found), np.concatenate(empty)

    def _spans(self, rows: Integers, column: int) -> tuple[Integers, Integers]:
        """Where the cells start and stop in `data`, without the spaces around them."""
        cells, beyond = self.firsts.take(rows) + column, self.firsts[1:].take(rows)
        stops = self.ends.take(np.minimum(cells + 1, beyond))
        starts = np.minimum(self.ends.take(cells, mode="clip") + 1, stops)
        for edge, inside, step in ((starts, 0, 1), (stops, -1, -1)):
            moving = np.flatnonzero(self.array.take(edge + inside) <= _SPACE)
            for _ in range(_MOST_PADDING):
                if not len(moving):
                    break
                byte = self.array[edge[moving] + inside]
                is_space = (byte == _SPACE) | (byte == _TAB)
                moving = moving[is_space & (starts[moving] < stops[moving])]
                edge[moving] += step
        return starts, stops


def blocks(rows: Integers) -> Iterator[Integers]:
    """The rows a block at a time, or one empty block if there are none."""
    return (rows[start : start + _BLOCK] for start in range(0, max(len(rows), 1), _BLOCK))

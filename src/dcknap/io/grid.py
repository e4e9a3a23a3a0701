"""The cells of one sheet, whatever file they came from.

All the text lies in one buffer, and a column is cut from it with NumPy, so that ten million rows
need no Python object each. Rows and columns count from 0 here, and from 1 and A in messages.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from dcknap.io.workbook_markup import Markup
from dcknap.model.arrays import Integers, Mask

#: Rows that are worked on at once: few enough to stay in the processor's cache.
BLOCK = 2**14
_MOST_PADDING = 1000
_LOWER_CASE = 0x2020  # in two bytes
_SPACE, _TAB, _QUOTE = b' \t"'


@dataclass(frozen=True)
class Grid:
    """Cell k is `data[ends[k] + 1 : ends[k + 1]]`; row r has cells `firsts[r] : firsts[r + 1]`."""

    data: bytes
    ends: Integers
    firsts: Integers
    delimiter: str | None = None  #: None for a workbook's sheet
    quoted: bool = False  #: whether cells still have their CSV quotes
    sheet: str | None = None
    typed: Sequence[Sequence[object]] | None = None  #: a workbook's own values
    numeric: Mask | None = None  #: the cells that a workbook stores as numbers
    workbook: bytes = b""  #: the whole file, if it is a ZIP archive
    markup: Markup = field(default_factory=Markup)

    @classmethod
    def of_rows(cls, rows: Iterable[Sequence[str]], delimiter: str | None = None) -> "Grid":
        parts, widths, remaining = [], [0], iter(rows)
        while block := [row or [""] for row in islice(remaining, BLOCK)]:
            parts.append(("\0".join(map("\0".join, block)) + "\0").encode())
            widths += map(len, block)
        data = b"".join(parts)
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        return cls(data, np.concatenate([[-1], ends]), np.cumsum(widths), delimiter)

    @property
    def height(self) -> int:
        return len(self.firsts) - 1

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    def widths(self, rows: Integers) -> Integers:
        return self.firsts[rows + 1] - self.firsts[rows]

    def row(self, row: int, start: int = 0, stop: int | None = None) -> list[str]:
        """The texts of a row, or of a range of its columns, without the spaces around them."""
        ends = self.ends[self.firsts[row] : self.firsts[row + 1] + 1]
        ends = ends[start : None if stop is None else stop + 1]
        if len(ends) > 2 and not self.quoted:  # one and the same byte ends all cells but the last
            cells = self.data[ends[0] + 1 : ends[-1]].decode().split(chr(self.data[ends[1]]))
        else:
            cells = [self.data[a + 1 : b].decode() for a, b in pairwise(ends.tolist())]
        if self.quoted:
            cells = [cell[1:-1].replace('""', '"') if cell[:1] == '"' else cell for cell in cells]
        return [cell.strip() for cell in cells]

    def cell(self, row: int, column: int) -> str:
        return "".join(self.row(row, column, column + 1))

    def with_formulas(self, rows: Integers, start: int, columns: Collection[int]) -> Integers:
        """`rows`, and those from `start` on that have an uncalculated formula in `columns`."""
        more = [row for row, column in self.markup.formulas if row >= start and column in columns]
        return np.union1d(rows, more) if more else rows

    def texts(self, rows: Integers, column: int) -> list[str]:
        texts: list[str] = []
        for block in blocks(rows):
            texts += self.joined(block, column).decode().split("\0")[:-1]
        return texts

    def joined(self, rows: Integers, column: int) -> bytes:
        """The cells of a block of rows, each followed by a NUL."""
        starts, stops = self._spans(rows, column)
        sizes = stops - starts + 1
        limits = np.cumsum(sizes)
        places = np.repeat(stops + 1 - limits, sizes)
        places += np.arange(len(places))
        text = self._bytes.take(places)
        text[limits - 1] = 0
        return text.tobytes().replace(b'""', b'"') if self.quoted else text.tobytes()

    def filled(self, rows: Integers, column: int) -> Mask:
        spans = (self._spans(block, column) for block in blocks(rows))
        return np.concatenate([starts < stops for starts, stops in spans])

    @cached_property
    def _is_bare(self) -> Mask:
        return np.diff(self.ends[self.firsts]) == np.diff(self.firsts)

    def occupied(self, start: int = 0, stop: int | None = None) -> Integers:
        """The rows of a range that hold more than delimiters."""
        return np.flatnonzero(~self._is_bare[start:stop]) + start

    def rows_with_text(self, start: int, stop: int) -> Integers:
        """The rows of a range that hold more than delimiters and spaces. Slow on long ranges."""
        rows = self.occupied(start, max(stop, 0))
        return rows[[any(self.row(row)) for row in rows.tolist()]]

    def is_numeric(self, rows: Integers, column: int) -> Mask:
        if self.numeric is None:
            return np.zeros(len(rows), dtype=np.bool_)
        cells = self.firsts[rows] + column
        return self.numeric.take(cells, mode="clip") & (column < self.widths(rows))

    def resembling(
        self, rows: Integers, column: int, starts: tuple[str, ...], ending: str
    ) -> tuple[Mask, Mask]:
        """Two masks: the cells that begin with one of `starts` or have `ending`; the empty ones."""
        prefixes, suffix = tuple(word.encode().lower() for word in starts), ending.encode()
        thirds = np.zeros(2**16, dtype=np.uint32)  # by the first two bytes, a bit for each third
        for prefix in prefixes:
            thirds[_pair(prefix[:2])] |= 1 << prefix[2] % 32 if len(prefix) > 2 else 2**32 - 1
        alike, empty = [], []
        for block in blocks(rows):
            first, last = self._spans(block, column)
            # A few bytes rule out nearly every cell.
            third = self._bytes.take(first + 2, mode="clip") & 31
            may = thirds.take(self._pairs(first)) >> third & 1 == 1
            may |= self._pairs(last - len(suffix)) == _pair(suffix[:2])
            cells = self.joined(block[may], column).lower().split(b"\0")[:-1]
            may[may] = [cell.startswith(prefixes) or cell.endswith(suffix) for cell in cells]
            alike.append(may)
            empty.append(first == last)
        return np.concatenate(alike), np.concatenate(empty)

    def _pairs(self, places: Integers) -> Integers:
        first, second = (self._bytes.take(places + step, mode="clip") for step in (0, 1))
        return first.astype(np.uint16) << 8 | second | _LOWER_CASE

    def _raw_spans(self, rows: Integers, column: int) -> tuple[Integers, Integers]:
        if len(rows) > 1 and rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all():
            firsts = self.firsts[rows[0] : rows[-1] + 2]
            width = firsts[1] - firsts[0]
            if column < width and (np.diff(firsts) == width).all():  # the usual case: a rectangle
                ends = self.ends[firsts[0] + column : firsts[-1] + 1]
                return ends[:-1:width] + 1, ends[1::width].copy()
        cells, beyond = self.firsts[rows] + column, self.firsts[rows + 1]
        stops = self.ends[np.minimum(cells + 1, beyond)]
        return np.minimum(self.ends[np.minimum(cells, beyond)] + 1, stops), stops

    def _spans(self, rows: Integers, column: int) -> tuple[Integers, Integers]:
        """Where the cells start and stop, without quotes and spaces; a missing cell is empty."""
        data, (starts, stops) = self._bytes, self._raw_spans(rows, column)
        if self.quoted:
            has_quotes = data[starts] == _QUOTE
            starts, stops = starts + has_quotes, stops - has_quotes
        for edge, look, step in ((starts, 0, 1), (stops, -1, -1)):
            moving = np.flatnonzero(data.take(edge + look) <= _SPACE)
            for _ in range(_MOST_PADDING):
                if not len(moving):
                    break
                byte = data[edge[moving] + look]
                is_space = (byte == _SPACE) | (byte == _TAB)
                moving = moving[is_space & (starts[moving] < stops[moving])]
                edge[moving] += step
        return starts, stops


def _pair(start: bytes) -> int:
    return int.from_bytes(start) | _LOWER_CASE


def blocks(rows: Integers) -> Iterator[Integers]:
    """The rows a block at a time; one empty block if there are none."""
    return (rows[start : start + BLOCK] for start in range(0, max(len(rows), 1), BLOCK))

"""Listing the sets of k items whose total lies in a range, by meeting in the middle.

The items are sorted, and a set is cut into its smaller and its larger half (Horowitz and Sahni
1974). The halves are listed apart, so the work is about n^(k/2) and not n^k. A part of a set is
dropped as soon as no choice of the remaining items brings its total into the range.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Integers, Mask, offsets_of, ranges
from dcknap.model.batch import Limits

_CHUNK = 2**15  # sets that are handled at once, which then stay in the processor's cache
_BYTES_A_SET = 128  # with its copies, and its share of the hash table
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # in 64 bits, for Fibonacci hashing


class TooLongError(Exception):
    """The work, the time or the memory has run out."""


@dataclass
class Effort:
    """The limits of a search, and how many more sets it may look at."""

    limits: Limits
    sets: float

    def spend(self, sets: int) -> None:
        self.sets -= sets
        if self.sets < 0 or self.limits.seconds_left() == 0:
            raise TooLongError


@dataclass
class Range:
    """The totals that are looked for. The caller may narrow them while sets are listed."""

    least: int
    most: int


class _Sets(NamedTuple):
    """Sets of equally many items. Each is a set of one item fewer, its parent, and a last item."""

    totals: Integers
    parents: Integers
    last: Integers

    def at(self, places: Integers) -> "_Sets":
        return _Sets(*(column.take(places) for column in self))


_EMPTY_SET = _Sets(np.array([0]), np.array([0]), np.array([-1]))


def _gathered(chunks: Iterable[_Sets], sizes: Iterator[int]) -> Iterator[_Sets]:
    """The chunks joined into parts, each of which ends once it has the next of `sizes`."""
    held: list[_Sets] = []
    room = next(sizes)
    for chunk in chunks:
        held.append(chunk)
        room -= len(chunk.totals)
        if room <= 0:
            part = _Sets(*map(np.concatenate, zip(*held, strict=True)))
            held, room = [], next(sizes)
            yield part
    if any(len(chunk.totals) for chunk in held):
        yield _Sets(*map(np.concatenate, zip(*held, strict=True)))


def _chunks(sizes: Integers) -> Iterator[slice]:
    """Runs of `sizes` that add up to about a chunk."""
    starts = np.flatnonzero(np.diff(offsets_of(sizes)[:-1] // _CHUNK, prepend=-1))
    return (slice(*edges) for edges in pairwise([*starts.tolist(), len(sizes)]))


class _Half:
    """The first `size` items of the sets of `count` items with totals in `wanted`.

    `amounts` ascend. An item that is a twin of the one before it is taken only after that one.
    """

    def __init__(
        self, amounts: Integers, is_twin: Mask, size: int, count: int, wanted: Range, effort: Effort
    ) -> None:
        self.amounts, self.is_twin, self.size, self.count = amounts, is_twin, size, count
        self.wanted, self.effort = wanted, effort
        self.levels = [_EMPTY_SET]
        room = effort.limits.memory // _BYTES_A_SET // 2
        while len(self.levels) < size:
            level = next(_gathered(self.sets(), repeat(room)), _EMPTY_SET.at(np.arange(0)))
            room -= len(level.totals)
            if room <= 0:
                raise TooLongError
            self.levels.append(level)

    def sets(self) -> Iterator[_Sets]:
        """The sets of one item more than those of the last level, ordered by their last item."""
        shorter, amounts = self.levels[-1], self.amounts
        if self.size == 0 or len(shorter.totals) == 0:
            yield shorter
            return
        rest, running = self.count - len(self.levels), offsets_of(amounts)
        items = np.arange(len(amounts) - rest)
        # The totals of a shorter set from which each item and `rest` later ones reach the range.
        least = self.wanted.least - (amounts[items] + running[-1] - running[-1 - rest])
        most = self.wanted.most - (running[items + 1 + rest] - running[items])
        starts = np.where(self.is_twin[items], np.searchsorted(shorter.last, items - 1), 0)
        sizes = np.searchsorted(shorter.last, items) - starts
        sizes[(least > shorter.totals.max()) | (most < shorter.totals.min())] = 0
        for chunk in _chunks(sizes):
            last = np.repeat(items[chunk], sizes[chunk])
            parents = ranges(starts[chunk], sizes[chunk])
            self.effort.spend(len(last) + len(items[chunk]))
            totals = shorter.totals.take(parents)
            kept = np.flatnonzero((least.take(last) <= totals) & (totals <= most.take(last)))
            yield _Sets(totals + amounts.take(last), parents, last).at(kept)

    def members(self, sets: _Sets) -> Integers:
        """The items of each set, in a row."""
        members = np.empty((len(sets.totals), self.size), dtype=np.int64)
        for place in reversed(range(self.size)):
            members[:, place] = sets.last
            sets = self.levels[place].at(sets.parents)
        return members


class _Sieve:
    """A hash table of flags, which rules out most ranges that hold none of some totals.

    Totals are hashed by their cell, which is wider than a range. So a range that holds a total
    starts in the cell of that total, or in the cell of that total less the `width`.
    """

    def __init__(self, totals: Integers, width: int) -> None:
        self.shift, self.bits = min(width.bit_length(), 63), max(len(totals).bit_length() + 3, 18)
        self.table = np.zeros(2**self.bits, dtype=np.bool_)
        for offset in {0, width}:
            self.table[self._slots(totals - offset)] = True

    def _slots(self, totals: Integers) -> Integers:
        slots = (totals >> self.shift).view(np.uint64)
        slots *= _GOLDEN_RATIO
        slots >>= np.uint64(64 - self.bits)
        return slots.view(np.int64)

    def passing(self, starts: Integers) -> Integers:
        """The places of the `starts` from which a total may lie within `width` above."""
        return np.flatnonzero(self.table.take(self._slots(starts)))


def sets_within(
    amounts: Integers, prices: Integers, count: int, wanted: Range, effort: Effort
) -> Iterator[Integers]:
    """Every set of `count` items with a total in `wanted`, in arrays with a row for each set.

    `amounts` ascend. Of sets that differ only by neighbours of the same amount and price, one is
    listed. Raises `TooLongError` where the effort does not suffice.
    """
    is_same = (np.diff(amounts) == 0) & (np.diff(prices) == 0)
    least, most, top = wanted.least, wanted.most, len(amounts) - 1
    low = _Half(amounts, np.append(False, is_same), count // 2, count, Range(least, most), effort)
    # The larger half is listed downwards, as the smaller half of the negated amounts.
    negated, is_twin = -amounts[::-1], np.append(False, is_same[::-1])
    high = _Half(negated, is_twin, count - count // 2, count, Range(-most, -least), effort)
    room = max(effort.limits.memory // _BYTES_A_SET // 2, _CHUNK)
    for all_lows in _gathered(low.sets(), repeat(room)):
        least, most = wanted.least, wanted.most
        sieve = _Sieve(all_lows.totals, most - least)
        sifted = (sets.at(sieve.passing(least + sets.totals)) for sets in high.sets())
        # The first parts are small, since the caller may be content with one set.
        for highs in _gathered(sifted, (min(2**bits, room) for bits in range(12, 2**62, 4))):
            effort.spend(len(all_lows.totals) // 4)
            lows = all_lows.at(_Sieve(highs.totals, most - least).passing(all_lows.totals - most))
            lows, highs = (sets.at(np.argsort(sets.totals)) for sets in (lows, highs))
            for lower, higher in _pairs(lows.totals, highs.totals, wanted, effort):
                is_apart = lows.last[lower] < top - highs.last[higher]
                if is_apart.any():
                    smaller = low.members(lows.at(lower[is_apart]))
                    yield np.hstack([smaller, top - high.members(highs.at(higher[is_apart]))])


def _pairs(
    lows: Integers, highs: Integers, wanted: Range, effort: Effort
) -> Iterator[tuple[Integers, Integers]]:
    """The places in `lows` and in `highs`, both sorted, whose difference is in the range."""
    done, step = 0, 16
    while done < len(highs):
        part = highs[done : done + step]
        starts = np.searchsorted(lows, wanted.least + part)
        sizes = np.searchsorted(lows, wanted.most + part, side="right") - starts
        chunk = next(_chunks(sizes))
        effort.spend(len(part) + 2 * int(sizes[chunk].sum()))
        higher = np.repeat(done + np.arange(chunk.stop), sizes[chunk])
        yield ranges(starts[chunk], sizes[chunk]), higher
        done, step = done + chunk.stop, min(4 * chunk.stop, _CHUNK)

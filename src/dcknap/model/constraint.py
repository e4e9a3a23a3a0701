"""A constraint on the total of the caller's own numbers: a demand, a budget or a range."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers, Mask
from dcknap.model.errors import InfeasibleError
from dcknap.model.rows import UNLIMITED, Name, Rows
from dcknap.model.scaling import Column, Exact, Place, exact_number, number_text, sum_of, total_of
from dcknap.model.solution import Reached

_TYPED_DIGITS = 12  # of the 15 that a double holds
# Noise is never taken to be more than this share of a unit, unless the float itself is coarser.
_MOST_NOISE = 0.001
# Within this ratio, a sum of doubles cannot tell a demand from the total of its column.
_NEAR = 1 + Fraction(1, 10**9)


@dataclass(slots=True)
class Constraint:
    """`least ≤ column · copies ≤ most`, as written. A side without a limit is None.

    The column has a value for each of `items` or, if that is None, for every item. `least_units`
    and `most_units` are the limits in the column's units, rounded inwards.
    """

    name: Name
    column: Column
    least: Exact | None
    most: Exact | None
    items: Integers | None = None
    least_units: int = field(init=False)
    most_units: int = field(init=False)

    def __post_init__(self) -> None:
        least, most, scale = self.least, self.most, self.column.scale
        self.least_units = -UNLIMITED if least is None else units_of(least, scale, True)
        self.most_units = UNLIMITED if most is None else units_of(most, scale, False)

    def own(self, values: NDArray[Any]) -> NDArray[Any]:
        """Those of `values`, one for each item, that go with the column's values."""
        return values if self.items is None else values[self.items]

    def is_met_by(self, copies: NDArray[Any]) -> bool:
        """Whether the caller's own values meet it. Only a near tie needs the slow, exact sum."""
        column, least, most = self.column, self.least, self.most
        copies = copies if self.items is None else copies[self.items]
        low = total_of(column.low, copies)
        high = low if column.is_exact else total_of(column.high, copies)
        if self.least_units <= low and high <= self.most_units:
            return True
        if high < self.least_units or self.most_units < low:
            return False
        total = column.total(copies)
        return (least is None or least <= total) and (most is None or total <= most)

    def in_units(self, *, strict: bool) -> tuple[Integers, int]:
        """A plain problem's constraint as whole capacities and a demand, for its cover.

        A budget becomes a demand on the items that are left out. If `strict`, values are rounded
        so that each cover is a true one, and the demand may then exceed the total. Otherwise they
        are rounded so that each true cover is one of theirs.
        """
        column = self.column
        if self.most is None:
            return column.low if strict else column.high, self.least_units
        capacities = column.high if strict else column.low
        return capacities, max(0, sum_of(capacities) - self.most_units)

    def rows(self, *, strict: bool) -> list[Rows]:
        """The constraint in whole units, rounded as by `in_units`. A rounded range is two rows."""
        column, least, most = self.column, self.least_units, self.most_units
        if column.is_exact:
            return [self.row(column.low, least, most)]
        for_least, for_most = (column.low, column.high) if strict else (column.high, column.low)
        return [self.row(for_least, least, None), self.row(for_most, None, most)]

    def row(self, values: NDArray[Any], least: Exact | None, most: Exact | None) -> Rows:
        """One row on this constraint's items, with limits of the same type as the `values`."""
        items = np.arange(len(values)) if self.items is None else self.items
        given = -UNLIMITED if least is None else least, UNLIMITED if most is None else most
        sides = np.array([[max(-UNLIMITED, min(it, UNLIMITED))] for it in given])
        return Rows(np.array([0, len(values)]), items, values, *sides.astype(values.dtype))

    def reached(self, copies: Integers, may_rise: Mask, may_fall: Mask) -> Reached:
        """The total of these copies beside the limits. The masks say which counts can change."""
        column, own = self.column, self.own(copies)
        steps = np.append(column.low[self.own(may_rise)], -column.low[self.own(may_fall)])
        total, binds = column.total(own), False
        for limit, sign in ((self.least, -1), (self.most, 1)):
            if limit is not None:
                room, nearer = sign * (limit - total) * column.scale, sign * steps[sign * steps > 0]
                binds |= room == 0 or (len(nearer) > 0 and room < int(nearer.min()))
        least, most = (None if it is None else _as_number(it) for it in (self.least, self.most))
        return Reached(*self.name, least, most, column.rounded_total(own), binds)

    def shortfall(self, copies: NDArray[Any], items: str = "all the items") -> InfeasibleError:
        """The error for a demand that even these `copies` miss, which `items` describes."""
        assert self.least is not None
        column = self.column
        total: Exact = Fraction(str(column.rounded_total(copies)))
        # The exact sum of many different fractions takes long, and only a near miss needs it.
        if column.values.dtype != object or column.is_exact or self.least < total * _NEAR:
            total = column.total(copies)
        reason = (
            f"is {number_text(self.least)}, but {items} together give only "
            f"{number_text(total)}: {number_text(self.least - total)} short"
        )
        return InfeasibleError(
            reason, _as_number(self.least - total), self.name[0], column.place[1]
        )


def _as_number(amount: Exact) -> int | float:
    return float(amount) if amount.denominator > 1 and -(2**63) < amount < 2**63 else int(amount)


def units_of(amount: Exact, scale: int, rounds_up: bool) -> int:
    """An amount in units of 1/`scale`, rounded up or down."""
    numerator, denominator = amount.as_integer_ratio()
    return -(-numerator * scale // denominator) if rounds_up else numerator * scale // denominator


def limit_of(value: Any, column: Column, place: Place, signed: bool, is_least: bool) -> Exact:
    """The caller's limit on the total of `column`, without the noise of a sum of floats.

    Only a float with more digits than anyone types can be noisy. If it is within that noise of a
    whole number of the column's units, it is that number. If the units are too fine to tell, a
    float that misses the column's total by noise is that total.
    """
    if type(value) is int and value >= 0:
        return value
    amount = exact_number(value, place, None, signed)
    if isinstance(value, float):
        is_typed, epsilon = float(f"{value:.{_TYPED_DIGITS}g}") == value, sys.float_info.epsilon
    elif isinstance(value, np.floating):  # a narrow float's sum is noisy from the seventh digit on
        is_typed, epsilon = type(value)(f"{value:.3g}") == value, float(np.finfo(value.dtype).eps)
    else:
        return amount
    if is_typed:
        return amount
    numerator, denominator = amount.numerator * column.scale, amount.denominator
    whole, count = (2 * numerator + denominator) // (2 * denominator), len(column.low)
    if abs(whole) > 2 * UNLIMITED:  # no total is near it
        return amount
    # A sum of n floats is off by less than n·ε times the sum of their sizes (Higham 2002, section
    # 4.2), and a few more steps may have followed the sum.
    noise = (count + 4) * epsilon * max(abs(whole), sum_of(np.abs(column.low)))
    last_digits = 4 * epsilon * abs(whole)
    if column.is_exact and last_digits < 0.25:
        distance = abs(numerator - whole * denominator) / denominator
        is_noise = distance <= min(noise, max(_MOST_NOISE, last_digits))
        return Fraction(whole, column.scale) if is_noise else amount
    if column.values.dtype.kind != "f" or abs(whole - sum_of(column.low)) > noise + count:
        return amount
    total = column.total(np.ones(count, np.bool_))
    return min(amount, total) if is_least else max(amount, total)


def clear_units(values: Sequence[Any], sizes: Integers, scale: int, rounds_up: bool) -> Integers:
    """`limit_of` and `units_of` at once, for many limits on exact columns of these `sizes`.

    Doubles settle a limit that is far from a whole unit, or well within the noise of one. Any other
    limit, and any bad one, gives −1.
    """
    top, is_decimal = 10**_TYPED_DIGITS, scale in [10**digits for digits in range(16)]
    limits = [
        it if type(it) in (int, float, np.float64) and 0 <= it < top else top for it in values
    ]
    units = np.array(limits, np.float64) * (scale if is_decimal else 1)
    whole = np.rint(units)
    # A typed decimal stays exact, so only what lies beyond its digits can be noise.
    noise = np.minimum(units * np.minimum(0.1 / top, (sizes + 2) * 2.0**-52), _MOST_NOISE / 2)
    is_whole, is_far = np.abs(units - whole) <= noise, np.abs(units - whole) > 2 * _MOST_NOISE
    rounded = np.where(is_whole, whole, np.ceil(units) if rounds_up else np.floor(units))
    return np.where((is_whole | is_far) & (units < top) & is_decimal, rounded, -1).astype(np.int64)

"""Checking the caller's numbers, and turning them into whole numbers of a decimal unit.

A float counts as the decimal that Python prints for it, so 0.1 + 0.2 covers 0.3. Where the digits
do not fit in 62 bits, each value is kept as an interval of one unit.
"""

import math
from collections.abc import Sequence
from decimal import MAX_PREC, Context, Decimal, localcontext
from fractions import Fraction
from itertools import compress
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import BOOL, INT64, Floats, Integers, Mask
from dcknap.model.batch import MAX_TOTAL
from dcknap.model.errors import InputError, brief
from dcknap.model.long_floats import long_units

Exact = int | Fraction
#: Where values came from: an argument's name, and its column if it is a table.
Place = tuple[str, int | None]

# Below this, a double times a power of ten is within a quarter of its decimal's product.
_SAFE_PRODUCT = 2.0**50
_EXACT_POWERS = 22  # 10²² is the last power of ten that a double holds
_LARGEST_EXPONENT = 5_000  # of a Decimal: writing out a larger power of ten could take hours
_FEW = 4_096  # values, of which a copy costs less than a call that avoids it
_VERY_FEW = 32  # values, which Python goes through before NumPy has begun
_ONES = np.ones(_FEW, INT64)  # NumPy begins a product sooner than a sum


class Column:
    """Values with `low ≤ value · scale ≤ high`. Where nothing is rounded, `low is high`.

    `is_positive` is set where it is known, at no cost, that every value is above zero.
    """

    __slots__ = ("high", "is_exact", "is_positive", "low", "scale", "values")

    def __init__(self, values: NDArray[Any], low: Integers, high: Integers, scale: int = 1) -> None:
        self.values, self.low, self.high = values, low, high
        self.scale, self.is_exact, self.is_positive = scale, low is high, False

    def negated(self, where: Mask | bool = True) -> "Column":
        """The column with the signs turned, of all its values or of some."""
        low = np.where(where, -self.high, self.low)
        high = low if self.is_exact else np.where(where, -self.low, self.high)
        return Column(np.where(where, -self.values, self.values), low, high, self.scale)

    def total(self, copies: NDArray[Any]) -> Exact:
        """The sum as written of so many copies. Rounded values take a Python step each."""
        if self.is_exact:
            return Fraction(total_of(self.low, copies), self.scale)
        items = np.flatnonzero(copies)
        pairs = zip(self.values[items].tolist(), copies[items].tolist(), strict=True)
        if self.values.dtype == object:
            terms = [value * count for value, count in pairs]
            while len(terms) > 1:  # in pairs, so that few of the sums have long denominators
                terms = [sum(terms[at : at + 2]) for at in range(0, len(terms), 2)]
            return sum(terms)
        with localcontext(prec=MAX_PREC):
            return Fraction(sum(Decimal(repr(value)) * count for value, count in pairs))

    def compared(self, copies: NDArray[Any], amount: Exact) -> int:
        """The sign of the sum as written less `amount`. Only a near tie takes the slow sum."""
        if total_of(self.high, copies) < amount * self.scale:
            return -1
        if total_of(self.low, copies) > amount * self.scale:
            return 1
        total = self.total(copies)
        return (total > amount) - (total < amount)

    def rounded_total(self, copies: NDArray[Any]) -> int | float:
        """The sum for the caller: an int of ints, else a float."""
        if self.is_exact:
            units = total_of(self.low, copies)
            return units if self.values.dtype.kind == "i" else units / self.scale
        if copies.dtype is BOOL:
            return math.fsum(self.values[copies].tolist())
        return float(self.total(copies))


def as_written(number: float) -> Fraction:
    """The decimal that Python prints for `number`, exactly: so ⌊0.29 · 100⌋ is 29, not 28."""
    return Fraction(str(number))


def number_text(number: Exact) -> str:
    """A number in decimals, for a message."""
    is_short = -(10**40) < number < 10**40
    if number.denominator == 1 and is_short:
        return str(number.numerator)
    context = Context()  # not the caller's, which may have few digits, or trap a rounding
    quotient = context.divide(Decimal(number.numerator), number.denominator)
    return str(quotient if is_short else context.normalize(quotient))


def sum_of(units: Integers) -> int:
    """The sum of all the `units`."""
    if (count := len(units)) <= _VERY_FEW:
        return sum(units.tolist())
    return int(units.dot(_ONES[:count]) if count <= _FEW else units.sum())


def total_of(units: Integers, which: NDArray[Any]) -> int:
    """The sum of the `units` that a mask marks, or of so many copies of each."""
    if len(units) <= _VERY_FEW and which.dtype is BOOL:
        return sum(compress(units.tolist(), which.tobytes()))
    if len(units) <= _FEW:
        return int(units.dot(which.astype(INT64)))
    return int(np.einsum("i,i", units, which))


def exact_number(value: Any, place: Place, item: int | None = None, signed: bool = False) -> Exact:
    """One of the caller's numbers, as written. It may be negative only if `signed`."""
    if (type(value) is int or type(value) is Fraction) and value.numerator >= 0:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, float | np.floating | Decimal):
        decimal = Decimal(str(value))
        if not decimal.is_finite():
            raise InputError(f"is {value}; it must be a finite number", place[0], item, place[1])
        if decimal and abs(decimal.adjusted()) > _LARGEST_EXPONENT:
            reason = f"is {value}; its exponent must lie within ±{_LARGEST_EXPONENT:,}"
            raise InputError(reason, place[0], item, place[1])
        number: Exact = Fraction(*decimal.as_integer_ratio())
    elif isinstance(value, np.integer | np.bool_ | Rational) and not isinstance(
        value, np.timedelta64
    ):
        number = int(value) if isinstance(value, np.integer | np.bool_ | int) else Fraction(value)
    else:
        raise InputError(f"is {brief(value)}; it must be a number", place[0], item, place[1])
    if number.numerator < 0 and not signed:
        shown = brief(value) if type(value) is int else value
        raise InputError(f"is {shown}; it must not be negative", place[0], item, place[1])
    return number


def scaled(values: NDArray[Any], argument: str, column: int | None = None) -> Column:
    """Check a row of values, and scale it. `argument` and `column` are its place, for errors."""
    kind, place = values.dtype.kind, (argument, column)
    if kind in "iub":
        return _scaled_integers(values, place)
    if len(values) == 0:
        return _scaled_integers(np.zeros(0, dtype=np.int64), place)
    if kind == "f" and values.itemsize <= 8:
        return _scaled_floats(values, place)
    if kind not in "OUSf":
        raise InputError(f"is {values[0]!r}; it must be a number", argument, 0, column)
    return _scaled_objects(values, place)


def scaled_with_signs(values: NDArray[Any], argument: str, column: int | None = None) -> Column:
    """As `scaled`, but values may be negative. Their sizes must add up in 62 bits."""
    if values.dtype.kind not in "ifO":
        return scaled(values, argument, column)
    if values.dtype == object:
        is_negative = np.array([_is_negative(value) for value in values], dtype=np.bool_)
    else:
        is_negative = (values < 0) & np.isfinite(values)
    if not is_negative.any():
        return scaled(values, argument, column)
    # The lowest integer of a type has no opposite in that type.
    is_lowest = values.dtype.kind == "i" and values.min() == np.iinfo(values.dtype).min
    sizes = values.astype(object if is_lowest else values.dtype)
    with localcontext(prec=MAX_PREC):
        sizes[is_negative] = -sizes[is_negative]
    return scaled(sizes, argument, column).negated(is_negative)


def _is_negative(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_finite() and value < 0
    if isinstance(value, Rational):
        return int(value.numerator) < 0
    return isinstance(value, float | np.floating) and bool(-math.inf < value < 0)


def _refuse_first(values: NDArray[Any], is_bad: Mask, place: Place) -> None:
    for position in np.flatnonzero(is_bad)[:1]:
        exact_number(values[position], place, int(position))


def _check_total(total: Exact | float, place: Place) -> None:
    if total >= MAX_TOTAL:
        reason = "add up to 2**62 (4.6e18) or more; use a larger unit"
        raise InputError(reason, place[0], column=place[1])


def _scaled_integers(values: NDArray[Any], place: Place) -> Column:
    count = len(values)
    if (lowest := values.item(values.argmin()) if count else 0) < 0:
        _refuse_first(values, values < 0, place)
    if count and values.item(values.argmax()) * count >= MAX_TOTAL:
        may_wrap = values.sum(dtype=np.float64) > 1.5 * MAX_TOTAL
        _check_total(math.inf if may_wrap else int(values.sum()), place)
    whole = np.ascontiguousarray(values, INT64)
    whole = whole if whole.flags.aligned else whole.copy()
    column = Column(whole, whole, whole)
    column.is_positive = lowest > 0
    return column


def _scaled_floats(values: NDArray[Any], place: Place) -> Column:
    if not 0 <= values[values.argmin()] <= values[values.argmax()] < math.inf:  # both find a NaN
        _refuse_first(values, ~(np.isfinite(values) & (values >= 0)), place)
    if values.itemsize < 8:  # a float32 0.1 was written as 0.1, not as 0.100000001
        distinct, positions = np.unique(values, return_inverse=True)
        values = distinct.astype(str).astype(np.float64)[positions]
    most = float(values[values.argmax()])
    _check_total(most, place)
    # The first few values tell the usual case, a short decimal, at little cost.
    scale = _scale_of(values[:32].tolist())
    if most * scale < min(_SAFE_PRODUCT, MAX_TOTAL / 16 / len(values)):
        nearest = np.rint(values * float(scale))
        if not np.count_nonzero(nearest / float(scale) != values):
            units = nearest.astype(np.int64)
            return Column(values, units, units, scale)
    total = float(values.sum()) * (1 + 2.0**-40)
    if total >= MAX_TOTAL:
        return _scaled_objects(values, place)
    digits = _digits_within(total, MAX_TOTAL - len(values))
    low, high = _float_units(values, digits)
    if not np.count_nonzero(low != high):
        return _in_largest_unit(values, low, 10**digits)
    return Column(values, low, high, 10**digits)


def _scale_of(values: list[float]) -> int:
    """The least power of ten, up to 10¹⁵, that makes whole numbers of the values as written."""
    scale = 1
    for value in values:
        while scale < 10**15 and round(value * scale) / scale != value:
            scale *= 10
    return scale


def _digits_within(amount: Exact | float, limit: int) -> int:
    """The most decimal places at which `amount` stays below `limit` units; at least none."""
    if amount == 0:
        return 0
    numerator, denominator = amount.as_integer_ratio()
    return Decimal((limit * denominator - 1) // numerator).adjusted()


def _float_units(values: Floats, digits: int) -> tuple[Integers, Integers]:
    """The floor and the ceiling of each value as written, times 10^digits."""
    if digits > _EXACT_POWERS or len(values) <= _VERY_FEW:
        return _exact_units(_as_written(values), 10**digits)
    power = float(10**digits)
    nearest = np.rint(values * power)
    # Rounding is monotone, so the double of nearest / power lies on the same side as the decimal.
    back, units = nearest / power, nearest.astype(np.int64)
    low, high = units - (back > values), units + (back < values)
    large = np.flatnonzero(nearest >= _SAFE_PRODUCT)  # at most 4,096, as the total fits
    if len(large) > _VERY_FEW:
        low[large], high[large], is_doubtful = long_units(values[large], digits)
        large = large[is_doubtful]
    low[large], high[large] = _exact_units(_as_written(values[large]), 10**digits)
    return low, high


def _as_written(values: Floats) -> list[Decimal]:
    return list(map(Decimal, map(repr, values.tolist())))


def _exact_units(numbers: Sequence[Exact | Decimal], scale: int) -> tuple[Integers, Integers]:
    low, high = [], []
    for number in numbers:
        numerator, denominator = number.as_integer_ratio()
        units, rest = divmod(numerator * scale, denominator)
        low.append(units)
        high.append(units + (rest > 0))
    return np.array(low, dtype=np.int64), np.array(high, dtype=np.int64)


def _in_largest_unit(values: NDArray[Any], units: Integers, scale: int) -> Column:
    common = math.gcd(int(np.gcd.reduce(units)), scale) if units.any() else 1
    units = units // common
    return Column(values, units, units, scale // common)


def _scaled_objects(values: NDArray[Any], place: Place) -> Column:
    """Decimals, fractions, ints of any size, and mixtures."""
    numbers = [exact_number(value, place, item) for item, value in enumerate(values)]
    if all(isinstance(number, int) for number in numbers):
        _check_total(sum(numbers), place)
        return _scaled_integers(np.array(numbers, dtype=np.int64), place)
    # An exact sum of many fractions takes time quadratic in their count, so this one is estimated.
    _check_total(sum(number.numerator // number.denominator for number in numbers), place)
    estimates = [number.numerator / number.denominator for number in numbers]
    total = math.fsum(estimates) * (1 + 2.0**-40) + math.ulp(0) * len(numbers)
    exact, scale = np.fromiter(numbers, object, len(numbers)), 1
    too_fine = math.ceil(2 * MAX_TOTAL / Fraction(total))
    for denominator in {number.denominator for number in numbers}:
        if (scale := math.lcm(scale, denominator)) > too_fine:
            break
    else:
        if sum(it.numerator * (scale // it.denominator) for it in numbers) < MAX_TOTAL:
            units, _ = _exact_units(numbers, scale)
            return Column(exact, units, units, scale)
    _check_total(sum(-(-it.numerator // it.denominator) for it in numbers), place)
    scale = 10 ** _digits_within(total, MAX_TOTAL - len(numbers))
    return Column(exact, *_exact_units(numbers, scale), scale)

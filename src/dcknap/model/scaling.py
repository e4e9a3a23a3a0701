"""Checking the caller's numbers, and turning them into whole numbers of a decimal unit.

A float counts as the decimal that Python prints for it, so 0.1 + 0.2 covers 0.3. Where the digits
do not fit in 62 bits, each value is kept as an interval of one unit.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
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
from dcknap.model.rows import NO_ITEMS

Exact = int | Fraction
#: Where values came from: an argument's name, and its column if it is a table.
Place = tuple[str, int | None]

# Below this, a double times a power of ten is within a quarter of its decimal's product.
_SAFE_PRODUCT = 2.0**50
_EXACT_POWERS = 22  # 10²² is the last power of ten that a double holds
_LARGEST_EXPONENT = 5_000  # of a Decimal: writing out a larger power of ten could take hours
_FEW = 32  # values, which Python goes through before NumPy has begun
_SUM_MARGIN = 1 + 2.0**-40  # far more than the error of a pairwise sum of doubles


@dataclass(slots=True)
class Column:
    """The caller's values in whole units: `low ≤ value · scale ≤ high`.

    If it `is_exact`, `low is high`. The `smallest` value is kept for its sign.
    """

    values: NDArray[Any]
    low: Integers
    high: Integers
    scale: int
    smallest: Exact | float
    place: Place
    is_exact: bool = True

    def total(self, copies: NDArray[Any]) -> Exact:
        """The sum, as written, of so many copies. Rounded values take a Python step each."""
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

    def rounded_total(self, copies: NDArray[Any]) -> int | float:
        """The sum for the caller: an int if the values are integers, and otherwise a float."""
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
    return sum(units.tolist()) if len(units) <= _FEW else int(np.add.reduce(units))


def total_of(units: Integers, copies: NDArray[Any]) -> int:
    """The sum of the `units` that a mask marks, or of so many copies of each."""
    if len(units) <= _FEW and copies.dtype is BOOL:
        return sum(compress(units.tolist(), copies.tobytes()))
    if len(units) <= 4_096:  # `dot` starts sooner, but makes a wide copy of a mask
        return int(units.dot(copies))
    return int(np.einsum("i,i", units, copies))


def exact_number(value: Any, place: Place, item: int | None = None, signed: bool = False) -> Exact:
    """One of the caller's numbers, as written. It may be negative only if `signed`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    number: Exact = 0
    fault = None
    if isinstance(value, (float, np.floating, Decimal)):
        decimal = Decimal(str(value))
        if not decimal.is_finite():
            fault = f"is {value}; it must be a finite number"
        elif decimal and abs(decimal.adjusted()) > _LARGEST_EXPONENT:
            fault = f"is {value}; its exponent must lie within ±{_LARGEST_EXPONENT:,}"
        else:
            number = Fraction(*decimal.as_integer_ratio())
    elif isinstance(value, (int, np.integer, np.bool_)) and not isinstance(value, np.timedelta64):
        number = int(value)
    elif isinstance(value, Rational) and not isinstance(value, np.timedelta64):
        number = value if type(value) is Fraction else Fraction(value)
    else:
        fault = f"is {brief(value)}; it must be a number"
    if number.numerator < 0 and not signed:
        fault = f"is {brief(value) if type(value) is int else value}; it must not be negative"
    if fault:
        raise InputError(fault, place[0], item, place[1])
    return number


def scaled(
    values: NDArray[Any], argument: str, column: int | None = None, signed: bool = False
) -> Column:
    """Check a row of values, and scale it. `argument` and `column` are its place, for errors.

    The values may be negative only if `signed`. Their sizes must add up to less than 2⁶².
    """
    kind, place, count = values.dtype.kind, (argument, column), len(values)
    if count == 0:
        return Column(NO_ITEMS, NO_ITEMS, NO_ITEMS, 1, 0, place)
    if kind not in "iub" and (kind != "f" or values.itemsize > 8):
        return _scaled_objects(values, place, signed)
    # These are quicker than `min` and `max`, and both find a NaN.
    smallest, size = values.item(values.argmin()), values.item(values.argmax())
    if not 0 <= smallest <= size < MAX_TOTAL:
        for item in np.flatnonzero(~np.isfinite(values) | ((values < 0) & (not signed)))[:1]:
            exact_number(values[item], place, int(item), signed)  # it raises the error
        _check_total(size := max(size, -smallest), place)
    if kind == "f":
        floats = _scaled_floats(values, smallest, size, place)
        return floats or _scaled_objects(values, place, signed)
    if size * count >= MAX_TOTAL:
        may_wrap = np.abs(values, dtype=np.float64).sum() > 1.5 * MAX_TOTAL
        _check_total(math.inf if may_wrap else int(np.abs(values).sum()), place)
    if not (values.dtype is INT64 and (flags := values.flags).c_contiguous and flags.aligned):
        values = values.astype(INT64)  # a copy, as the kernels need it
    return Column(values, values, values, 1, smallest, place)


def _check_total(total: Exact | float, place: Place) -> None:
    if total >= MAX_TOTAL:
        reason = "add up to 2**62 (4.6e18) or more; use a larger unit"
        raise InputError(reason, place[0], column=place[1])


def _scaled_objects(values: NDArray[Any], place: Place, signed: bool) -> Column:
    """Scale Decimals, fractions, ints of any size, and mixtures of them with floats."""
    numbers = [exact_number(value, place, item, signed) for item, value in enumerate(values)]
    sizes = [(abs(it.numerator), it.denominator) for it in numbers]
    _check_total(sum(top // bottom for top, bottom in sizes), place)
    if all(isinstance(number, int) for number in numbers):
        return scaled(np.array(numbers, INT64), *place, signed)
    # An exact sum of many fractions takes time quadratic in their count, so this one is estimated.
    total = math.fsum(top / bottom for top, bottom in sizes) * _SUM_MARGIN
    total += math.ulp(0) * len(numbers)
    scale, too_fine = 1, math.ceil(2 * MAX_TOTAL / Fraction(total))
    for denominator in {bottom for _, bottom in sizes}:
        if (scale := math.lcm(scale, denominator)) > too_fine:
            break
    fits = scale <= too_fine and sum(top * (scale // bottom) for top, bottom in sizes) < MAX_TOTAL
    if not fits:
        _check_total(sum(-(-top // bottom) for top, bottom in sizes), place)
        scale = 10 ** _digits_within(total, MAX_TOTAL - len(numbers))
    low, high = _exact_units(numbers, scale)
    exact = np.fromiter(numbers, object, len(numbers))
    return Column(exact, low, low if fits else high, scale, min(numbers), place, fits)


def _scaled_floats(
    values: NDArray[Any], smallest: float, size: float, place: Place
) -> Column | None:
    """Scale finite floats of at most this `size`. None if their sum is too near the limit."""
    if values.itemsize < 8:  # a float32 0.1 was written as 0.1, not as 0.100000001
        distinct, positions = np.unique(values, return_inverse=True)
        values = distinct.astype(str).astype(np.float64)[positions]
    # The usual values are short decimals, whose unit the first few show at little cost.
    power = 1.0
    for value in values[:_FEW].tolist():
        while power < 1e15 and round(value * power) / power != value:
            power *= 10
    if size * power < min(_SAFE_PRODUCT, MAX_TOTAL / 16 / len(values)):
        nearest = np.rint(values * power)
        if not np.count_nonzero(nearest / power != values):
            units = nearest.astype(INT64)
            return Column(values, units, units, int(power), smallest, place)
    if (total := float(np.abs(values).sum()) * _SUM_MARGIN) >= MAX_TOTAL:
        return None
    digits = _digits_within(total, MAX_TOTAL - len(values))
    low, high = _float_units(values, digits)
    if np.count_nonzero(low != high):
        return Column(values, low, high, 10**digits, smallest, place, is_exact=False)
    common = math.gcd(int(np.gcd.reduce(low)), 10**digits)
    units = low // common
    return Column(values, units, units, 10**digits // common, smallest, place)


def _digits_within(amount: float, limit: int) -> int:
    """The most decimal places at which a positive `amount` stays below `limit` units."""
    numerator, denominator = amount.as_integer_ratio()
    return Decimal((limit * denominator - 1) // numerator).adjusted()


def _exact_units(numbers: Iterable[Exact | Decimal], scale: int) -> tuple[Integers, Integers]:
    """The floor and the ceiling of each number times `scale`."""
    low, high = [], []
    for number in numbers:
        numerator, denominator = number.as_integer_ratio()
        units, rest = divmod(numerator * scale, denominator)
        low.append(units)
        high.append(units + 1 if rest else units)
    return np.array(low, INT64), np.array(high, INT64)


def _float_units(values: Floats, digits: int) -> tuple[Integers, Integers]:
    """The floor and the ceiling of each value as written, times 10^digits."""
    if digits > _EXACT_POWERS or len(values) <= _FEW:
        return _exact_units(map(Decimal, map(repr, values.tolist())), 10**digits)
    power = float(10**digits)
    nearest = np.rint(values * power)
    # Rounding is monotone, so the double of nearest / power lies on the same side as the decimal.
    back, units = nearest / power, nearest.astype(INT64)
    low, high = units - (back > values), units + (back < values)
    large = np.flatnonzero(np.abs(nearest) >= _SAFE_PRODUCT)  # at most 4,096, as the total fits
    if len(large) > _FEW:
        low[large], high[large], is_doubtful = long_units(values[large], digits)
        large = large[is_doubtful]
    printed = map(Decimal, map(repr, values[large].tolist()))
    low[large], high[large] = _exact_units(printed, 10**digits)
    return low, high


def long_units(values: Floats, digits: int) -> tuple[Integers, Integers, Mask]:
    """`_float_units` for products of 2⁵⁰ to 2⁶² in size, with a mask of those left in doubt.

    Python prints the shortest decimal that rounds to the double, and of those the nearest. In units
    of 10^-digits, that is the roundest whole number within half a spacing of the double, if there
    is one. Otherwise the decimal lies between the same two whole numbers as the double.
    """
    power = float(10**digits)
    product, error = _exact_product(values, power)
    whole = product.astype(INT64)
    base = whole - whole % 10_000
    rest = (whole - base) + ((product - whole) + error)
    # Half a spacing is at most 512 units, so it holds at most one multiple of the last step.
    steps = np.array([[1.0], [10.0], [100.0], [1_000.0], [10_000.0]])
    multiples = np.rint(rest / steps) * steps
    distances, reach = np.abs(multiples - rest), np.spacing(np.abs(values)) * (power / 2)
    decimal = rest
    for multiple, is_within in zip(multiples, distances < reach, strict=True):
        decimal = np.where(is_within, multiple, decimal)
    # In doubt are ties, at the edge or between two multiples, and the powers of two, whose spacing
    # is lopsided. The sums above are off by less than 1e-11.
    is_tie = np.abs(distances - np.minimum(reach, steps / 2)) < 1e-9
    is_doubtful = is_tie.any(axis=0) | (np.abs(np.frexp(values)[0]) == 0.5)
    low, high = np.floor(decimal).astype(INT64), np.ceil(decimal).astype(INT64)
    return base + low, base + high, is_doubtful


def _exact_product(values: Floats, factor: float) -> tuple[Floats, Floats]:
    """Each rounded product, and what the rounding lost (Dekker 1971)."""
    spread, spread_factor = values * (2.0**27 + 1), factor * (2.0**27 + 1)
    head, factor_head = spread - (spread - values), spread_factor - (spread_factor - factor)
    tail, factor_tail, product = values - head, factor - factor_head, values * factor
    error = head * factor_head - product + head * factor_tail + tail * factor_head
    return product, error + tail * factor_tail

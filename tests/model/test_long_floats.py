import math
from fractions import Fraction

import numpy as np
import pytest

from dcknap.model.scaling import long_units, scaled


def _values(digits, count=300):
    """Long and short decimals, their neighbours, and doubles of few bits, whose digits tie."""
    random = np.random.default_rng(digits)
    long = 2.0 ** random.uniform(50.1, 61.9, count) / 10**digits
    short = np.array([float(f"{it:.{random.integers(1, 17)}e}") for it in long])
    fractions, exponents = np.frexp(long)
    bits = 2.0 ** random.integers(1, 53, count)
    few_bits = np.ldexp(np.floor(fractions * bits) / bits, exponents)
    values = np.concatenate([long, short, np.nextafter(short, 0), few_bits])
    return values[values * 10.0**digits >= 2**50]


def _as_written(values, scale):
    exact = [Fraction(repr(value)) * scale for value in values.tolist()]
    return list(map(math.floor, exact)), list(map(math.ceil, exact))


@pytest.mark.parametrize("digits", range(23))
def test_the_units_are_those_of_the_printed_decimal(digits):
    values = _values(digits)
    values[::2] *= -1
    low, high, is_doubtful = long_units(values, digits)
    is_sure = ~is_doubtful
    assert (low[is_sure].tolist(), high[is_sure].tolist()) == _as_written(
        values[is_sure], 10**digits
    )
    assert is_sure.mean() > 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_a_column_settles_those_in_doubt(sign):
    values = np.concatenate([np.random.default_rng(0).random(60), 2.0 ** -np.arange(30)])
    values[::2] *= sign
    column = scaled(values, "prices", signed=True)
    assert (column.low.tolist(), column.high.tolist()) == _as_written(values, column.scale)

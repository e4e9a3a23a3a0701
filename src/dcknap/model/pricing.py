"""The paper's formulas, which give prices from a rate, and a demand from an occupancy."""

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.scaling import as_written


def prices_at(rate: float, capacities: Integers) -> Integers:
    """p = ⌈c / r⌉."""
    exact = as_written(rate)
    return -_floor_times(-capacities, exact.denominator, exact.numerator)


def demands_at(occupancy: float, capacities: Integers) -> Integers:
    """D = ⌊o · Σc⌋, for each row."""
    exact = as_written(occupancy)
    return _floor_times(capacities.sum(axis=-1), exact.numerator, exact.denominator)


def _floor_times(values: Integers, numerator: int, denominator: int) -> Integers:
    if max(int(np.abs(values).max(initial=1)) * numerator, denominator) < 2**62:
        return values * numerator // denominator
    return np.asarray(values.astype(object) * numerator // denominator, dtype=np.int64)

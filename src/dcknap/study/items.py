"""The paper's random items: capacities by distribution, prices by rate, demand by occupancy."""

import zlib
from collections.abc import Callable, Iterable

import numpy as np

from dcknap.arrays import Integers
from dcknap.decimals import as_written

DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, int], Integers]] = {
    "uniform": lambda generator, size: generator.integers(40, 120, size),
    "poisson": lambda generator, size: generator.poisson(65, size),
    "binomial": lambda generator, size: generator.binomial(480, 0.2, size),
}


def realization_seed(seed: int, purpose: str, size: int, realization: int) -> list[int]:
    """The seed of one draw. It depends on nothing else that is configured or running."""
    return [zlib.crc32(purpose.encode()), size, realization, seed]


def draw_capacities(
    distribution: str, size: int, realizations: Iterable[int], seed: int
) -> Integers:
    """A row of capacities for each of `realizations`, which are numbered from 1."""
    seeds = (realization_seed(seed, distribution, size, number) for number in realizations)
    draw = DISTRIBUTIONS[distribution]
    return np.stack([draw(np.random.default_rng(entropy), size) for entropy in seeds])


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

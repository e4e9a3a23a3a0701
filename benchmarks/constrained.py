"""Random problems with side constraints. Their values are correlated and their limits bind.

Each function takes a NumPy generator and a factor on the size. It returns the arguments of
`dcknap.maximize`, or those of `dcknap.solve` for set covering.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

Arguments = dict[str, Any]


def _budgets(rng: Generator, size: int, budgets: int, share: float) -> Arguments:
    """Items after Chu and Beasley (1998): a profit is the mean weight plus up to 500."""
    weights = rng.integers(1, 1001, (size, budgets))
    profits = weights.sum(axis=1) // budgets + rng.integers(0, 501, size)
    capacity = (share * weights.sum(axis=0)).astype(np.int64)
    return {"profits": profits, "weights": weights, "capacity": capacity}


def _one_budget(rng: Generator, size: int, share: float) -> Arguments:
    """Pisinger's weakly correlated items: a profit is within 100 of its weight."""
    weights = rng.integers(1, 1001, size)
    profits = (weights + rng.integers(-100, 101, size)).clip(min=1)
    return {"profits": profits, "weights": weights, "capacity": int(share * weights.sum())}


def most_items(rng: Generator, scale: int = 1) -> Arguments:
    """100 items and 5 budgets. At most 26 are chosen, where some 29 would be best."""
    return _budgets(rng, 100 * scale, 5, 0.25) | {"max_items": 26 * scale}


def pairs(rng: Generator, scale: int = 1) -> Arguments:
    """100 items and 5 budgets, with at most one item of each of 50 pairs."""
    return _budgets(rng, 100 * scale, 5, 0.25) | {"groups": np.arange(100 * scale) // 2}


def demands(rng: Generator, scale: int = 1) -> Arguments:
    """100 items and 5 budgets, and two demands above what the best items would supply."""
    arguments = _budgets(rng, 100 * scale, 5, 0.25)
    supplies = rng.integers(1, 1001, (2, 100 * scale))
    return arguments | {"constraints": [(row, int(row.sum()) // 3, None) for row in supplies]}


def quantities(rng: Generator, scale: int = 1) -> Arguments:
    """60 items in quantities up to 8, with 5 budgets."""
    arguments = _budgets(rng, 60 * scale, 5, 0.25)
    copies = rng.integers(1, 9, 60 * scale)
    return arguments | {"quantities": copies, "capacity": copies @ arguments["weights"] // 4}


def exact_count(rng: Generator, scale: int = 1) -> Arguments:
    """2,000 items and one budget. Exactly 700 are chosen, where some 1,000 would be best."""
    count = 700 * scale
    return _one_budget(rng, 2000 * scale, 0.5) | {"min_items": count, "max_items": count}


def group_ranges(rng: Generator, scale: int = 1) -> Arguments:
    """2,000 items and one budget, with 4 to 6 from each of 100 groups."""
    groups = np.arange(2000 * scale) // 20
    return _one_budget(rng, 2000 * scale, 0.25) | {"groups": groups, "per_group": (4, 6)}


def multiple_choice(rng: Generator, scale: int = 1) -> Arguments:
    """One item from each of 40 groups of 10, with 5 budgets that an average choice just meets."""
    groups = np.arange(400 * scale) // 10
    return _budgets(rng, 400 * scale, 5, 0.1) | {"groups": groups, "per_group": 1}


def squad(rng: Generator, scale: int = 1) -> Arguments:
    """15 of 600 players within a budget, by position and with at most three of a club.

    Points follow the price, and are higher in the stronger clubs, so the limit on clubs binds.
    """
    size, clubs = 600 * scale, 20 * scale
    needed = {"GK": 2, "DEF": 5, "MID": 5, "FWD": 3}
    position = rng.choice(list(needed), size, p=[0.11, 0.33, 0.43, 0.13])
    club = np.arange(size) % clubs
    price = 40 + rng.gamma(1.5, 12, size).astype(np.int64).clip(max=100)
    strength = rng.exponential(20, clubs).astype(np.int64)
    points = 2 * price - 60 + strength[club] + rng.integers(0, 31, size)
    by_position = {name: count * scale for name, count in needed.items()}
    return {
        "profits": points,
        "weights": price,
        "capacity": 1000 * scale,
        "groups": {"position": position.tolist(), "club": club.tolist()},
        "per_group": {"position": by_position, "club": (0, 3)},
    }


def set_covering(rng: Generator, scale: int = 1) -> Arguments:
    """Beasley's (1987) class 4: 1,000 sets with prices up to 100 cover 200 elements."""
    sets, elements = 1000 * scale, 200 * scale
    covers = (rng.random((sets, elements)) < 0.02 / scale).astype(np.int64)
    covers[rng.integers(0, sets, elements), np.arange(elements)] = 1  # each element is in a set
    prices = rng.integers(1, 101, sets)
    return {"prices": prices, "capacities": covers, "demand": np.ones(elements, dtype=np.int64)}

"""The large-N limit of the relaxed loss (derived in docs/findings.md), and its simulation."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np

from dcknap.divide.tree import BUILDERS
from dcknap.extensions.problems import Row, Standard, leaves_of, percent_above
from dcknap.model.arrays import Floats
from dcknap.model.pricing import prices_at
from dcknap.model.ratios import specific_weight_keys
from dcknap.solvers.greedy import relax

_LARGEST = 480  # larger capacities have no weight that a double could hold beside the others'
_SAMPLED = 2**18

#: The probability of a capacity, for each of `study.items.DISTRIBUTIONS`.
LAWS: dict[str, Callable[[int], float]] = {
    "uniform": lambda c: (40 <= c < 120) / 80,
    "poisson": lambda c: math.exp(c * math.log(65) - 65 - math.lgamma(c + 1)),
    "binomial": lambda c: math.comb(480, c) * 0.2**c * 0.8 ** (480 - c),
}


def _curves(standard: Standard, distribution: str) -> tuple[Floats, Floats, Floats]:
    """The corners of the running share of the items, capacity and price, by descending γ.

    Items of equal γ stay in their random order, so they form one straight piece. A family without
    a known law is represented by a large sample.
    """
    if distribution in LAWS:
        capacities = np.arange(_LARGEST + 1)
        prices = prices_at(standard.rate, capacities)
        chances = np.array([LAWS[distribution](capacity) for capacity in capacities.tolist()])
    else:
        families = getattr(standard, "families", {})
        large = Standard(_SAMPLED, rate=standard.rate, seed=1, families=families)
        sample, chances = large.draw(distribution, [0]), np.full(_SAMPLED, 1 / _SAMPLED)
        prices, capacities = sample.prices, sample.capacities
    _, pieces = np.unique(specific_weight_keys(prices, capacities), return_inverse=True)
    share, capacity, price = (
        np.cumsum([0.0, *np.bincount(pieces, chances * values)])
        for values in (1, capacities, prices)
    )
    return share, capacity, price


def limit(standard: Standard, distribution: str, tree: str, height: int) -> float:
    """The relaxed loss of a family in percent, as its items grow many. They are sorted by γ.

    `standard` may be any object with an `occupancy`, a `rate` and a `head_fraction`.
    """
    if tree == "balanced":
        return 0.0
    share, capacity, price = _curves(standard, distribution)
    cuts = np.array([0.0, 1.0])
    for _ in range(height):
        cuts = np.sort([*cuts, *(cuts[:-1] + standard.head_fraction * np.diff(cuts))])
    held = np.interp(cuts, share, capacity)
    starts, stops = held[:-1], held[:-1] + standard.occupancy * np.diff(held)
    divided = (np.interp(stops, capacity, price) - np.interp(starts, capacity, price)).sum()
    return percent_above(divided, float(np.interp(standard.occupancy * held[-1], capacity, price)))


def measure(
    standard: Standard, distribution: str, trials: int, sizes: Sequence[int], height: int
) -> Iterator[Row]:
    """The simulated relaxed loss beside its limit, for each size, tree, height and realization."""
    limit_of = cache(partial(limit, standard, distribution))
    for size, number in product(sizes, range(1, trials + 1)):
        setting = replace(standard, size=size, sort="specific_weight")
        root = setting.draw(distribution, [number])
        whole = relax(root).values[0]
        for tree, asked in product(BUILDERS, range(1, height + 1)):
            leaves, reached = leaves_of(root, setting.division(asked, [setting.level(tree)]), [0])
            if reached == asked:
                yield {
                    "distribution": distribution,
                    "tree": tree,
                    "height": asked,
                    "size": size,
                    "realization": number,
                    "loss": percent_above(relax(leaves).values.sum(), whole),
                    "limit": limit_of(tree, asked),
                }

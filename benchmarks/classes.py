"""Random knapsacks of the classic classes, as (profits, weights, capacity).

The definitions are those of Pisinger, "Where are the hard knapsack problems?" (2005), and of
Jooken, Leyman and De Causmaecker (2022). The tests draw from them too.
"""

from collections.abc import Callable

import numpy as np

from dcknap.model.arrays import Integers

Random = np.random.Generator
Items = tuple[Integers, Integers]
Class = Callable[[Random, int, int], Items]
Rule = Callable[[Random, Integers, int], Integers]


def _noise(random: Random, like: Integers, most: int) -> Integers:
    return random.integers(-most, most + 1, len(like))


def _by_weight(rule: Rule) -> Class:
    def draw(random: Random, size: int, top: int) -> Items:
        weights = random.integers(1, top + 1, size)
        return np.maximum(rule(random, weights, top), 1), weights

    return draw


def _inverse(random: Random, size: int, top: int) -> Items:
    profits = random.integers(1, top + 1, size)
    return profits, profits + top // 10


def _similar_weights(random: Random, size: int, top: int) -> Items:
    return random.integers(1, top + 1, size), top + random.integers(0, top // 1000 + 2, size)


def _spanner(name: str) -> Class:
    def draw(random: Random, size: int, top: int) -> Items:
        profits, weights = (-(-values // 5) for values in CLASSES[name](random, 2, top))
        which, factors = random.integers(0, 2, size), random.integers(1, 11, size)
        return profits[which] * factors, weights[which] * factors

    return draw


def _circle(random: Random, weights: Integers, top: int) -> Integers:
    return (2 / 3 * np.sqrt(weights * (4.0 * top - weights))).astype(np.int64)


def _paper(random: Random, size: int, top: int) -> Items:
    capacities = random.integers(40, 120, size)
    return -(-capacities // 54), capacities


CLASSES: dict[str, Class] = {
    "uncorrelated": _by_weight(lambda random, w, top: random.integers(1, top + 1, len(w))),
    "weakly correlated": _by_weight(lambda random, w, top: w + _noise(random, w, top // 10)),
    "strongly correlated": _by_weight(lambda _, w, top: w + top // 10),
    "inverse strongly correlated": _inverse,
    "almost strongly correlated": _by_weight(
        lambda random, w, top: w + top // 10 + _noise(random, w, top // 500)
    ),
    "subset sum": _by_weight(lambda _, w, top: w),
    "even-odd subset sum": lambda random, size, top: (
        (2 * random.integers(1, top // 2 + 2, size),) * 2
    ),
    "similar weights": _similar_weights,
    "spanner uncorrelated": _spanner("uncorrelated"),
    "spanner weakly correlated": _spanner("weakly correlated"),
    "spanner strongly correlated": _spanner("strongly correlated"),
    "multiple strongly correlated": _by_weight(
        lambda _, w, top: w + (2 + (w % 6 == 0)) * (top // 10)
    ),
    "profit ceiling": _by_weight(lambda _, w, top: -(-w // 3) * 3),
    "circle": _by_weight(_circle),
    "paper": _paper,
}


def draw(name: str, size: int, top: int, share: float, seed: int) -> tuple[Integers, Integers, int]:
    """`size` items with values up to about `top`, and an odd capacity: `share` of the weight."""
    profits, weights = CLASSES[name](np.random.default_rng(seed), size, top)
    return profits, weights, int(share * int(weights.sum())) | 1


def draw_jooken(
    size: int, capacity: int, groups: int, small_share: float, margin: float, noise: int, seed: int
) -> tuple[Integers, Integers, int]:
    """Groups of items just above a half, a quarter, … of the capacity, and one of small items."""
    each = int(size - size * small_share) // (groups - 1)
    centres = np.zeros(size, dtype=np.int64)
    centres[: each * (groups - 1)] = np.repeat(
        capacity * (margin + 0.5 ** np.arange(1, groups)), each
    )
    profits, weights = centres + np.random.default_rng(seed).integers(1, noise + 1, (2, size))
    return profits, weights, capacity


def classic(random: Random, kind: str, size: int, top: int, share: float) -> dict[str, object]:
    """A problem of one of `CLASSES`, as the generator of a benchmark."""
    profits, weights, capacity = draw(kind, size, top, share, int(random.integers(2**32)))
    return {"profits": profits, "weights": weights, "capacity": capacity}

"""The textbook O(n·D) dynamic program (Bellman 1957). The study times it; tests check by it."""

import numpy as np

from dcknap.arrays import Integers

_UNREACHED = 2**62


def least_price(prices: Integers, capacities: Integers, demand: int) -> int:
    """After each item, `best[d]` is the least price that covers d with the items so far."""
    best = np.full(demand + 1, _UNREACHED, dtype=np.int64)
    best[0] = 0
    for price, capacity in zip(prices.tolist(), capacities.tolist(), strict=True):
        reach = min(capacity, demand + 1)
        np.minimum(best[reach:], best[: demand + 1 - reach] + price, out=best[reach:])
        np.minimum(best[:reach], price, out=best[:reach])
    return int(best[demand])

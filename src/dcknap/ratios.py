"""Exact ordering by specific weight, γ = capacity / price."""

from fractions import Fraction

import numpy as np

from dcknap.arrays import Floats, Integers

# Two different fractions whose cross products stay below this differ as doubles too.
_EXACT_IN_DOUBLES = 2**51


def specific_weight_keys(prices: Integers, capacities: Integers) -> Floats:
    """Keys that ascend exactly as γ descends, and are equal exactly where γ is.

    A free item comes first, and an item without capacity last, whatever its price.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        keys = np.where(capacities > 0, prices / capacities, np.inf)
    if int(prices.max(initial=0)) * int(capacities.max(initial=0)) < _EXACT_IN_DOUBLES:
        return keys
    return _exact_ranks(keys.ravel(), prices.ravel(), capacities.ravel()).reshape(keys.shape)


def _exact_ranks(keys: Floats, prices: Integers, capacities: Integers) -> Floats:
    """Rank by the rounded keys, and settle each run of near ties with exact fractions."""
    order = np.argsort(keys)
    ordered = keys[order]
    apart = ordered[1:] > ordered[:-1] * (1 + 2.0**-48)
    edges = np.concatenate([[0], np.flatnonzero(apart) + 1, [len(keys)]])
    ranks = np.empty(len(keys))
    ranks[order] = np.repeat(edges[:-1], np.diff(edges))
    for run in np.flatnonzero((np.diff(edges) > 1) & np.isfinite(ordered[edges[:-1]])):
        members = order[edges[run] : edges[run + 1]]
        pairs = list(zip(prices[members].tolist(), capacities[members].tolist(), strict=True))
        ratios = {pair: Fraction(*pair) for pair in set(pairs)}
        place = {ratio: index for index, ratio in enumerate(sorted(set(ratios.values())))}
        ranks[members] += [place[ratios[pair]] for pair in pairs]
    return ranks

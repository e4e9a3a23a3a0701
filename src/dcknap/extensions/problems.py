"""The generated problems of the studies. Each depends only on its own arguments."""

from collections.abc import Callable

import numpy as np

from dcknap.arrays import Integers
from dcknap.several.covering import Covering
from dcknap.solvers.batch import Nodes
from dcknap.study.items import realization_seed


def several_demands(size: int, resources: int, realization: int, seed: int) -> Covering:
    """Prices that follow the capacities, and half of each resource (Chu and Beasley 1998)."""
    entropy = realization_seed(seed, f"{resources} demands", size, realization)
    generator = np.random.default_rng(entropy)
    capacities = generator.integers(1, 1001, (size, resources))
    prices = capacities.sum(axis=1) // resources + generator.integers(1, 501, size)
    return Covering(prices, capacities, capacities.sum(axis=0) // 2)

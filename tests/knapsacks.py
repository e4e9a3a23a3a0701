"""Knapsacks of the classic classes, from the benchmark's generators, and a plain solver."""

import runpy
from pathlib import Path

import numpy as np

from dcknap.model.batch import Batch

_GENERATORS = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "classes.py"))
CLASSES, draw, draw_jooken = (_GENERATORS[name] for name in ("CLASSES", "draw", "draw_jooken"))


def most_profit(profits, weights, capacity):
    """Bellman's table, for weights above zero."""
    table = np.zeros(capacity + 1, dtype=np.int64)
    for profit, weight in zip(profits, weights, strict=True):
        if weight <= capacity:
            np.maximum(table[weight:], table[:-weight] + profit, out=table[weight:])
    return int(table[capacity])


def as_cover(profits, weights, capacity):
    return Batch.single(profits, weights, int(weights.sum()) - capacity)

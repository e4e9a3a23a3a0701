"""Small random integer programs of every shape, and their optima by enumeration."""

import itertools

import numpy as np

from dcknap.model.rows import UNLIMITED, Rows

STYLES = ("small", "near", "huge")


def rows_of(table, least, most):
    return Rows.of_table(np.array(table, dtype=np.int64).T, least, most)


def numbers(rng, style, size, signed):
    if style == "small":
        values = rng.integers(0, 20, size)
    elif style == "near":
        values = 10 ** int(rng.integers(4, 16)) + rng.integers(0, 5, size)
    else:
        values = rng.integers(0, 2**54, size)
    return values * (rng.choice([-1, 1], size) if signed else rng.choice([-1, 1]))


def random_program(rng, style, size, most_copies=1, groups=0):
    """Prices, the least and the most copies, and rows that a random choice nearly meets."""
    most = rng.integers(1, most_copies + 1, size)
    least = np.minimum(rng.integers(0, 12, size) // 11, most)
    point = rng.integers(least, most + 1)
    table = []
    for _ in range(rng.integers(0 if groups else 1, 4)):
        row = numbers(rng, style, size, rng.random() < 0.3)
        table.append(row * (rng.random(size) < rng.choice([0.4, 1.0])))
    if rng.random() < 0.3:
        table.append(np.ones(size, dtype=np.int64))
    for _ in range(rng.choice([0, 0, 1, 4])):
        table.append(np.zeros(size, dtype=np.int64))
        table[-1][rng.integers(0, size, 2)] = 1, rng.choice([-1, 1])
    labels = rng.permutation(size) % (groups + 1)
    table += [(labels == group) * rng.choice([-1, 1]) for group in range(groups)]
    lows, highs = [], []
    for row in table:
        total, step = int(row @ point), max(int(np.abs(row).max()) // 2, 1)
        low, high = total - rng.integers(0, step + 1), total + rng.integers(0, step + 1)
        is_off = rng.random() < 0.05
        sides = [(low, UNLIMITED), (-UNLIMITED, high), (low, high), (total + is_off,) * 2]
        low, high = sides[rng.choice(4, p=[0.35, 0.35, 0.15, 0.15])]
        lows.append(low)
        highs.append(high)
    return numbers(rng, style, size, rng.random() < 0.4), least, most, rows_of(table, lows, highs)


def optimum(prices, least, most, rows):
    """The least price of all choices that meet the rows, or `UNLIMITED`."""
    choices = np.array(list(itertools.product(*map(range, least, most + 1))))
    totals = choices @ rows.table(len(prices))
    is_allowed = ((rows.least <= totals) & (totals <= rows.most)).all(axis=1)
    return int((choices @ prices)[is_allowed].min(initial=UNLIMITED))

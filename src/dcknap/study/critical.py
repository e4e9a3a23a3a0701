"""Slopes and critical heights: where a sweep's efficiencies begin to climb steeply."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dcknap.arrays import Floats

#: (heights that break the rule, heights that keep it, the tree's height) → the critical height
RULES: dict[str, Callable[[list[int], list[int], int], int]] = {
    "first_break": lambda broken, kept, top: min(broken, default=top),
    "last_holding": lambda broken, kept, top: max(kept, default=min(top, 1)),
    "last_break": lambda broken, kept, top: max(broken, default=top),
    "before_first_break": lambda broken, kept, top: min(broken, default=top + 1) - 1,
}


def greatest_slopes(curves: Sequence[Floats], *, signed: bool = True) -> Floats:
    """At each height, the steepest step up from the height before among the sweep's mean curves.

    It is NaN where no curve has such a step: at the root, and at height 1 for a stepwise one.
    """
    slopes = np.full((len(curves), max(map(len, curves))), np.nan)
    for row, curve in zip(slopes, curves, strict=True):
        row[1 : len(curve)] = np.diff(curve) if signed else np.abs(np.diff(curve))
    return np.fmax.reduce(slopes, axis=0)


def critical_height(curves: Sequence[Floats], rule: str, *, signed: bool = True) -> int:
    """For one efficiency. The rule is that a slope is at most twice the one before."""
    slopes = greatest_slopes(curves, signed=signed)
    excess = slopes[1:] - 2 * slopes[:-1]
    broken, kept = (np.flatnonzero(where) + 1 for where in (excess > 0, excess <= 0))
    return RULES[rule](broken.tolist(), kept.tolist(), len(slopes) - 1)


def mode(heights: Iterable[int]) -> int:
    """The commonest height; the lower on a tie."""
    counts = Counter(heights)
    return min(counts, key=lambda height: (-counts[height], height))

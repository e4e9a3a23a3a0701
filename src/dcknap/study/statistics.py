"""Means with their intervals, and comparisons on shared items."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dcknap.model.arrays import Floats
from dcknap.study.draws import stream

CONFIDENCE = 0.95
#: Fewer realizations say too little of their spread to call anything within noise, or to rerun it.
FEWEST = 5
# Past this, Student's t is the normal distribution to within a part in a thousand or so.
_MANY_DEGREES = 5_000
_RERUNS = 20_000


def _within(angle: float, degrees: int) -> float:
    """P(|T| < √degrees · tan(angle)), by Abramowitz and Stegun 26.7.3 and 26.7.4."""
    steps = np.arange(1 + degrees % 2, degrees - 1, 2)
    series = 1 + float(np.cumprod(steps / (steps + 1) * math.cos(angle) ** 2).sum())
    if degrees % 2 == 0:
        return math.sin(angle) * series
    return 2 / math.pi * (angle + (degrees > 1) * math.sin(angle) * math.cos(angle) * series)


@cache
def critical_value(degrees: int, comparisons: int = 1) -> float:
    """Student's two-sided t, widened for `comparisons` made at once (Bonferroni)."""
    confidence = 1 - (1 - CONFIDENCE) / comparisons
    if degrees < 1:
        return math.inf
    if degrees > _MANY_DEGREES:
        return NormalDist().inv_cdf((1 + confidence) / 2)
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, degrees) < confidence else (low, middle)
    return math.sqrt(degrees) * math.tan(low)


@dataclass(frozen=True)
class Estimate:
    """A mean of `count` realizations, and its standard error: NaN where there is only one."""

    mean: float
    error: float
    count: int

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        sample = np.asarray(values, dtype=np.float64)
        spread = float(sample.std(ddof=1)) if len(sample) > 1 else math.nan
        return cls(float(sample.mean()), spread / math.sqrt(len(sample)), len(sample))

    @classmethod
    def of_ratio(cls, numerators: Floats, denominators: Floats) -> Self:
        """The ratio of two paired means, by the delta method."""
        below = float(denominators.mean())
        ratio = float(numerators.mean()) / below if below else math.nan
        return cls.of(ratio + (numerators - ratio * denominators) / (below or math.nan))

    def margin(self, comparisons: int = 1) -> float:
        """Half the width of the 95% interval; infinite where nothing is known of the spread."""
        if math.isnan(self.error):
            return math.inf
        return critical_value(self.count - 1, comparisons) * self.error

    def interval(self, comparisons: int = 1) -> tuple[float, float]:
        margin = self.margin(comparisons)
        return self.mean - margin, self.mean + margin

    def sign(self, comparisons: int = 1) -> int:
        """1 or -1 where the interval lies on one side of zero, else 0."""
        low, high = self.interval(comparisons)
        return (low > 0) - (high < 0)

    def count_for(self, margin: float, comparisons: int = 1) -> int:
        """The realizations with which the same spread would give an interval of ± `margin`."""
        spread = self.error * math.sqrt(self.count)
        enough = math.ceil((critical_value(self.count - 1, comparisons) * spread / margin) ** 2)

        def is_narrow(count: int) -> bool:
            return critical_value(count - 1, comparisons) * spread / math.sqrt(count) <= margin

        return bisect_left(range(max(enough, self.count)), True, lo=2, key=is_narrow)

    def text(self, digits: int = 2, comparisons: int = 1) -> str:
        """Such as "1.25 [1.10, 1.40]"."""
        low, high = self.interval(comparisons)
        around = f"[{low:.{digits}f}, {high:.{digits}f}]" if math.isfinite(low) else "[unknown]"
        return f"{self.mean:.{digits}f} {around}".replace("-", "−")


def simulated_means(scores: Floats, count: int, seed: int = 0) -> Floats:
    """The means of `scores`' rows in many reruns of `count` realizations, by their normal law."""
    covariance = np.atleast_2d(np.cov(scores, ddof=min(1, scores.shape[1] - 1))) / count
    return stream(seed).multivariate_normal(
        scores.mean(axis=1), covariance, _RERUNS, method="eigh", check_valid="ignore"
    )


@dataclass(frozen=True)
class Contest:
    """Which of several candidates, scored on the same realizations, has the least mean."""

    best: int
    behind: list[Estimate]  #: each candidate's paired difference from the best
    tied: list[int]  #: the best, and those that cannot be told from it
    wins: list[float]  #: the share of reruns that each would win

    @classmethod
    def of(cls, scores: Sequence[Floats], rerun: int) -> Self:
        """Compare the candidates' `scores`. `wins` are for reruns of `rerun` realizations each."""
        table = np.array(scores)
        best = int(table.mean(axis=1).argmin())
        behind = [Estimate.of(row - table[best]) for row in table]
        rivals = max(1, len(table) - 1)
        tied = [place for place, gap in enumerate(behind) if gap.sign(rivals) <= 0]
        draws = simulated_means(table, rerun)
        winners = draws <= draws.min(axis=1, keepdims=True) + 1e-6  # equal candidates share a win
        wins = (winners / winners.sum(axis=1, keepdims=True)).mean(axis=0)
        return cls(best, behind, tied, wins.tolist())

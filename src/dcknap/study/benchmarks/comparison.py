"""Comparing solvers over their runs: a summary of each, and paired tests against the baseline."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import NormalDist, fmean

import numpy as np
import pandas as pd

from dcknap.study.benchmarks.runs import FAILURES, Row
from dcknap.study.benchmarks.solvers import label_of

#: The shift of the geometric mean, in seconds. Times far below it count nearly alike.
SHIFT = 0.01
#: The rank test's distribution is counted exactly up to this many pairs, and is normal beyond.
_MOST_EXACT = 200


def label(run: Row) -> str:
    return label_of(run["solver"], run["params"])


def grouped(runs: Iterable[Row], key: Callable[[Row], Hashable]) -> dict[Hashable, list[Row]]:
    groups: dict[Hashable, list[Row]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def charged(run: Row, time_limit: float) -> float:
    """A run's seconds. A failure counts as the whole time limit, however soon it came."""
    return time_limit if run["status"] in FAILURES else float(run["seconds"])


def summary(runs: Sequence[Row], time_limit: float) -> Row:
    """The figures of one solver. Its gaps are those of the runs that did not fail."""
    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    logarithms = [math.log(charged(run, time_limit) + SHIFT) for run in runs]
    return {
        "runs": len(runs),
        "proven": sum(run["status"] == "optimal" for run in runs),
        "at_reference": gaps.count(0),
        "mean_gap": fmean(gaps) if gaps else None,
        "worst_gap": max(gaps, default=None),
        "seconds": math.exp(fmean(logarithms)) - SHIFT,
        "failures": len(runs) - len(gaps),
    }


def pairs(runs: Sequence[Row], time_limit: float) -> list[Row]:
    """Each solver against the first, over the instances, with the seeds of each averaged.

    A solver wins an instance by a smaller gap, and a failure is worse than any gap. The p-values
    of the gaps and those of the times are each corrected for the number of solvers compared.
    """
    baseline, *others = grouped(runs, label).values()
    base_gaps, base_times = _by_instance(baseline, time_limit)
    rows = []
    for own in others:
        gaps, times = _by_instance(own, time_limit)
        with np.errstate(invalid="ignore"):
            behind = np.where(gaps == base_gaps, 0, gaps - base_gaps)
        slower = np.log(times / base_times)
        rows.append(
            {
                "solver": own[0]["solver"],
                "params": own[0]["params"],
                "baseline": label(baseline[0]),
                "wins": int((behind < 0).sum()),
                "ties": int((behind == 0).sum()),
                "losses": int((behind > 0).sum()),
                "p_value": signed_rank_test(behind),
                "p_adjusted": None,
                "time_ratio": math.exp(fmean(slower)),
                "time_p_adjusted": signed_rank_test(slower),
            }
        )
    for raw, adjusted in (("p_value", "p_adjusted"), ("time_p_adjusted", "time_p_adjusted")):
        for row, value in zip(rows, holm([row[raw] for row in rows]), strict=True):
            row[adjusted] = value
    return rows


def _by_instance(runs: Sequence[Row], time_limit: float) -> tuple[np.ndarray, np.ndarray]:
    groups = grouped(runs, lambda run: run["instance"]).values()
    gaps = [fmean(math.inf if it["gap"] is None else it["gap"] for it in own) for own in groups]
    times = [fmean(charged(it, time_limit) for it in own) for own in groups]
    return np.array(gaps), np.maximum(times, 1e-9)


def signed_rank_test(differences: np.ndarray) -> float:
    """The two-sided p-value of Wilcoxon's test. Zeros are dropped, and ties share their ranks."""
    differences = differences[differences != 0]
    ranks = (2 * pd.Series(abs(differences)).rank()).astype(int).to_numpy()  # doubled, so whole
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    if len(ranks) > _MOST_EXACT:
        spread = math.sqrt((ranks.astype(float) ** 2).sum()) / 2
        return 2 * NormalDist(ranks.sum() / 2, spread).cdf(smaller)
    chances = np.zeros(ranks.sum() + 1)  # of each sum of ranks, if every sign is a coin's toss
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for their number, by Holm's step-down method."""
    order = np.argsort(p_values)
    scaled = np.sort(p_values) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def failures(runs: Iterable[Row]) -> Counter[tuple[str, str, str]]:
    """How many runs each solver has of each status and message, among those that need a look."""
    odd = (run for run in runs if run["message"] or run["status"] in FAILURES)
    return Counter((label(run), run["status"], run["message"] or "no answer") for run in odd)

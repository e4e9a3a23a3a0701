"""A claim of the paper, and the two ways in which one is judged: by a sign, or within limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from dcknap.render.table import Table
from dcknap.study.statistics import CONFIDENCE, Estimate

HOLDS, UNDECIDED, FAILS, NOT_TESTED = "holds", "undecided", "does not hold", "not tested"
#: The quantiles that bound a 95% interval.
TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
#: The exponential of a larger number would not fit in a float.
_LARGEST_LOG = 700


class Effect(NamedTuple):
    """What was measured, and its size with the ends of its 95% interval."""

    what: str = ""
    size: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, what: str, estimate: Estimate, comparisons: int = 1) -> Self:
        return cls(what, estimate.mean, *estimate.interval(comparisons))

    def as_ratio(self) -> "Effect":
        """The effect of which this one is the logarithm."""
        return Effect(self.what, *(math.exp(min(each, _LARGEST_LOG)) for each in self[1:]))

    def within(self, least: float, most: float) -> str:
        """It holds if the interval lies between the limits, and fails if it lies outside them."""
        if self.high < least or self.low > most:
            return FAILS
        return HOLDS if least <= self.low and self.high <= most else UNDECIDED


def all_positive(estimates: Sequence[Estimate]) -> str:
    """It holds if every interval is above zero, and fails if one is below."""
    signs = {estimate.sign(len(estimates)) for estimate in estimates}
    return FAILS if -1 in signs else HOLDS if signs == {1} else UNDECIDED


class Claim(NamedTuple):
    """A statement, which is not tested until one of the methods below returns it with a verdict.

    The cases of one general claim share a `topic`.
    """

    topic: str
    statement: str
    verdict: str = NOT_TESTED
    effect: Effect = Effect()
    remark: str = "The configuration lacks what this needs."

    def judged(self, verdict: str, effect: Effect, remark: str = "") -> Self:
        return self._replace(verdict=verdict, effect=effect, remark=remark)

    def if_within(self, effect: Effect, least: float, most: float, remark: str = "") -> Self:
        return self.judged(effect.within(least, most), effect, remark)

    def if_positive(self, what: str, leads: Mapping[str, Estimate]) -> Self:
        """The claim holds if all `leads` are positive. Its effect is the one that is least so."""
        if not leads:
            return self
        verdict, count = all_positive(list(leads.values())), len(leads)
        deciding_end = 1 if verdict == FAILS else 0
        name = min(leads, key=lambda key: leads[key].interval(count)[deciding_end])
        signs = [lead.sign(count) for lead in leads.values()]
        return self.judged(
            verdict,
            Effect.of(f"{what}, where it is weakest ({name})", leads[name], count),
            f"Of {count} paired comparisons, {signs.count(1)} bear it out, {signs.count(0)} are "
            f"ties and {signs.count(-1)} go against it.",
        )


def claims_table(claims: Iterable[Claim], subject: str) -> Table:
    rows = []
    for claim in claims:
        what, *numbers = claim.effect
        cells = [claim.topic, claim.statement, claim.verdict, what, *map(float, numbers)]
        rows.append([*cells, claim.remark])
    return Table.of(
        f"The paper's claims about {subject}. Intervals are 95%, paired on the shared items, and "
        "widened for the number of comparisons within a claim.",
        ["topic", "claim", "verdict", "measure", "effect", "low", "high", "remark"],
        rows,
    )

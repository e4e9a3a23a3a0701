"""The paper's claims about time, judged for each solver, and on the textbook methods' work too."""

import math
from collections.abc import Sequence

import numpy as np

from dcknap.render.table import Table
from dcknap.study.paper.times import Method, leaf_size
from dcknap.study.paper.verdicts import FAILS, HOLDS, UNDECIDED, Claim, Effect, claims_table
from dcknap.study.results import Study
from dcknap.study.statistics import Estimate

#: We take times to be the same within this factor.
_SAME = 1.25
#: The sizes of the leaves at which the paper says that dividing stops paying.
_QUICKEST_SIZES = range(16, 32 + 1)


def _subject(method: Method) -> str:
    return method.name + ("" if method.unit == "seconds" else ", by its counted work")


def _if_alike(claim: Claim, what: str, logs: dict[str, Estimate]) -> Claim:
    """The claim holds if all ratios, given as logarithms, are near 1. It reports the furthest."""
    effects = [
        Effect.of(f"{what}, where it is weakest ({name})", log, len(logs)).as_ratio()
        for name, log in logs.items()
    ]
    remark = f"The same means within a factor of {_SAME}, in all {len(logs)} comparisons."
    for verdict in (FAILS, UNDECIDED, HOLDS):
        if deciding := [each for each in effects if each.within(1 / _SAME, _SAME) == verdict]:
            furthest = max(deciding, key=lambda effect: abs(math.log(effect.size)))
            return claim.judged(verdict, furthest, remark)
    return claim


def _saves_time(study: Study, method: Method) -> Claim:
    claim = Claim("dividing saves time", f"Dividing saves time for {_subject(method)}.")
    savings = {}
    for name in study.plan.distributions:
        logs = np.log(method.spent(study, study.plan.timed(name)))
        if logs.shape[1] > 1:
            height = 1 + int(logs[:, 1:].mean(axis=0).argmin())
            savings[f"{name}, height {height}"] = Estimate.of(logs[:, 0] - logs[:, height])
    claim = claim.if_positive("The speed-up at the quickest height", savings)
    return claim._replace(effect=claim.effect.as_ratio())


def _independent(study: Study, method: Method, *, relative: bool) -> Claim:
    kind = "relative time (GbT)" if relative else "absolute time"
    topic = f"{kind} does not depend on strategy or distribution"
    claim = Claim(topic, f"For {_subject(method)}, {topic}.")
    logs = method.log_ratios(study, relative=relative)
    return _if_alike(claim, "A variation's time over the standard's", logs)


def _stops_paying(study: Study, method: Method) -> Claim:
    statement = f"For {_subject(method)}, the time is least with leaves of 16 to 32 items."
    claim, leads = Claim("dividing stops paying at 16 to 32 items", statement), {}
    for size, experiment in study.plan.timed_sizes().items():
        spent = method.spent(study, experiment)
        logs = np.log(spent.clip(1) if method.unit == "work" else spent)  # one item needs no sort
        quickest_first = np.argsort(logs.mean(axis=0)).tolist()
        inside = [h for h in quickest_first if leaf_size(size, h) in _QUICKEST_SIZES]
        outside = [h for h in quickest_first if h not in inside]
        if inside and outside:
            name = f"{size} items, leaves of {leaf_size(size, outside[0])}"
            leads[name] = Estimate.of(logs[:, outside[0]] - logs[:, inside[0]])
    claim = claim.if_positive("The best other time over the best of those sizes", leads)
    note = (
        "The paper's own quickest heights have leaves of 8 and 16 items, half the sizes it prints."
    )
    return claim._replace(effect=claim.effect.as_ratio(), remark=f"{claim.remark} {note}")


def _like_relaxed(study: Study, greedy: Method) -> Claim:
    relaxed, logs = Method(greedy.solver, "LRS"), {}
    for name in study.plan.distributions:
        timed = study.plan.timed(name)
        first, second = (each.mean_log(study, timed, relative=True) for each in (greedy, relaxed))
        logs[name] = Estimate.of(first - second)
    statement = f"The GbT of {greedy.name} is like that of {relaxed.name}."
    claim = Claim("greedy times resemble relaxed ones", statement)
    return _if_alike(claim, "The ratio of their GbT", logs)


def time_claims(study: Study, methods: Sequence[Method]) -> list[Claim]:
    counted = [each._replace(unit="work") for each in methods if each.solver == "textbook"]
    cases = [*methods, *counted]
    claims = [_saves_time(study, each) for each in cases if each.value != "GAS"]
    for relative in (True, False):
        claims += [_independent(study, it, relative=relative) for it in cases if it.value == "DPS"]
    claims += [_stops_paying(study, each) for each in cases]
    return claims + [_like_relaxed(study, each) for each in methods if each.value == "GAS"]


def time_claims_table(study: Study, *methods: Method) -> Table:
    return claims_table(time_claims(study, methods), "time")

"""The paper's claims about the two trees, the head fraction, and where the loss settles."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.study.paper.exhibits.measures import norm_scores
from dcknap.study.paper.exhibits.sweeps import rate_sweep, tree_sweep
from dcknap.study.paper.exhibits.times import leaf_size
from dcknap.study.paper.exhibits.words import name_of
from dcknap.study.paper.replication.verdicts import (
    FAILS,
    HOLDS,
    UNDECIDED,
    Claim,
    Effect,
    all_positive,
    all_within,
    untested,
    weakest,
)
from dcknap.study.plan import LETTERS, STRATEGIES
from dcknap.study.results import VIEWS, Study
from dcknap.study.statistics import Estimate

MOST_SORTS = "balanced beats head-left in 10 of 12 sorts"
_LEAD = "Head-left's global norm less the balanced tree's"
#: "Settled" is taken to mean that at most this percentage of the final loss is still to come.
_SETTLED = 10
_SETTLED_SIZE = 8
_CRITICAL_HEIGHT = 5


def _gaps(
    study: Study, variable: str, fraction: float | None = None, rival: str = "balanced"
) -> dict[str, Floats]:
    """Head-left's global norm at a head `fraction` (None: the best), less that of tree `rival`."""
    plan, found = study.plan, {}
    for name in plan.distributions:
        height = plan.comparison_height(name, variable)
        sweep = tree_sweep(plan, name, variable, "head-left", fraction)
        rivals = norm_scores(study, plan.best_sweep(name, variable, rival), "global", height)
        for key, norms in norm_scores(study, sweep, "global", height).items():
            found[f"{name_of(name)}, {LETTERS[variable]} = {name_of(key)}"] = norms - rivals[key]
    return found


def leads(study: Study, variable: str) -> dict[str, Estimate]:
    return {name: Estimate.of(gap) for name, gap in _gaps(study, variable).items()}


def _on_the_whole(study: Study, topic: str, what: str, rival: str) -> Iterator[Claim]:
    """Judge that `rival` beats head-left at f = 0.5 on average over each sweep."""
    for variable in STRATEGIES:
        gaps = list(_gaps(study, variable, 0.5, rival).values())
        mean = Estimate.of(sum(gaps) / len(gaps))
        yield Claim(
            topic,
            f"On the whole, {topic} along the sweep of the {variable}.",
            all_positive([mean]),
            Effect.of(f"{what}, on average", mean),
            f"It is so in {sum(gap.mean() > 0 for gap in gaps)} of the {len(gaps)} experiments.",
        )


def _most_sorts(study: Study, directions: str) -> Claim:
    found = leads(study, "sort")
    signs = [lead.sign(len(found)) for lead in found.values()]
    wins = sum(lead.mean > 0 for lead in found.values())
    sure, possible, needed = signs.count(1), len(signs) - signs.count(-1), len(signs) * 10 / 12
    lost = [name for name, lead in found.items() if lead.mean <= 0]
    return Claim(
        MOST_SORTS,
        f"Balanced beats head-left in at least 10 of 12 sorts and distributions ({directions}).",
        HOLDS if sure >= needed else FAILS if possible < needed else UNDECIDED,
        Effect(f"Wins out of {len(signs)}, from the sure to the possible", wins, sure, possible),
        f"Not won: {'; '.join(lost)}." if lost else "",
    )


def tree_claims(study: Study) -> Iterator[Claim]:
    for variable in ("occupancy", "rate"):
        topic = f"balanced beats head-left for every {variable}"
        yield weakest(topic, f"{topic.capitalize()}.", _LEAD, leads(study, variable))
    for directions, plan in study.plan.sort_directions().items():
        yield _most_sorts(Study(plan, study.results), directions)
    yield from _on_the_whole(study, "balanced beats head-left at f = 0.5", _LEAD, "balanced")
    what = "The global norm at f = 0.5 less that at the best"
    yield from _on_the_whole(study, "the best f beats f = 0.5", what, "head-left")


def _extreme_fraction(study: Study, distribution: str, view: str) -> Claim:
    topic = "the best head fraction lies at an extreme"
    statement = f"{topic.capitalize()} ({name_of(distribution)}, {view} norm)."
    sweep = study.plan.fraction_sweep(distribution)
    scores = norm_scores(study, sweep, view, study.plan.fraction_height(distribution))
    keys = sorted(scores, key=float)
    extreme = min(keys[0], keys[-1], key=lambda key: scores[key].mean())
    found = {f"f = {key}": Estimate.of(scores[key] - scores[extreme]) for key in keys[1:-1]}
    return weakest(topic, statement, f"An inner f's norm less that of f = {extreme}", found)


def _settles(study: Study, distribution: str) -> Claim:
    topic = f"results settle at {_SETTLED_SIZE} items"
    statement = (
        f"The exact value settles once leaves have {_SETTLED_SIZE} items ({name_of(distribution)})."
    )
    experiment = study.plan.example(distribution)
    loss = study.results.sample(experiment)["GbE_DPS"]
    sizes = [leaf_size(experiment.size or 0, height) for height in range(loss.shape[1])]
    if _SETTLED_SIZE not in sizes or experiment.head_fraction != 0.5 or not loss.any():
        return untested(topic, statement)
    to_come = [Estimate.of_ratio(100 * (loss[:, -1] - column), loss[:, -1]) for column in loss.T]
    effect = Effect.of(
        "Percent of the final loss still to come", to_come[sizes.index(_SETTLED_SIZE)]
    )
    settled = next(size for size, rest in zip(sizes, to_come, strict=True) if rest.mean <= _SETTLED)
    remark = f"Settled means {_SETTLED}% or less, which is first so at {settled} items."
    return Claim(topic, statement, all_within([effect], -np.inf, _SETTLED), effect, remark)


def _greedy_is_closer(study: Study, distribution: str) -> Claim:
    sample = study.results.sample(study.plan.example(distribution))
    by_height = enumerate((sample["LRE"] - sample["GAE"]).T)
    found = {f"height {height}": Estimate.of(gaps) for height, gaps in by_height}
    topic = "greedy is closer to the optimum than the relaxation"
    statement = f"{topic.capitalize()} at every height ({name_of(distribution)})."
    return weakest(topic, statement, "LRE less GAE", found)


def _steepens(study: Study) -> Claim:
    topic = f"the loss steepens at height {_CRITICAL_HEIGHT}"
    statement = f"In Table 11 the slope first more than doubles at height {_CRITICAL_HEIGHT}."
    sweep = rate_sweep(study.plan).values()
    steps = [np.diff(study.results.sample(each)["GbE_DPS"]) for each in sweep]
    if steps[0].shape[1] < _CRITICAL_HEIGHT:
        return untested(topic, statement)
    steepest = [max((s[:, at] for s in steps), key=np.mean) for at in range(_CRITICAL_HEIGHT)]
    *earlier, last = (now - 2 * then for then, now in pairwise(steepest))
    tests = [*(Estimate.of(-excess) for excess in earlier), Estimate.of(last)]
    effect = Effect.of("The greatest slope there less twice the one before", tests[-1], len(tests))
    return Claim(topic, statement, all_positive(tests), effect)


def shape_claims(study: Study) -> Iterator[Claim]:
    for distribution in study.plan.distributions:
        yield from (_extreme_fraction(study, distribution, view) for view in VIEWS)
    yield _steepens(study)
    for claim in (_settles, _greedy_is_closer):
        yield from (claim(study, distribution) for distribution in study.plan.distributions)

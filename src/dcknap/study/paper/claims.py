"""The paper's claims about the loss: on the trees, the head fraction and the best strategies."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.render.table import Table
from dcknap.study.paper.cells import DIFFERS, NOT_COMPARABLE, WITHIN_NOISE, Compared, compare_grids
from dcknap.study.paper.sweeps import rate_sweep, strategy_scores, tree_norms
from dcknap.study.paper.times import leaf_size
from dcknap.study.paper.verdicts import (
    FAILS,
    HOLDS,
    TAILS,
    UNDECIDED,
    Claim,
    Effect,
    all_positive,
    claims_table,
)
from dcknap.study.paper.words import name_of
from dcknap.study.plan import LETTERS, STRATEGIES
from dcknap.study.results import VIEWS, Study
from dcknap.study.statistics import FEWEST, Estimate, simulated_means

#: The judged cells of Table 16 or 17, by row and column.
Cells = dict[tuple[str, str], Compared]

TABLE_OF_VIEW = {"GbE_DPS": "table_16", "global": "table_17"}
MOST_SORTS = "balanced beats head-left in 10 of 12 sorts"
_LEAD = "Head-left's global norm less the balanced tree's"
#: The paper says that the loss steepens at this height, and settles with leaves of this size.
_STEEP_HEIGHT, _SETTLED_SIZE = 5, 8
#: We take "settled" to mean that at most this percentage of the final loss is still to come.
_SETTLED = 10
#: We take "about a third" to mean nearer to a third than to a quarter or a half.
_A_THIRD = (100 * (1 / 4 + 1 / 3) / 2, 100 * (1 / 3 + 1 / 2) / 2)


def tree_gaps(
    study: Study, variable: str, fraction: float | None = None, rival: str = "balanced"
) -> dict[str, Floats]:
    """Head-left's global norm less that of the tree `rival`, for each distribution and value.

    The first has the head `fraction`, or else its best. A head-left rival always has its best.
    """
    gaps = {}
    for name in study.plan.distributions:
        rivals = tree_norms(study.plan, name, variable, rival)
        for label, norm in tree_norms(study.plan, name, variable, "head-left", fraction).items():
            case = f"{name_of(name)}, {LETTERS[variable]} = {name_of(label)}"
            gaps[case] = norm.scores(study) - rivals[label].scores(study)
    return gaps


def _always_beats(study: Study, variable: str) -> Claim:
    topic = f"balanced beats head-left for every {variable}"
    leads = {case: Estimate.of(gap) for case, gap in tree_gaps(study, variable).items()}
    return Claim(topic, f"{topic.capitalize()}.").if_positive(_LEAD, leads)


def _wins_most_sorts(study: Study, directions: str) -> Claim:
    statement = "Balanced beats head-left in at least 10 of 12 sorts and distributions"
    claim = Claim(MOST_SORTS, f"{statement} ({directions}).")
    leads = {case: Estimate.of(gap) for case, gap in tree_gaps(study, "sort").items()}
    lost, count = [case for case, lead in leads.items() if lead.mean <= 0], len(leads)
    signs = [lead.sign(count) for lead in leads.values()]
    what = f"Wins out of {count}, from the sure to the possible"
    wins = Effect(what, count - len(lost), signs.count(1), count - signs.count(-1))
    remark = f"Not won: {'; '.join(lost)}." if lost else ""
    return claim.if_within(wins, count * 10 / 12, count, remark)


def _beats_half(study: Study, rival: str, topic: str, what: str) -> Iterator[Claim]:
    """The claims that `rival` beats the head-left tree at f = 0.5, on average over each sweep."""
    for variable in STRATEGIES:
        gaps = list(tree_gaps(study, variable, 0.5, rival).values())
        mean = Estimate.of(sum(gaps) / len(gaps))
        yield Claim(topic, f"On the whole, {topic} along the sweep of the {variable}.").judged(
            all_positive([mean]),
            Effect.of(f"{what}, on average", mean),
            f"It is so in {sum(gap.mean() > 0 for gap in gaps)} of the {len(gaps)} experiments.",
        )


def _extreme_fraction(study: Study, distribution: str, view: str) -> Claim:
    topic = "the best head fraction lies at an extreme"
    claim = Claim(topic, f"{topic.capitalize()} ({name_of(distribution)}, {view} norm).")
    scores = strategy_scores(study, distribution, "head_fraction", view)
    labels = sorted(scores, key=float)
    extreme = min(labels[0], labels[-1], key=lambda label: scores[label].mean())
    leads = {f"f = {label}": Estimate.of(scores[label] - scores[extreme]) for label in labels[1:-1]}
    return claim.if_positive(f"An inner f's norm less that of f = {extreme}", leads)


def _steepens(study: Study) -> Claim:
    statement = f"In Table 11 the slope first more than doubles at height {_STEEP_HEIGHT}."
    claim = Claim(f"the loss steepens at height {_STEEP_HEIGHT}", statement)
    steps = [np.diff(study.results.sample(it)["GbE_DPS"]) for it in rate_sweep(study.plan).values()]
    if steps[0].shape[1] < _STEEP_HEIGHT:
        return claim
    steepest = [max((each[:, at] for each in steps), key=np.mean) for at in range(_STEEP_HEIGHT)]
    *earlier, last = (now - 2 * then for then, now in pairwise(steepest))
    tests = [*(Estimate.of(-excess) for excess in earlier), Estimate.of(last)]
    effect = Effect.of("The greatest slope there less twice the one before", tests[-1], len(tests))
    return claim.judged(all_positive(tests), effect)


def _settles(study: Study, distribution: str) -> Claim:
    statement = f"The exact value settles once leaves have 8 items ({name_of(distribution)})."
    claim = Claim("results settle at 8 items", statement)
    experiment = study.plan.example(distribution)
    loss = study.results.sample(experiment)["GbE_DPS"]
    sizes = [leaf_size(experiment.size or 0, height) for height in range(loss.shape[1])]
    if _SETTLED_SIZE not in sizes or experiment.head_fraction != 0.5 or not loss.any():
        return claim
    to_come = [Estimate.of_ratio(100 * (loss[:, -1] - column), loss[:, -1]) for column in loss.T]
    what = "Percent of the final loss still to come"
    effect = Effect.of(what, to_come[sizes.index(_SETTLED_SIZE)])
    settled = next(size for size, rest in zip(sizes, to_come, strict=True) if rest.mean <= _SETTLED)
    remark = f"Settled means {_SETTLED}% or less, which is first so at {settled} items."
    return claim.if_within(effect, -math.inf, _SETTLED, remark)


def _greedy_is_closer(study: Study, distribution: str) -> Claim:
    topic = "greedy is closer to the optimum than the relaxation"
    claim = Claim(topic, f"{topic.capitalize()} at every height ({name_of(distribution)}).")
    sample = study.results.sample(study.plan.example(distribution))
    gaps = enumerate((sample["LRE"] - sample["GAE"]).T)
    return claim.if_positive("LRE less GAE", {f"height {h}": Estimate.of(gap) for h, gap in gaps})


def _best_strategy(
    study: Study, distribution: str, variable: str, view: str, cells: Cells
) -> Claim:
    """The printed pick against its rivals. It fails only where its cell in the table differs."""
    cell = cells[STRATEGIES[variable], f"{distribution}_strategy"]
    claim = Claim(
        "the best strategies of Tables 16 and 17 are best",
        f"For {name_of(distribution)} capacities the best {variable} by the {view} norm is "
        f"{name_of(cell.printed).replace('/', ' or ')}.",
    )
    scores = strategy_scores(study, distribution, variable, view)
    picks = {label: scores.pop(label) for label in cell.printed.split("/") if label in scores}
    if not picks:
        return claim
    pick = min(picks, key=lambda label: picks[label].mean())
    leads = {name_of(label): Estimate.of(rival - picks[pick]) for label, rival in scores.items()}
    claim = claim.if_positive(f"A rival's norm less that of {name_of(pick)}", leads)
    if claim.verdict == FAILS and cell.verdict == WITHIN_NOISE:
        why = "The rival's lead is within noise once the paper's own realizations are allowed for."
        return claim.judged(UNDECIDED, claim.effect, f"{claim.remark} {why}")
    return claim


def _views_disagree(study: Study) -> Claim:
    """The interval of the number of disagreements comes from simulated reruns."""
    topic = "the two norms mostly pick different strategies"
    claim, disagreements, reruns = Claim(topic, f"{topic.capitalize()}."), 0, []
    for seed, (distribution, variable) in enumerate(product(study.plan.distributions, STRATEGIES)):
        exact, overall = (strategy_scores(study, distribution, variable, view) for view in VIEWS)
        scores = np.array([*exact.values(), *overall.values()])
        if len(exact) < 2 or scores.shape[1] < FEWEST:
            return claim
        winners = scores.mean(axis=1).reshape(2, -1).argmin(axis=1)
        disagreements += int(winners[0] != winners[1])
        first, second = np.split(simulated_means(scores, scores.shape[1], seed), 2, axis=1)
        reruns.append(first.argmin(axis=1) != second.argmin(axis=1))
    low, high = np.quantile(np.sum(reruns, axis=0), TAILS)
    effect = Effect(f"Disagreements out of {len(reruns)}", disagreements, low, high)
    return claim.if_within(effect, len(reruns) // 2 + 1, len(reruns))


def _a_third(study: Study, which: str, *variables: str) -> Claim:
    topic = "GbE_DPS is about a third of the global norm"
    claim, shares = Claim(topic, f"{topic} ({which})."), []
    parts: Floats | float = 0.0  # each realization's part in the sum of shares (the delta method)
    for name, variable in product(study.plan.distributions, variables):
        by_view = (strategy_scores(study, name, variable, view).values() for view in VIEWS)
        for exact, overall in zip(*by_view, strict=True):
            if overall.any():
                shares.append(100 * exact.mean() / overall.mean())
                parts += shares[-1] + (100 * exact - shares[-1] * overall) / overall.mean()
    if not shares:
        return claim
    effect = Effect.of("Its mean share, in percent", Estimate.of(parts / len(shares)))
    remark = (
        f"Single experiments range from {min(shares):.0f}% to {max(shares):.0f}%. About a "
        "third means nearer to it than to a quarter or a half."
    )
    return claim.if_within(effect, *_A_THIRD, remark)


def _worst_error(study: Study, view: str, cells: Cells) -> Claim:
    """The largest error of Table 16 or 17. Its verdict is taken from that table's cells."""
    errors = [cell for cell in cells.values() if cell.column.endswith("_error")]
    worst = max(errors, key=lambda cell: float(cell.printed))
    statement = f"The worst error of a chosen strategy by the {view} norm is {worst.printed}%."
    claim = Claim("the worst errors are as printed", statement)
    if any(cell.verdict == NOT_COMPARABLE for cell in errors):
        return claim
    beyond = [it for it in errors if it.verdict == DIFFERS and it.ours > float(worst.printed)]
    judged = max(beyond, key=lambda cell: cell.ours, default=worst)
    distribution = judged.column.removesuffix("_error")
    variable = next(name for name, letter in STRATEGIES.items() if letter == judged.row)
    scores = strategy_scores(study, distribution, variable, view)
    remark = (
        f"In Table {judged.table[-2:]} this value is marked '{judged.verdict}'. It is a sum over "
        "several heights, not the loss of one solution."
    )
    strategy = cells[judged.row, f"{distribution}_strategy"]
    if strategy.verdict == DIFFERS:
        pick = strategy.printed.split("/")[0]
        remark += (
            f" Our best {variable} is another. With the paper's, {name_of(pick)}, our norm is "
            f"{scores[pick].mean():.2f}."
        )
    what = f"Our error with the best {variable}, for {name_of(distribution)} capacities"
    effect = Effect.of(what, Estimate.of(min(scores.values(), key=np.mean)))
    return claim.judged(FAILS if judged.verdict == DIFFERS else HOLDS, effect, remark)


def tree_claims(study: Study) -> Iterator[Claim]:
    """The claims about the two trees, the head fraction, and how the loss grows with the height."""
    names = study.plan.distributions
    yield from (_always_beats(study, variable) for variable in ("occupancy", "rate"))
    for directions, plan in study.plan.sort_directions().items():
        yield _wins_most_sorts(Study(plan, study.results), directions)
    yield from _beats_half(study, "balanced", "balanced beats head-left at f = 0.5", _LEAD)
    what = "The global norm at f = 0.5 less that at the best"
    yield from _beats_half(study, "head-left", "the best f beats f = 0.5", what)
    yield from (_extreme_fraction(study, name, view) for name, view in product(names, VIEWS))
    yield _steepens(study)
    yield from (_settles(study, name) for name in names)
    yield from (_greedy_is_closer(study, name) for name in names)


def strategy_claims(study: Study) -> Iterator[Claim]:
    """The claims about the best strategies and the size of their errors."""
    compared = compare_grids(study, TABLE_OF_VIEW.values())
    cells = {
        view: {(cell.row, cell.column): cell for cell in compared if cell.table == table}
        for view, table in TABLE_OF_VIEW.items()
    }
    for view, name, variable in product(VIEWS, study.plan.printed_distributions, STRATEGIES):
        yield _best_strategy(study, name, variable, view, cells[view])
    yield _views_disagree(study)
    yield _a_third(study, "head-left, Table 12", "head_fraction")
    yield _a_third(study, "balanced, Table 15 for o, r and s", *STRATEGIES)
    yield from (_worst_error(study, view, cells[view]) for view in VIEWS)


def loss_claims_table(study: Study) -> Table:
    return claims_table([*tree_claims(study), *strategy_claims(study)], "the loss")

"""The verdict in a few lines, put together from the report's own tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from dcknap.render.table import Table
from dcknap.study.paper import setting as paper
from dcknap.study.paper.exhibits.catalogue import PRINTED_GRIDS
from dcknap.study.paper.replication.cells import (
    DIFFERS,
    EXACT,
    NOT_COMPARABLE,
    WITHIN_NOISE,
    is_input,
)
from dcknap.study.paper.replication.verdicts import FAILS, HOLDS, NOT_TESTED, UNDECIDED
from dcknap.study.results import Study

#: The tables that the verdict is made from.
SOURCES = ("cells", "claims", "time_claims", "baseline")
#: The paper "mostly" replicates if at most this share of the comparable values differ.
_MOSTLY = 0.1
_MAIN_CLAIM = "balanced beats head-left for every"
_ANOTHER_SETTING = "This run is not in the paper's setting"
#: The settings that give the paper's numbers.
_USUAL = paper.SETTINGS | {
    "rounding": "up",
    "readings": {"levels": "from_zero", "norm": "five", "critical_height": "first_break"},
}


def _numbers(cells: list[dict[str, Any]], trials: int) -> str:
    inputs = sum(is_input(cell["table"], cell["row"], cell["column"]) for cell in cells)
    counts = Counter(cell["verdict"] for cell in cells)
    agreeing, compared = counts[EXACT] + counts[WITHIN_NOISE], len(cells) - counts[NOT_COMPARABLE]
    tables = Counter(int(cell["table"][-2:]) for cell in cells if cell["verdict"] == DIFFERS)
    where = ", ".join(f"{count} in Table {number}" for number, count in tables.items())
    return (
        f"{agreeing} of the {compared} printed values that can be compared replicate: "
        f"{counts[EXACT]} exactly ({inputs} of them are given items), and {counts[WITHIN_NOISE]} "
        f"within noise (realizations in this run: {trials:,}). "
        + (f"The others differ: {where}. " if tables else "")
        + f"Another {counts[NOT_COMPARABLE]} cannot be compared."
    )


def _claims(claims: list[dict[str, Any]]) -> Iterator[str]:
    topics: dict[str, Counter[str]] = defaultdict(Counter)
    for claim in (claim for claim in claims if claim["verdict"] != NOT_TESTED):
        topics[claim["topic"]][claim["verdict"]] += 1
    counts = sum(topics.values(), Counter[str]())
    whole = [topic for topic, verdicts in topics.items() if verdicts.keys() == {HOLDS}]
    yield (
        f"Of its claims about the loss, case by case, {counts[HOLDS]} hold, {counts[UNDECIDED]} "
        f"are undecided and {counts[FAILS]} do not hold."
        + (f" These hold throughout: {'; '.join(whole)}." if whole else "")
    )
    failing = [
        f"{topic} ({verdicts[FAILS]} of {verdicts.total()})"
        for topic, verdicts in topics.items()
        if verdicts[FAILS]
    ]
    if failing:
        yield f"These fail in some cases: {'; '.join(failing)}."


def _time_claims(claims: list[dict[str, Any]]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    return (
        f"Its claims about time depend on the solver, and ours are not the authors': "
        f"{counts[HOLDS]} hold, {counts[UNDECIDED]} are undecided and {counts[FAILS]} do not hold."
    )


def when_it_pays(solvers: list[dict[str, Any]]) -> str:
    paying = [row for row in solvers if row["heights_that_pay"] != "none"]
    where = "; ".join(f"{row['solver']}, at height {row['heights_that_pay']}" for row in paying)
    quicker = [row["solver"] for row in solvers if row["heights_quicker_than_undivided"] != "none"]
    return (
        "Plain greedy, which the paper does not set beside its method, is "
        f"{solvers[0]['greedy_loss']:.2f}% above the optimum. In the standard setting, some "
        f"height is quicker than the root for {' and '.join(quicker) or 'no solver'}. "
    ) + (
        f"It is both quicker than not dividing and closer than greedy for {where}."
        if paying
        else "At no height is it shown to be both quicker than not dividing and closer than greedy."
    )


def headline(
    cells: list[dict[str, Any]], claims: list[dict[str, Any]], verdict: list[str]
) -> list[str]:
    """The answer in two or three sentences, from the tables `cells`, `claims` and `verdict`."""
    compared = [cell for cell in cells if cell["verdict"] != NOT_COMPARABLE]
    differing = [int(cell["table"][-2:]) for cell in compared if cell["verdict"] == DIFFERS]
    if not any(cell["table"] in PRINTED_GRIDS for cell in compared):
        answer = "This run cannot say, since none of its means can be compared."
    elif differing:
        answer = "Mostly." if len(differing) <= _MOSTLY * len(compared) else "Only in part."
    else:
        answer = "Yes, as far as it can be compared."
    *others, last = [f"{number}" for number in dict.fromkeys(differing)] or [""]
    where = f"Tables {', '.join(others)} and {last}" if others else f"Table {last}"
    others_are = f"; the others are in {where}" if differing else ""
    main = {claim["verdict"] for claim in claims if claim["topic"].startswith(_MAIN_CLAIM)}
    outcome = HOLDS if main == {HOLDS} else "fails in places" if FAILS in main else "is undecided"
    return [
        f"{answer} Of {len(compared)} comparable printed values, {len(compared) - len(differing)} "
        f"come out again{others_are}. The main conclusion, "
        f"that the balanced tree beats the head-left one, {outcome}.",
        *(line for line in verdict if line.startswith(_ANOTHER_SETTING)),
    ]


def verdict_table(study: Study) -> Table:
    cells, claims, time_claims, baseline = (study.results.table(n).records() for n in SOURCES)
    lines = [
        _numbers(cells, study.plan.settings["trials"]),
        *_claims(claims),
        f"{_time_claims(time_claims)} {when_it_pays(baseline)}",
    ]
    changed = [key for key, value in _USUAL.items() if study.plan.settings[key] != value]
    if changed:
        lines.append(f"{_ANOTHER_SETTING}: it differs in {', '.join(changed)}.")
    return Table.of("Did the paper replicate?", ["verdict"], ([line] for line in lines))

"""The verdict on the replication in a few lines, put together from the report's own tables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from dcknap.render.table import Table
from dcknap.solvers.presolve import Way
from dcknap.study.efficiencies import NOT_PROVEN
from dcknap.study.paper import setting as paper
from dcknap.study.paper.cells import DIFFERS, EXACT, NOT_COMPARABLE, WITHIN_NOISE
from dcknap.study.paper.sweeps import PRINTED_GRIDS
from dcknap.study.paper.verdicts import FAILS, HOLDS, NOT_TESTED, UNDECIDED
from dcknap.study.results import Study

#: The rows of a table, each by the names of its columns.
Records = list[dict[str, Any]]

#: The tables that the verdict is made from.
SOURCES = ("cells", "claims", "time_claims", "baseline")
#: The paper "mostly" replicates if at most this share of the comparable values differ.
_MOSTLY = 0.1
_MAIN_CLAIM = "balanced beats head-left for every"
ANOTHER_SETTING = "This run is not in the paper's setting"
#: The settings that give the paper's numbers.
_USUAL = paper.SETTINGS | {
    "rounding": "up",
    "readings": {"levels": "from_zero", "norm": "five", "critical_height": "first_break"},
}


def count_verdicts(records: Records) -> Counter[str]:
    return Counter(record["verdict"] for record in records)


def _differing(cells: Records) -> Counter[int]:
    """How many cells differ, by the number of their table."""
    return Counter(int(cell["table"][-2:]) for cell in cells if cell["verdict"] == DIFFERS)


def _is_given(cell: dict[str, Any]) -> bool:
    """Whether a cell is one of the worked examples' given items, which cannot but agree."""
    if cell["table"] == "table_04":
        return bool(cell["row"].isdigit())
    return bool(cell["table"] < "table_04" and cell["column"] in ("capacity", "price"))


def _on_cells(cells: Records, trials: int) -> str:
    counts = count_verdicts(cells)
    agreeing, compared = counts[EXACT] + counts[WITHIN_NOISE], len(cells) - counts[NOT_COMPARABLE]
    where = ", ".join(f"{count} in Table {number}" for number, count in _differing(cells).items())
    return (
        f"{agreeing} of the {compared} printed values that can be compared replicate: "
        f"{counts[EXACT]} exactly ({sum(map(_is_given, cells))} of them are given items), and "
        f"{counts[WITHIN_NOISE]} within noise (realizations in this run: {trials:,}). "
        + (f"The others differ: {where}. " if where else "")
        + f"Another {counts[NOT_COMPARABLE]} cannot be compared."
    )


def _tally(claims: Records) -> str:
    counts = count_verdicts(claims)
    return (
        f"{counts[HOLDS]} hold, {counts[UNDECIDED]} are undecided and {counts[FAILS]} do not hold."
    )


def by_topic(claims: Iterable[dict[str, Any]]) -> dict[str, Records]:
    return {topic: list(cases) for topic, cases in groupby(claims, lambda case: case["topic"])}


def _on_claims(claims: Records) -> Iterator[str]:
    whole, failing = [], []
    for topic, cases in by_topic(it for it in claims if it["verdict"] != NOT_TESTED).items():
        counts = count_verdicts(cases)
        if counts[HOLDS] == len(cases):
            whole.append(topic)
        elif counts[FAILS]:
            failing.append(f"{topic} ({counts[FAILS]} of {len(cases)})")
    throughout = f" These hold throughout: {'; '.join(whole)}." if whole else ""
    yield f"Of its claims about the loss, case by case, {_tally(claims)}{throughout}"
    if failing:
        yield f"These fail in some cases: {'; '.join(failing)}."


def on_paying(solvers: Records) -> str:
    paying = [row for row in solvers if row["heights_that_pay"] != "none"]
    where = "; ".join(f"{row['solver']}, at height {row['heights_that_pay']}" for row in paying)
    quicker = [row["solver"] for row in solvers if row["heights_quicker_than_undivided"] != "none"]
    both = "both quicker than not dividing and closer than greedy"
    return (
        "Plain greedy, which the paper does not set beside its method, is "
        f"{solvers[0]['greedy_loss']:.2f}% above the optimum. In the standard setting, some "
        f"height is quicker than the root for {' and '.join(quicker) or 'no solver'}. "
        + (f"It is {both} for {where}." if paying else f"At no height is it shown to be {both}.")
    )


def verdict_table(study: Study) -> Table:
    """The verdict in a few lines, from the tables that `SOURCES` names."""
    cells, claims, time_claims, baseline = (study.results.table(it).records() for it in SOURCES)
    lines = [
        _on_cells(cells, study.plan.settings["trials"]),
        *_on_claims(claims),
        "Its claims about time depend on the solver, and ours are not the authors': "
        f"{_tally(time_claims)} {on_paying(baseline)}",
    ]
    if changed := [key for key, value in _USUAL.items() if study.plan.settings[key] != value]:
        lines.append(f"{ANOTHER_SETTING}: it differs in {', '.join(changed)}.")
    return Table.of("Did the paper replicate?", ["verdict"], ([line] for line in lines))


def settled_table(study: Study) -> Table:
    """How the nodes of the standard setting got their exact values."""
    names, rows = study.plan.distributions, {}
    counts = [study.results.settled(study.plan.standard(name)) for name in names]
    for way in (*Way, NOT_PROVEN, None):
        if any(each[way] for each in counts):
            rows[str(way or "not recorded")] = [each[way] for each in counts]
    rows["all"] = [each.total() for each in counts]
    return Table.of(
        "How the nodes of the standard setting got their exact values. Before CBC or HiGHS sees a "
        "node, presolve may leave it no choice, a greedy cover may meet its bound, or it may "
        "repeat another node. Only the rest are integer programs, unless shortcuts is false. The "
        "native solver takes every node.",
        ["settled by", *names, "nodes"],
        ([way, *row, sum(row)] for way, row in rows.items()),
    )


def headline(cells: Records, claims: Records) -> str:
    """The answer in three sentences."""
    compared = [cell for cell in cells if cell["verdict"] != NOT_COMPARABLE]
    differing, answer, where = _differing(cells), "Yes, as far as it can be compared.", ""
    if differing:
        answer = "Mostly." if differing.total() <= _MOSTLY * len(compared) else "Only in part."
        *others, last = map(str, differing)
        tables = f"Tables {', '.join(others)} and {last}" if others else f"Table {last}"
        where = f"; the others are in {tables}"
    if not any(cell["table"] in PRINTED_GRIDS for cell in compared):
        answer = "This run cannot say, since none of its means can be compared."
    main = {claim["verdict"] for claim in claims if claim["topic"].startswith(_MAIN_CLAIM)}
    outcome = HOLDS if main == {HOLDS} else "fails in places" if FAILS in main else "is undecided"
    return (
        f"{answer} Of {len(compared)} comparable printed values, "
        f"{len(compared) - differing.total()} come out again{where}. The main conclusion, that "
        f"the balanced tree beats the head-left one, {outcome}."
    )

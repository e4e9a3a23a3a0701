"""The replication report: the verdict first, then each claim with its figure, then the details."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from dcknap.render import page
from dcknap.render.page import Block, Finding, Findings, Fold, Numbers, Picture, Section, Text
from dcknap.render.table import Table
from dcknap.study.paper.replication import summary
from dcknap.study.paper.replication.cells import (
    DIFFERS,
    EXACT,
    INCOMPARABLE,
    NOT_COMPARABLE,
    VERDICTS,
    WITHIN_NOISE,
)
from dcknap.study.paper.replication.tree_claims import MOST_SORTS
from dcknap.study.paper.replication.verdicts import FAILS, HOLDS, NOT_TESTED, UNDECIDED

Record = dict[str, Any]
_VERDICTS = (HOLDS, FAILS, UNDECIDED, NOT_TESTED)

_METHOD = (
    "The task is to cover a demand at the least price. The paper splits the items into a tree, "
    "either head-left (the first share f of a sorted list goes left) or balanced (every other item "
    "does), solves the leaves, and asks what is lost. Open a claim to see its cases."
)
_TERMS = (
    "A tree's value at a height is the sum of its leaves' exact (DPS), relaxed (LRS) or greedy "
    "(GAS) values. GbE is the percent lost against the undivided problem, and SwE against the "
    "height before; GbT and SwT are the same for time. GAE and LRE are the distances of greedy and "
    "the relaxation from exact. A norm adds such losses over several heights. The occupancy o sets "
    "the demand, the rate r the prices, and s is the sort."
)
_CLAIMS = (
    "A case holds where its intervals lie wholly on its side, does not hold where one lies wholly "
    "against it, and is undecided otherwise. Intervals are 95%, paired on the shared items, and "
    "widened for the number of comparisons within the case. A claim about a printed value is "
    "judged as that value's cell is, so it also allows for the paper's own noise."
)
_TIMES = (
    "The paper's code was not run. These verdicts are for compiled textbook methods: on their "
    "times, which may change from run to run, and on their counts of work, which do not. They say "
    "nothing against the authors' own measurements."
)
_CELLS = (
    "Each cell gives our value, with ± half its 95% interval, and under it the paper's: = exact, ≈ "
    "within noise, ≠ differs (also boxed), ○ not comparable. An arrow marks our best value. Within "
    "noise allows for the printed rounding, the paper's own 50 realizations, and the number of "
    "cells compared. A critical height has no standard error, so Table 13 is tested for noise as a "
    "whole, below. Not comparable are times, an unpublished draw, the heights that we take from "
    "the paper, and whatever comes from another setting or from too few realizations."
)
_READINGS = (
    "In a few places the paper's text does not describe what gave its numbers. By default the "
    "study follows the numbers. These tables show what each reading does."
)
#: Each figure of the claims, after the claims whose topics begin so. The last takes the rest.
_ILLUSTRATED = {
    "norms_by_tree": "balanced beats",
    "norms_by_fraction": "the best (f|head fraction) ",
    "figure_07": "the loss steepens",
    "figure_05_means": "results settle|greedy is closer",
    "norms_by_strategy": "",
}


def heading(name: str, title: str) -> str:
    """Such as "Table 14, extra: The two trees by rate"."""
    match = re.fullmatch(r"(table|figure)_(\d+)(_.*)?", name)
    if match is None:
        return title
    return f"{match[1].capitalize()} {int(match[2])}{', extra' if match[3] else ''}: {title}"


def _evidence(claim: Record) -> str:
    if claim["effect"] is None:
        return ""
    size, low, high = (claim[key] for key in ("effect", "low", "high"))
    known = low is not None and abs(high - low) < 1e6
    form = "z.0f" if known and all(each == int(each) for each in (size, low, high)) else "z.2f"
    interval = (
        f"[{low:{form}},\u00a0{high:{form}}]" if known else "(too few realizations to say more)"
    )
    return f"{claim['measure']}: " + f"{size:{form}} {interval}.".replace("-", "−")


def _of_sorts(cases: list[Record]) -> str:
    """What the cases of the claim about the sorts are, and why they may be undecided."""
    sure, possible = min(case["low"] for case in cases), max(case["high"] for case in cases)
    text = (
        "The paper does not say which way its sorts by price and by capacity run, so each choice "
        "of directions is a case."
    )
    if any(case["verdict"] == UNDECIDED for case in cases):
        text += (
            f" Balanced clearly wins at least {sure:.0f} of the comparisons, and with those that "
            f"are too close to call it may win up to {possible:.0f}. More trials would narrow this."
        )
    return text


def _claims(cases: Iterable[Record]) -> Iterator[Fold]:
    """A sentence and a verdict for each topic, with its cases folded under it."""
    for topic, group in groupby(cases, key=lambda case: case["topic"]):
        records = list(group)
        counts = Counter(case["verdict"] for case in records)
        verdict = next(each for each in _VERDICTS if counts[each])
        if verdict == HOLDS and (counts[FAILS] or counts[UNDECIDED]):
            verdict = "in part"
        tally = ", ".join(f"{each} in {counts[each]}" for each in _VERDICTS if counts[each])
        note = f"{tally.capitalize()} of {len(records)} cases."
        if len(records) == 1:
            note = _evidence(records[0])
        if topic == MOST_SORTS:
            note += f" {_of_sorts(records)}"
        findings = [
            Finding(case["claim"], case["verdict"], f"{_evidence(case)} {case['remark']}")
            for case in records
        ]
        yield Fold(f"{topic[0].upper()}{topic[1:]}.", [Findings("", findings)], verdict, note)


def _illustrated(cases: list[Record], pictures: Mapping[str, Picture]) -> Iterator[Block]:
    by_figure = defaultdict(list)
    for case in cases:
        figure = next(
            name for name, start in _ILLUSTRATED.items() if re.match(start, case["topic"])
        )
        by_figure[figure].append(case)
    for figure in _ILLUSTRATED:
        yield from _claims(by_figure[figure])
        yield pictures[figure]


def _tile(name: str, cells: list[Record]) -> page.Tile:
    """One printed table in small. Its verdict is the least favourable of its comparable cells'."""
    verdicts = {(cell["row"], cell["column"]): cell["verdict"] for cell in cells}
    rows = dict.fromkeys(row for row, _ in verdicts)
    longest = max(([c for r, c in verdicts if r == row] for row in rows), key=len)
    columns = dict.fromkeys([*longest, *(column for _, column in verdicts)])
    counts = Counter(verdicts.values())
    return page.Tile(
        f"Table {int(name[-2:])}",
        next(each for each in (DIFFERS, WITHIN_NOISE, EXACT, NOT_COMPARABLE) if counts[each]),
        "; ".join(f"{each}: {counts[each]}" for each in VERDICTS if counts[each]),
        [[verdicts.get((row, column), "") for column in columns] for row in rows],
        name,
    )


def report_page(
    tables: Mapping[str, tuple[str, Table]],
    pictures: Mapping[str, Picture],
    provenance: Mapping[str, str],
) -> str:
    """`tables` holds the title and the table of each name; `provenance` is shown last."""
    records = {name: table.records() for name, (_, table) in tables.items()}
    printed: dict[str, list[Record]] = defaultdict(list)
    for cell in records["cells"]:
        printed[cell["table"]].append(cell)
    tiles = {name: _tile(name, cells) for name, cells in printed.items()}

    def numbers(*names: str) -> Iterator[Fold]:
        for name in names:
            title, table = tables[name]
            beside = {
                (cell["row"], cell["column"]): page.Beside(cell["published"], cell["verdict"])
                for cell in printed.get(name, [])
            }
            block = Numbers("", table, beside, INCOMPARABLE.get(name, ""), name)
            differs = name in tiles and tiles[name].verdict == DIFFERS
            yield Fold(title, [block], note=tiles[name].note if differs else "")

    of_textbook = [case for case in records["time_claims"] if "textbook" in case["claim"]]
    of_others = [case for case in records["time_claims"] if case not in of_textbook]
    time: list[Block] = [
        Text(_TIMES),
        *_claims(of_textbook),
        pictures["figure_08"],
        Fold("The same claims for the other solvers", list(_claims(of_others))),
    ]
    pays = Text(summary.when_it_pays(records["baseline"]))
    shown = {*_ILLUSTRATED, "figure_08", "loss_against_time"}
    exhibits = numbers(*sorted(name for name in tables if name.startswith("table_")))
    readings = numbers("readings", "sort_directions", "critical_readings", "sort_readings")
    verdict = [line["verdict"] for line in records["verdict"]]
    made = [b for name, text in provenance.items() for b in (Text(name), page.Code(text))]
    settled = numbers(*{"settled"} & tables.keys())
    details: dict[str, list[Block]] = {
        "The verdict in full": [Text(line) for line in (*verdict, _CLAIMS, _TERMS)],
        "The tables": [Text(_CELLS), *exhibits],
        "The other figures": [pictures[name] for name in sorted(pictures.keys() - shown)],
        "How sure the best values are": [*numbers("ties", "time_ties")],
        "Where the paper disagrees with itself": [Text(_READINGS), *readings],
        "How this was made": [*settled, *made],
    }
    sections = [
        Section("The claims", [Text(_METHOD), *_illustrated(records["claims"], pictures)]),
        Section("The claims about time", time),
        Section("When dividing pays", [pays, pictures["loss_against_time"], *numbers("baseline")]),
        *(Section(title, blocks, folded=True) for title, blocks in details.items()),
    ]
    return page.as_html(
        "Did it replicate?",
        "Morales and Martínez, Analysis of Divide & Conquer strategies for the 0-1 Minimization "
        "Knapsack Problem, computed anew by dcknap.",
        summary.headline(records["cells"], records["claims"], verdict),
        sections,
        list(tiles.values()),
    )

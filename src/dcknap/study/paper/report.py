"""The replication report as one page, and the LaTeX document that sets every table and figure."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart
from dcknap.render.latex import Exhibit, as_document
from dcknap.render.page import (
    Beside,
    Block,
    Code,
    Finding,
    Findings,
    Fold,
    Numbers,
    Picture,
    Section,
    Text,
    Tile,
    as_html,
)
from dcknap.render.table import Table
from dcknap.study.paper import catalogue, summary
from dcknap.study.paper.cells import DIFFERS, EXACT, INCOMPARABLE, NOT_COMPARABLE, WITHIN_NOISE
from dcknap.study.paper.claims import MOST_SORTS
from dcknap.study.paper.summary import Records, by_topic, count_verdicts
from dcknap.study.paper.verdicts import FAILS, HOLDS, NOT_TESTED, UNDECIDED
from dcknap.study.plan import Plan
from dcknap.study.provenance import provenance

#: The table that each of the paper's figures follows in it.
_FOLLOWS = {1: 5, 2: 5, 3: 6, 4: 10, 5: 10, 6: 10, 7: 11, 8: 20}
#: The name of one of the paper's tables or figures: its kind, its number, and any suffix.
_NUMBERED = re.compile(r"(table|figure)_(\d+)(_.*)?")
#: Each figure of the claims follows the claims whose topics begin so. The last takes the rest.
_ILLUSTRATED = {
    "norms_by_tree": ("balanced beats",),
    "norms_by_fraction": ("the best f ", "the best head fraction"),
    "figure_07": ("the loss steepens",),
    "figure_05_means": ("results settle", "greedy is closer"),
    "norms_by_strategy": ("",),
}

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


def _heading(name: str, title: str) -> str:
    """Such as "Table 14, extra: The two trees by rate"."""
    match = _NUMBERED.fullmatch(name)
    if match is None:
        return title
    return f"{match[1].capitalize()} {int(match[2])}{', extra' if match[3] else ''}: {title}"


def _evidence(claim: dict[str, Any]) -> str:
    """A claim's effect with its interval. Counts are shown as whole numbers."""
    size, low, high = claim["effect"], claim["low"], claim["high"]
    if size is None:
        return ""
    if low is None or not abs(high - low) < 1e6:
        text = f"{size:z.2f} (too few realizations to say more)"
    else:
        form = "z.0f" if all(each == int(each) for each in (size, low, high)) else "z.2f"
        text = f"{size:{form}} [{low:{form}},\u00a0{high:{form}}]"
    return f"{claim['measure']}: {text.replace('-', '−')}."


def _on_sorts(cases: Records) -> str:
    """What the cases of the claim about the sorts are, and why they may be undecided."""
    sure, possible = min(case["low"] for case in cases), max(case["high"] for case in cases)
    text = (
        "The paper does not say which way its sorts by price and by capacity run, so each choice "
        "of directions is a case."
    )
    if count_verdicts(cases)[UNDECIDED]:
        text += (
            f" Balanced clearly wins at least {sure:.0f} of the comparisons, and with those that "
            f"are too close to call it may win up to {possible:.0f}. More trials would narrow this."
        )
    return text


def _topics(claims: Iterable[dict[str, Any]]) -> Iterator[Fold]:
    """A sentence and a verdict for each topic, with its cases folded under it."""
    for topic, cases in by_topic(claims).items():
        counts = count_verdicts(cases)
        found = [each for each in (HOLDS, FAILS, UNDECIDED, NOT_TESTED) if counts[each]]
        verdict = "in part" if counts[HOLDS] and (counts[FAILS] or counts[UNDECIDED]) else found[0]
        tally = ", ".join(f"{each} in {counts[each]}" for each in found).capitalize()
        note = f"{tally} of {len(cases)} cases." if len(cases) > 1 else _evidence(cases[0])
        if topic == MOST_SORTS:
            note += f" {_on_sorts(cases)}"
        findings = [
            Finding(case["claim"], case["verdict"], f"{_evidence(case)} {case['remark']}")
            for case in cases
        ]
        yield Fold(f"{topic[0].upper()}{topic[1:]}.", [Findings("", findings)], verdict, note)


def _illustrated(claims: Records, pictures: Mapping[str, Picture]) -> Iterator[Block]:
    for figure, beginnings in _ILLUSTRATED.items():
        yield from _topics(it for it in claims if it["topic"].startswith(beginnings))
        yield pictures[figure]
        claims = [it for it in claims if not it["topic"].startswith(beginnings)]


def _tile(name: str, cells: Records) -> Tile:
    """One printed table in small. Its verdict is the least favourable of its comparable cells'."""
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for cell in cells:
        rows[cell["row"]][cell["column"]] = cell["verdict"]
    columns = dict.fromkeys([*max(rows.values(), key=len), *(cell["column"] for cell in cells)])
    counts = count_verdicts(cells)
    found = [each for each in (EXACT, WITHIN_NOISE, DIFFERS, NOT_COMPARABLE) if counts[each]]
    return Tile(
        f"Table {int(name[-2:])}",
        next(each for each in (DIFFERS, WITHIN_NOISE, EXACT, NOT_COMPARABLE) if counts[each]),
        "; ".join(f"{each}: {counts[each]}" for each in found),
        [[row.get(column, "") for column in columns] for row in rows.values()],
        name,
    )


def report_page(
    titles: Mapping[str, str],
    tables: Mapping[str, Table],
    pictures: Mapping[str, Picture],
    origins: Mapping[str, str],
) -> str:
    """The page: the verdict first, then each claim with its figure, then the details."""
    records = {name: table.records() for name, table in tables.items()}
    printed: dict[str, Records] = defaultdict(list)
    for cell in records["cells"]:
        printed[cell["table"]].append(cell)
    tiles = {name: _tile(name, cells) for name, cells in printed.items()}

    def numbers(*names: str) -> Iterator[Fold]:
        for name in names:
            beside = {
                (cell["row"], cell["column"]): Beside(cell["published"], cell["verdict"])
                for cell in printed.get(name, [])
            }
            block = Numbers("", tables[name], beside, INCOMPARABLE.get(name, ""), name)
            differs = name in tiles and tiles[name].verdict == DIFFERS
            yield Fold(titles[name], [block], note=tiles[name].note if differs else "")

    of_textbook = [case for case in records["time_claims"] if "textbook" in case["claim"]]
    of_others = [case for case in records["time_claims"] if case not in of_textbook]
    time: list[Block] = [
        Text(_TIMES),
        *_topics(of_textbook),
        pictures["figure_08"],
        Fold("The same claims for the other solvers", list(_topics(of_others))),
    ]
    pays = Text(summary.on_paying(records["baseline"]))
    shown = {*_ILLUSTRATED, "figure_08", "loss_against_time"}
    exhibits = numbers(*sorted(name for name in tables if name.startswith("table_")))
    readings = numbers("readings", "sort_directions", "critical_readings", "sort_readings")
    verdict = [line["verdict"] for line in records["verdict"]]
    made = [b for name, text in origins.items() for b in (Text(name), Code(text))]
    warnings = [line for line in verdict if line.startswith(summary.ANOTHER_SETTING)]
    details: dict[str, list[Block]] = {
        "The verdict in full": [Text(line) for line in (*verdict, _CLAIMS, _TERMS)],
        "The tables": [Text(_CELLS), *exhibits],
        "The other figures": [pictures[name] for name in sorted(pictures.keys() - shown)],
        "How sure the best values are": [*numbers("ties", "time_ties")],
        "Where the paper disagrees with itself": [Text(_READINGS), *readings],
        "How this was made": [*numbers("settled"), *made],
    }
    sections = [
        Section("The claims", [Text(_METHOD), *_illustrated(records["claims"], pictures)]),
        Section("The claims about time", time),
        Section("When dividing pays", [pays, pictures["loss_against_time"], *numbers("baseline")]),
        *(Section(title, blocks, folded=True) for title, blocks in details.items()),
    ]
    return as_html(
        "Did it replicate?",
        "Morales and Martínez, Analysis of Divide & Conquer strategies for the 0-1 Minimization "
        "Knapsack Problem, computed anew by dcknap.",
        [summary.headline(records["cells"], records["claims"]), *warnings],
        sections,
        list(tiles.values()),
    )


def write_report(
    tables: list[Path],
    charts: list[Path],
    figures: list[Path],
    page: Path,
    versions: dict[str, str],
    **settings: Any,
) -> None:
    recipes = catalogue.recipes(Plan(settings))
    titles = {name: _heading(name, recipe.title) for name, recipe in recipes.items()}
    numbers = {path.name.removesuffix(".table.json"): Table.read(path) for path in tables}
    pictures = {
        png.stem: Picture(titles[png.stem], Chart.read(chart).caption, png)
        for chart, png in zip(charts, figures, strict=True)
    }
    write_text(page, report_page(titles, numbers, pictures, provenance(settings, versions)))


def _place_in_the_paper(name: str) -> tuple[float, int, str]:
    """A key for sorting. An extra follows its own table or figure; one with no number is last."""
    match = _NUMBERED.fullmatch(name)
    if match is None:
        return math.inf, 0, name
    number = int(match[2])
    return (number, 0, name) if match[1] == "table" else (_FOLLOWS[number], number, name)


def write_document(
    charts: list[Path], document: Path, tables: list[str], report_tables: list[str], booktabs: bool
) -> None:
    exhibits = {name: Exhibit(f"tables/{name}.tex") for name in tables}
    for path in charts:
        name = path.name.removesuffix(".chart.json")
        exhibits[name] = Exhibit(f"figures/{name}.pdf", Chart.read(path).caption)
    ordered = sorted(exhibits, key=_place_in_the_paper)
    printed = [name for name in ordered if re.fullmatch(r"(table|figure)_\d+", name)]
    parts = {
        "The paper's tables and figures": [exhibits[name] for name in printed],
        "Further tables and figures": [exhibits[name] for name in ordered if name not in printed],
        "The replication report": [Exhibit(f"report/{name}.tex") for name in report_tables],
    }
    write_text(document, as_document(parts, booktabs=booktabs))

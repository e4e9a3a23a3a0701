"""The page of a study, and that of the target `own`. Each starts with its answer."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from dcknap.render.page import Block, Code, Fold, Numbers, Picture, Section, Text, as_html
from dcknap.study.efficiencies import VALUES
from dcknap.study.experiment import EXACT_SOLVERS, is_read
from dcknap.study.grids.designs import Design
from dcknap.study.grids.estimates import Point, Samples, contrasts, means
from dcknap.study.grids.grid import Grid, grouped, in_words, phrase
from dcknap.study.grids.plots import MOST_PANELS
from dcknap.study.grids.tables import by_height, one_by_one, overview, worst_cases
from dcknap.study.items import Origin

#: The page says how many realizations would narrow its widest interval to ± so many points.
_NARROW = 0.05
_READING = (
    "LRS, DPS and GAS are the leaves' summed relaxed, exact and greedy values: prices, or profits "
    "where a family is maximized. GbE_DPS is the percent lost against the optimum of the whole "
    "problem, GbE_LRS and GbE_GAS against their own undivided values, and SwE against the height "
    "before. GAE and LRE are the distances of greedy and the relaxation from exact. Every band and "
    "every ± is a 95% interval of Student's. Beside this page, data.csv has every realization, and "
    "summary.csv and contrasts.csv every measure."
)


def study_page(
    name: str,
    design: Design,
    samples: Samples,
    pictures: Mapping[str, Picture],
    files: Sequence[tuple[str, Origin]],
    provenance: Mapping[str, str],
) -> str:
    """Its verdicts and tables are of the plotted measure. `files` are given with their sources."""
    grid, (measure,) = design.grid, design.plots["means"].measures
    keys = grid.varying or grid.keys
    differences = _differences(grid, samples, measure)
    averages = list(means(grid.cells, samples, [measure]))
    table = Numbers("Means", by_height(f"Mean {measure}, by height.", keys, averages, marks=False))
    sections = [Section("Means", [*_figures("means", design, pictures), Fold("Table", [table])])]
    if differences:
        caption = (
            f"The mean of {measure} less its value with {phrase(grid.baseline)}, paired by "
            "realization. A marked difference is clear: its interval leaves out zero, and all the "
            "intervals hold together at 95% (Bonferroni). Each column is a height."
        )
        table = Numbers("Contrasts", by_height(caption, keys, differences, marks=True))
        blocks = [*_figures("contrasts", design, pictures), table]
        if rare := _exceptions(grid, differences):
            caption = f"The clear differences in {measure} that go against most of the others."
            blocks.insert(-1, Numbers("Exceptions", one_by_one(caption, keys, rare)))
        sections.append(Section("Differences from the baseline", blocks))
    loss = "GbE_DPS" if measure in VALUES else measure
    losses = list(means(grid.cells, samples, [loss]))
    how = [block for key, text in provenance.items() for block in (Text(key), Code(text))]
    sections += [
        Section("The worst cases", _worst(keys, losses, samples)),
        Section("How to read this", [*map(Text, [_READING, *_caveats(grid)]), *_listed(files)]),
        Section("How this was made", how, folded=True),
    ]
    counts = sorted({len(samples(each)) for each in grid.experiments})
    verdicts = _verdicts(grid, differences, measure) or [
        "Nothing is compared: that takes a baseline, another experiment, and trees that divide."
    ]
    precision = _precision([*losses, *_differences(grid, samples, loss)])
    return as_html(
        f"Study: {name.replace('_', ' ')}",
        f"{len(grid.cells):,} cell{'s' if len(grid.cells) > 1 else ''} over "
        f"{', '.join(keys).replace('_', ' ')}; {' or '.join(map(str, counts))} realizations each.",
        [*grid.idle_factors(), *verdicts, *_unproven(grid, samples), precision],
        sections,
    )


def _differences(grid: Grid, samples: Samples, measure: str) -> list[Point]:
    """The contrasts that say something. At height 0 only solvers and problems can differ."""
    distinct = [
        it for it in grid.compared if it.baseline and it.baseline.experiment != it.experiment
    ]
    points = list(contrasts(distinct, samples, [measure], len(grid.compared)))
    if "solver" in grid.baseline or any(it.estimate.mean for it in points if it.height == 0):
        return points
    return [point for point in points if point.height]


def _precision(points: list[Point]) -> str:
    """How wide the widest interval is, and what would narrow them all."""
    known = [point for point in points if not math.isnan(point.margin)]
    if not known:
        return "There are no intervals, since they take two realizations or more."
    widest = max(known, key=lambda point: point.margin)
    text = f"The widest interval of {widest.measure} is ±{widest.margin:.3g} points"
    if widest.margin <= _NARROW:
        return f"{text}, so no more trials are needed for ±{_NARROW}."
    needed = widest.estimate.count_for(_NARROW, widest.comparisons)
    kind = "instances" if is_read(widest.cell.experiment.source) else "trials"
    return f"{text}. About {needed:,} {kind} would narrow it to ±{_NARROW} points."


def _unproven(grid: Grid, samples: Samples) -> Iterator[str]:
    """A sentence for optima, and one for leaves, that the time limit left open."""
    problems = optima = leaves = 0
    for sample in map(samples, grid.experiments):
        problems += len(sample)
        optima += int((~sample["proven"][:, 0]).sum())
        leaves += int(sample["open"].any(axis=1).sum())
    if optima:
        yield (
            f"In {optima:,} of the {problems:,} trees the optimum is not proven. Their losses are "
            "measured against a proven bound instead, and may be too high."
        )
    if leaves:
        yield (
            f"In {leaves:,} of the {problems:,} trees some node was not proven within the setting "
            "time_limit. Its DPS is that of the best solution found."
        )


def _worst(keys: list[str], points: list[Point], samples: Samples) -> list[Block]:
    """Each cell's greatest loss over all heights, and the call that gives the worst problem."""
    of_cells: dict[int, Point] = {}
    for point in sorted(points, key=lambda point: -point.most):
        of_cells.setdefault(id(point.cell), point)
    if not (ranked := list(of_cells.values())):
        return []
    caption = f"The greatest {ranked[0].measure} of a single problem in each cell, the worst first."
    table = Numbers("", worst_cases(caption, keys, ranked, samples))
    call = f"results.problem({ranked[0].cell.experiment.name!r}, {ranked[0].worst})"
    return [
        table if len(ranked) <= MOST_PANELS else Fold("Table", [table]),
        Text("This gives the first of these problems. cells.csv names the other experiments."),
        Code(f'results = dcknap.load("results")\nprices, capacities, demand = {call}'),
    ]


def _figures(stem: str, design: Design, pictures: Mapping[str, Picture]) -> list[Block]:
    """The first figure, and the others folded away under their subjects."""
    names = [name for name in pictures if name.startswith(stem)]
    folded = (Fold(design.plots[name].subject or name, [pictures[name]]) for name in names[1:])
    return [*(pictures[name] for name in names[:1]), *folded]


def _signs(grid: Grid, points: list[Point]) -> dict[str, Counter[int]]:
    """How often each alternative to the baseline is below it, above it, or not clearly apart."""
    signs: dict[str, Counter[int]] = {}
    for point in points:
        signs.setdefault(phrase(point.cell.labels, grid.baseline), Counter())[point.sign] += 1
    return signs


def _verdicts(grid: Grid, points: list[Point], measure: str) -> list[str]:
    return [
        f"Against {phrase(grid.baseline)}, {measure} with {name} is lower in {count[-1]:,} of "
        f"{count.total():,} comparisons, higher in {count[1]:,}, and not clearly apart in "
        f"{count[0]:,}."
        for name, count in _signs(grid, points).items()
    ]


def _exceptions(grid: Grid, points: list[Point]) -> list[Point]:
    """The clear differences that have the rarer sign for their alternative."""
    signs = _signs(grid, points)
    counts = (signs[phrase(point.cell.labels, grid.baseline)] for point in points)
    return [it for it, n in zip(points, counts, strict=True) if n[it.sign] < n[-it.sign]]


def _caveats(grid: Grid) -> Iterator[str]:
    if any(each.split == "guided" for each in grid.experiments):
        yield "The guided split's DPS is that of its final solution, after the drop and the core."
    solvers = grid.values("solver") if "solver" in grid.keys else []
    if backends := [name for name in solvers if name in ("cbc", "highs")]:
        yield (
            f"In the cells of {' and '.join(backends)}, that solver proposes a solution for each "
            "node that presolve and bounds leave open. The native solver proves it optimal, or "
            "improves it. The column settled of results.nodes says which, for each node."
        )
    for solver in (name for name in solvers if name not in EXACT_SOLVERS):
        yield (
            f"The solutions of {solver} are checked, and their values stand for DPS. Its losses "
            "are measured against the native solver's optimum, at height 0 too."
        )
    for cell, *_ in grouped(grid.cells, ["family"] if "family" in grid.keys else []):
        if own := [key for key, label in cell.labels.items() if label is None]:
            has = " and ".join(in_words(key, None) for key in own)
            yield f"{cell.experiment.items} has its {has}, whatever the grid's {' and '.join(own)}."


def _listed(files: Sequence[tuple[str, Origin]]) -> Iterator[Block]:
    """Which instance is which realization, and what was read from it."""
    for source in dict(files):
        own = (origin for each, origin in files if each == source)
        lines = (
            "; ".join([f"{number}. {it.name}: {it.description}", *it.notes])
            for number, it in enumerate(own, 1)
        )
        yield Fold(f"The files of {source.removesuffix('_files')}", [Code("\n".join(lines))])


def own_page(
    design: Design, samples: Samples, pictures: Mapping[str, Picture], origin: Origin
) -> str:
    table = overview(design.grid.cells, samples, origin.name)
    rows = table.records()
    lead = [
        f"Undivided, the least total price is {rows[0]['DPS']:,.10g}, and plain greedy's is "
        f"{rows[0]['GAS']:,.10g} (means, where there are several realizations)."
    ]
    if halved := [row for row in rows if row["height"] == 1 and row["GbE_DPS"] is not None]:
        best = min(halved, key=lambda row: row["GbE_DPS"])
        lead.append(f"Dividing once loses {best['GbE_DPS']:.3g}% at best ({best['experiment']}).")
    elif all(row["height"] == 0 for row in rows):
        lead.append("There are too few items to divide; standard.min_size allows smaller leaves.")
    lead += _unproven(design.grid, samples)
    notes = [Text(f"{line[0].upper()}{line[1:]}.") for line in origin.notes]
    sections = [
        *([Section("Notes on the file", notes)] if notes else []),
        Section("By height", list(pictures.values())),
        Section("Values", [Numbers("Both trees and each sort", table)]),
    ]
    return as_html(f"Dividing {origin.name}", origin.description, lead, sections)

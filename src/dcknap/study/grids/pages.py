"""The page of a study, and that of the target `own`. Each starts with its answer."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart
from dcknap.render.page import Block, Code, Fold, Numbers, Picture, Section, Text, as_html
from dcknap.render.table import Cell as Entry
from dcknap.render.table import Table
from dcknap.study.efficiencies import VALUES
from dcknap.study.experiment import EXACT_SOLVERS, is_read
from dcknap.study.grids.grid import MOST_PANELS, Cell, Grid, grid_of, grouped, in_words, phrase
from dcknap.study.grids.summaries import Point, Samples, contrasts, means, table_of
from dcknap.study.items import Origin
from dcknap.study.provenance import provenance
from dcknap.study.stored import Results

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


def write_page(
    sums: list[Path],
    origins: list[Path],
    charts: list[Path],
    figures: list[Path],
    page: Path,
    folder: str,
    methods: list[Any],
    versions: dict[str, str],
    **settings: Any,
) -> None:
    """Write the page of the grid of `folder`, and remove the figures that it no longer has."""
    grid, samples = grid_of(folder, settings), Results(sums).sample
    pictures = {
        png.stem: Picture(png.stem.replace("_", " ").capitalize(), Chart.read(chart).caption, png)
        for chart, png in zip(charts, figures, strict=True)
    }
    if folder == "own":
        write_text(page, own_page(grid, samples, pictures, Origin.read(origins[0])))
        return
    files = defaultdict(list)
    for path in origins:
        files[path.parts[-3].removesuffix("_files")].append(Origin.read(path))
    used = {key: value for key, value in settings.items() if value or key == "seed"}
    for kind, name, reference, _ in methods:
        used.setdefault("methods", {}).setdefault(kind, {})[name] = reference
    made = provenance(used, versions)
    write_text(page, study_page(page.parent.name, grid, samples, pictures, files, made))
    for path in page.parent.iterdir():  # the figures of a larger grid would pass for current ones
        is_figure = re.fullmatch(r"(means|contrasts)(_\d+)?\.(png|pdf)", path.name)
        if is_figure and path.stem not in pictures:
            path.unlink()


def study_page(
    name: str,
    grid: Grid,
    samples: Samples,
    pictures: Mapping[str, Picture],
    files: Mapping[str, Sequence[Origin]],
    made: Mapping[str, str],
) -> str:
    """A study's page, on its plotted measure. `files` are by family, and `made` by heading."""
    (measure,) = grid.plots["means"].measures
    keys = grid.varying or grid.keys
    averages = list(means(grid.cells, samples, [measure]))
    table = Numbers("Means", _by_height(f"Mean {measure}, by height.", keys, averages, marks=False))
    sections = [Section("Means", [*_figures("means", grid, pictures), Fold("Table", [table])])]
    differences = _differences(grid, samples, measure)
    verdicts, rare = _verdicts(grid, differences, measure)
    if differences:
        blocks = _figures("contrasts", grid, pictures)
        if rare:
            caption = f"The clear differences in {measure} that go against most of the others."
            rows = ((point.cell, [point.height, _entry(point)]) for point in rare)
            columns = ["height", "difference"]
            blocks.append(Numbers("Exceptions", _table(caption, keys, columns, rows)))
        caption = (
            f"The mean of {measure} less its value with {phrase(grid.baseline)}, paired by "
            "realization. A marked difference is clear: its interval leaves out zero, and all the "
            "intervals hold together at 95% (Bonferroni). Each column is a height."
        )
        blocks.append(Numbers("Contrasts", _by_height(caption, keys, differences, marks=True)))
        sections.append(Section("Differences from the baseline", blocks))
    loss = "GbE_DPS" if measure in VALUES else measure
    losses = list(means(grid.cells, samples, [loss]))
    listed = [_listed(family, origins) for family, origins in files.items()]
    how = [block for key, text in made.items() for block in (Text(key), Code(text))]
    sections += [
        Section("The worst cases", _worst(keys, losses, samples)),
        Section("How to read this", [*map(Text, [_READING, *_caveats(grid)]), *listed]),
        Section("How this was made", how, folded=True),
    ]
    counts = sorted({len(samples(each)) for each in grid.experiments})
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
    of_cells: dict[Cell, Point] = {}
    for point in sorted(points, key=lambda point: -point.most):
        of_cells.setdefault(point.cell, point)
    if not (ranked := list(of_cells.values())):
        return []
    columns = ["height", "max", "realization"]
    rows: dict[Cell, list[Any]] = {it.cell: [it.height, it.most, it.worst] for it in ranked}
    if any(samples(cell.experiment).instances for cell in rows):
        columns.append("instance")
        for cell, row in rows.items():
            names = samples(cell.experiment).instances
            row.append(names[row[-1] - 1] if names else None)
    caption = f"The greatest {ranked[0].measure} of a single problem in each cell, the worst first."
    table = Numbers("", _table(caption, keys, columns, rows.items()))
    call = f"results.problem({ranked[0].cell.experiment.name!r}, {ranked[0].worst})"
    return [
        table if len(ranked) <= MOST_PANELS else Fold("Table", [table]),
        Text("This gives the first of these problems. cells.csv names the other experiments."),
        Code(f'results = dcknap.load("results")\nprices, capacities, demand = {call}'),
    ]


def _figures(stem: str, grid: Grid, pictures: Mapping[str, Picture]) -> list[Block]:
    """The first figure, and the others folded away under their subjects."""
    names = [name for name in pictures if name.startswith(stem)]
    folded = (Fold(grid.plots[name].subject or name, [pictures[name]]) for name in names[1:])
    return [*(pictures[name] for name in names[:1]), *folded]


def _verdicts(grid: Grid, points: list[Point], measure: str) -> tuple[list[str], list[Point]]:
    """A sentence on each alternative to the baseline, and the clear differences of rarer sign."""
    if not points:
        needs = "a baseline, another experiment, and trees that divide"
        return [f"Nothing is compared: that takes {needs}."], []
    names = [phrase(point.labels, grid.baseline) for point in points]
    signs = Counter(zip(names, (point.sign for point in points), strict=True))
    sentences = [
        f"Against {phrase(grid.baseline)}, {measure} with {name} is lower in {signs[name, -1]:,} "
        f"of {total:,} comparisons, higher in {signs[name, 1]:,}, and not clearly apart in "
        f"{signs[name, 0]:,}."
        for name, total in Counter(names).items()
    ]
    named = zip(names, points, strict=True)
    return sentences, [it for name, it in named if signs[name, it.sign] < signs[name, -it.sign]]


def _table(
    caption: str, keys: list[str], columns: list[str], rows: Iterable[tuple[Cell, list[Any]]]
) -> Table:
    """A table whose rows start with a cell's labels for `keys`."""

    def label(cell: Cell, key: str) -> str:
        return in_words(key, cell.labels[key]).removeprefix(f"{key.replace('_', ' ')} ")

    labelled = ([*(label(cell, key) for key in keys), *row] for cell, row in rows)
    return Table.of(caption, [*keys, *columns], labelled, digits=3)


def _by_height(caption: str, keys: list[str], points: list[Point], *, marks: bool) -> Table:
    """A row for each cell, and a column for each height. It `marks` the clear differences."""
    heights = sorted({point.height for point in points})
    entries: dict[Cell, dict[int, Entry]] = defaultdict(dict)
    for point in points:
        entries[point.cell][point.height] = _entry(point).with_mark(marks and point.sign != 0)
    rows = ((cell, list(map(row.get, heights))) for cell, row in entries.items())
    return _table(caption, keys, [f"height_{height}" for height in heights], rows)


def _entry(point: Point) -> Entry:
    """The mean, with the interval that the figures and the CSV files give it."""
    entry = Entry.of(point.estimate)
    return entry if entry.margin is None else replace(entry, margin=point.margin)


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


def _listed(family: str, origins: Sequence[Origin]) -> Block:
    """Which instance is which realization, and what was read from it."""
    lines = (
        "; ".join([f"{number}. {origin.name}: {origin.description}", *origin.notes])
        for number, origin in enumerate(origins, 1)
    )
    return Fold(f"The files of {family}", [Code("\n".join(lines))])


def own_page(grid: Grid, samples: Samples, pictures: Mapping[str, Picture], origin: Origin) -> str:
    table = table_of(grid.plots["overview"], samples)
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
    lead += _unproven(grid, samples)
    notes = [Text(f"{line[0].upper()}{line[1:]}.") for line in origin.notes]
    sections = [
        *([Section("Notes on the file", notes)] if notes else []),
        Section("By height", list(pictures.values())),
        Section("Values", [Numbers("Both trees and each sort", table)]),
    ]
    return as_html(f"Dividing {origin.name}", origin.description, lead, sections)

"""A grid's tables for the eye."""

from collections.abc import Sequence
from dataclasses import replace

from dcknap.render.table import Cell as Entry
from dcknap.render.table import Table
from dcknap.study.efficiencies import MEASURES
from dcknap.study.grids.estimates import Point, Samples
from dcknap.study.grids.grid import Cell, in_words, phrase


def overview(cells: Sequence[Cell], samples: Samples, subject: str) -> Table:
    """The mean of every measure, with a row for each cell and height."""
    rows = []
    for cell in cells:
        sample = samples(cell.experiment)
        heights = zip(sample.heights, *map(sample.means, MEASURES), strict=True)
        name = cell.labels.get("experiment") or phrase(cell.labels).replace("_", " ")
        rows += [[name, *row] for row in heights]
    caption = (
        f"{subject}: the relaxed (LRS), exact (DPS) and greedy (GAS) values, and the efficiencies "
        "in percent, by height. Each is the mean over the realizations."
    )
    if not all(samples(cell.experiment)["proven"].all() for cell in cells):
        caption += " Where the optimum is not proven, GbE_DPS is measured against a bound."
    return Table.of(caption, ["experiment", "height", *MEASURES], rows)


def by_height(caption: str, keys: list[str], points: list[Point], *, marks: bool) -> Table:
    """A row for each cell, and a column for each height.

    With `marks`, a value is marked if its interval excludes zero.
    """
    heights = sorted({point.height for point in points})
    rows: dict[int, tuple[Cell, dict[int, Entry]]] = {}
    for point in points:
        entry = _entry(point).with_mark(marks and point.sign != 0)
        rows.setdefault(id(point.cell), (point.cell, {}))[1][point.height] = entry
    return Table.of(
        caption,
        [*keys, *(f"height_{height}" for height in heights)],
        (
            [*(_label(key, cell.labels[key]) for key in keys), *map(entries.get, heights)]
            for cell, entries in rows.values()
        ),
        digits=3,
    )


def one_by_one(caption: str, keys: list[str], points: list[Point]) -> Table:
    """A row for each of some differences."""
    rows = ([*(_label(key, it[key]) for key in keys), it.height, _entry(it)] for it in points)
    return Table.of(caption, [*keys, "height", "difference"], rows, digits=3)


def worst_cases(caption: str, keys: list[str], points: list[Point], samples: Samples) -> Table:
    """A row for each of some points, with its greatest value and the problem that has it."""
    rows = []
    for point in points:
        names = samples(point.cell.experiment).instances
        instance = names[point.worst - 1] if names and point.worst else None
        labels = (_label(key, point[key]) for key in keys)
        rows.append([*labels, point.height, point.most, point.worst, instance])
    header = [*keys, "height", "max", "realization", "instance"]
    if not any(row[-1] for row in rows):
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Table.of(caption, header, rows, digits=3)


def _entry(point: Point) -> Entry:
    """The mean, with the interval that the figures and the CSV files give it."""
    entry = Entry.of(point.estimate)
    return entry if entry.margin is None else replace(entry, margin=point.margin)


def _label(key: str, value: object) -> str:
    return in_words(key, value).removeprefix(f"{key.replace('_', ' ')} ")

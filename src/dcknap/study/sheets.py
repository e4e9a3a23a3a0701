"""The sheets of a chunk's items: writing them, and reading them after a user may have edited them.

A chunk's folder holds Eligible_Items.xlsx, and Prices.xlsx if the items have prices of their own.
"""

import csv
import sys
from functools import lru_cache
from pathlib import Path

import numpy as np

from dcknap.disk.atomic import whole_file
from dcknap.io.eligible import EligibleItems, read_eligible_items, write_eligible_items
from dcknap.model.arrays import Integers
from dcknap.study.experiment import WHOLE, Experiment, realizations_in
from dcknap.study.items import Family, Items, Origin, draw_family
from dcknap.study.records import checksum, is_sheet, write_record


def write_drawn(
    sheet: Path,
    family: str,
    definition: Family,
    size: int,
    seed: int,
    occupancy: float,
    has_limits: bool,
) -> None:
    """Draw the chunk that the folder of `sheet` names. `has_limits` is as the run was planned."""
    items = draw_family(family, size, realizations_in(sheet.parent.name), seed, definition)
    for what, values in items.tables.items():
        if what in definition and values.max() == 1:
            note = f"all its {what} are 1, as draws are rounded to whole numbers of at least 1"
            print(f"Note on the family {family!r}: {note}.", file=sys.stderr)
    if (items.limits is not None) != has_limits:
        raise ValueError(
            f"the generator of the family {family!r} must return a third value, the demand or the "
            "capacity, for all sizes and realizations or for none"
        )
    write_chunk(sheet, items.completed(occupancy))


def write_worked(published: Path, sheet: Path, occupancy: float) -> None:
    """Write the capacities that the paper's Table 4 prints."""
    with published.open(newline="", encoding="utf-8") as file:
        rows = [row[1:] for row in csv.reader(file) if row[0].isdigit()]
    write_chunk(sheet, Items(np.array(rows, np.int64).T).at(occupancy))


def write_chunk(sheet: Path, items: Items) -> None:
    """Write the capacities and limits to `sheet`, and any prices beside it."""
    assert items.limits is not None
    _write(sheet, items.capacities, items.limits, items.maximizes)
    if items.prices is not None:
        _write(sheet.with_name("Prices.xlsx"), items.prices, np.zeros_like(items.prices[:, 0]))


def _write(sheet: Path, values: Integers, limits: Integers, maximizes: bool = False) -> None:
    """A sheet without a record counts as the user's, so a kill must not leave one."""
    with whole_file(sheet) as draft:
        first = realizations_in(sheet.parent.name)[0]
        write_eligible_items(draft, values, limits, first, maximizes)
        if is_sheet(sheet):
            write_record(sheet.parents[3], sheet, {"sha256": checksum(draft)})


@lru_cache(maxsize=12)
def _parsed(sheet: Path, content: str) -> EligibleItems:
    """A sheet's items, kept for the worker's later jobs: parsing takes longer than the trees."""
    return read_eligible_items(sheet)


def read_chunk(sheet: Path, experiment: Experiment) -> Items:
    """The items of `sheet`, with the prices beside it if the experiment has no rate.

    Raises:
        ValueError: an edit has changed a sheet's size, or left a cell that is no whole number.
    """
    paths = [sheet, sheet.with_name("Prices.xlsx")] if experiment.rate is None else [sheet]
    sheets = [_parsed(path, checksum(path)) for path in paths]
    realizations = realizations_in(sheet.parent.name)
    count, size = sheets[0].capacities.shape[:2]
    if sheet.parent.name != WHOLE:
        count, size = len(realizations), experiment.size or size
    tables = [each.capacities.copy() for each in sheets]
    for path, table in zip(paths, tables, strict=True):
        if table.shape[:2] != (count, size):
            raise ValueError(
                f"{path} holds {len(table)} realizations of {table.shape[1]} items, and must hold "
                f"{count} of {size}. For items of your own, use the target 'own'."
            )
    limits, maximizes = sheets[0].demands.copy(), sheets[0].maximizes
    source = sheet.with_name("source.json")
    if not maximizes and source.is_file() and Origin.read(source).sense == "maximize":
        # The releases stored a benchmark instance with the demand D of what is left out.
        limits, maximizes = tables[0].sum(axis=1) - limits, True
    prices = tables[1] if experiment.rate is None else None
    return Items(tables[0], prices, limits, realizations[0], maximizes)

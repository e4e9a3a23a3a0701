"""Writing a chunk's sheets, and reading them back after a user may have edited them."""

from collections.abc import Sequence
from copy import deepcopy
from functools import lru_cache
from pathlib import Path

import numpy as np

from dcknap.disk.atomic import whole_file
from dcknap.io.eligible import EligibleItems, read_eligible_items, write_eligible_items
from dcknap.model.arrays import Integers
from dcknap.study.chunks import WHOLE, realizations_in
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items
from dcknap.study.origin import Origin
from dcknap.study.records import checksum, is_sheet, write_record


def _first_in(sheet: Path) -> int:
    """The number of a sheet's first realization. Its folder names the chunk."""
    return realizations_in(sheet.parent.name)[0]


def write_chunk(sheet: Path, price_sheet: Sequence[Path], items: Items) -> None:
    """Write the capacities and limits to `sheet`, and any prices to `price_sheet[0]`."""
    assert items.limits is not None
    _write(sheet, items.capacities, items.limits, items.maximizes)
    if items.prices is not None:
        _write(price_sheet[0], items.prices, np.zeros_like(items.prices[:, 0]))


def _write(sheet: Path, values: Integers, limits: Integers, maximizes: bool = False) -> None:
    """A sheet without a record counts as the user's, so a kill must not leave one."""
    with whole_file(sheet) as draft:
        write_eligible_items(draft, values, limits, _first_in(sheet), maximizes)
        if is_sheet(sheet):
            write_record(sheet.parents[3], sheet, {"sha256": checksum(draft)})


def refuse_if_changed(file: str, planned: str | None) -> None:
    """Refuse a user's file of items whose checksum is not the one that the job was planned with."""
    if planned and checksum(file) != planned:
        raise ValueError(f"{file} was edited while the workflow ran. Run it again.")


@lru_cache(maxsize=12)
def _parsed(sheet: Path, content: str) -> EligibleItems:
    return read_eligible_items(sheet)


def _read(sheet: Path) -> EligibleItems:
    """A sheet's items, cached for the worker's later jobs: parsing takes longer than the trees."""
    return deepcopy(_parsed(sheet, checksum(sheet)))


def read_chunk(sheet: Path, experiment: Experiment) -> Items:
    """The items of `sheet`, with the prices beside it if the experiment has no rate."""
    items, prices = _read(sheet), None
    count, size = items.capacities.shape[:2]
    if sheet.parent.name != WHOLE:
        count, size = len(realizations_in(sheet.parent.name)), experiment.size or size
    tables = {sheet: items.capacities}
    if experiment.rate is None:
        path = sheet.with_name("Prices.xlsx")
        prices = tables[path] = _read(path).capacities
    for path, table in tables.items():
        if table.shape[:2] != (count, size):
            found = "{} realizations of {} items".format(*table.shape)
            raise ValueError(
                f"{path} holds {found}, and must hold {count} of {size}. "
                "For items of your own, use the target 'own'."
            )
    limits, maximizes = items.demands, items.maximizes
    source = sheet.with_name("source.json")
    if not maximizes and source.is_file() and Origin.read(source).sense == "maximize":
        limits, maximizes = items.capacities.sum(axis=1) - limits, True  # D is what is left out
    return Items(items.capacities, prices, limits, _first_in(sheet), maximizes)


def read_first_realizations(sheets: list[Path], experiment: Experiment, count: int) -> Items:
    """At most `count` realizations, from those of `sheets` that hold the experiment's items."""
    own = {
        it.with_name("Eligible_Items.xlsx") for it in sheets if it.parts[-3] == experiment.source
    }
    chunks = [read_chunk(sheet, experiment) for sheet in sorted(own, key=_first_in)]
    capacities = np.concatenate([chunk.capacities for chunk in chunks])[:count]
    prices = [chunk.prices for chunk in chunks if chunk.prices is not None]
    return Items(capacities, np.concatenate(prices)[:count] if prices else None)

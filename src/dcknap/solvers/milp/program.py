"""The one writer of integer programs: as MPS text, or as a model of HiGHS."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.model.batch import Batch
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers import highs


def rows_of(batch: Batch) -> Rows:
    """The constraints of any batch as the rows of one program.

    The problems of a plain batch are independent blocks. The rows hold each problem's first
    demand, then each problem's second, and so on.
    """
    if batch.rows is not None:
        return batch.rows
    columns, items = np.nonzero(batch.table.T)
    demands = batch.demands.reshape(len(batch), -1).T.ravel()
    sizes = np.bincount(columns * len(batch) + batch.owners[items], minlength=len(demands))
    no_limit = np.full_like(demands, UNLIMITED)
    return Rows(offsets_of(sizes), items, batch.table[items, columns], demands, no_limit)


@dataclass(frozen=True)
class Program:
    """Minimise `prices · copies`, for up to `most` whole copies of each item that `rows` allow.

    The prices and the rows are in doubles, and a side of a row without a limit is infinite.
    """

    prices: Floats
    most: Integers
    rows: Rows

    @classmethod
    def of(cls, prices: Any, most: Integers, rows: Rows, largest: float = 1e6) -> Self:
        """The program, with the prices and each row scaled so that no value exceeds `largest`.

        The default suits the backends' tolerances, which are absolute and near 1e-6.
        """
        units, owners = np.ones(len(rows)), rows.owners
        np.maximum.at(units, owners, np.abs(rows.values) / largest)
        doubles: dict[str, Any] = {
            "values": rows.values / units[owners],
            "least": np.where(rows.least > -UNLIMITED, rows.least / units, -np.inf),
            "most": np.where(rows.most < UNLIMITED, rows.most / units, np.inf),
        }
        price_unit = max(1.0, np.abs(prices).max(initial=0) / largest)
        return cls(prices / price_unit, most, replace(rows, **doubles))

    def for_highs(self, is_relaxed: bool = False, **options: Any) -> Any:
        """A HiGHS that is ready to solve it with no gap."""
        least, size = np.zeros_like(self.most), len(self.most)
        model = highs.loaded(self.prices, least, self.most, self.rows, mip_rel_gap=0.0, **options)
        if not is_relaxed:
            model.changeColsIntegrality(size, np.arange(size), np.ones(size, dtype=np.uint8))
        return model

    def mps_lines(self) -> Iterator[str]:
        """The program as an MPS file, in which item k is the column Xk and row k is Ck."""
        rows = self.rows
        limits = list(enumerate(zip(rows.least.tolist(), rows.most.tolist(), strict=True)))
        yield "NAME          MODEL\nROWS\n N  OBJ\n"
        for row, (least, most) in limits:
            yield f" {_sense(least, most)}  C{row:07d}\n"

        yield "COLUMNS\n    MARK      'MARKER'                 'INTORG'\n"
        by_item = np.argsort(rows.items, kind="stable")
        owners, values = rows.owners[by_item].tolist(), rows.values[by_item].tolist()
        starts = offsets_of(np.bincount(rows.items, minlength=len(self.prices))).tolist()
        for item, price in enumerate(self.prices.tolist()):
            for entry in range(starts[item], starts[item + 1]):
                yield f"    X{item:07d}  C{owners[entry]:07d}  {values[entry]: .12e}\n"
            yield f"    X{item:07d}  OBJ       {price: .12e}\n"
        yield "    MARK      'MARKER'                 'INTEND'\nRHS\n"
        for row, (least, most) in limits:
            if _sense(least, most) != "N":
                yield f"    RHS       C{row:07d}  {most if least == -np.inf else least: .12e}\n"
        yield "RANGES\n"
        for row, (least, most) in limits:
            if -np.inf < least < most < np.inf:
                yield f"    RNG       C{row:07d}  {most - least: .12e}\n"
        yield "BOUNDS\n"
        for item, copies in enumerate(self.most.tolist()):
            yield f" UP BND       X{item:07d}  {copies: .12e}\n"
        yield "ENDATA\n"


def _sense(least: float, most: float) -> str:
    """A row's letter in an MPS file. A row with two limits is a G, with a range above its least."""
    if least == most:
        return "E"
    if least > -np.inf:
        return "G"
    return "L" if most < np.inf else "N"

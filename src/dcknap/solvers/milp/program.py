"""Any batch as one integer program, and that program in the forms that the backends read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask, offsets_of
from dcknap.model.batch import Batch
from dcknap.model.rows import UNLIMITED, Rows

# The backends' tolerances are absolute, near 1e-6, so larger numbers are scaled down to this.
_LARGEST_COEFFICIENT = 10**6


class Scaled(NamedTuple):
    """A program's prices, coefficients and row limits as doubles. No limit is an infinite one."""

    prices: Floats
    values: Floats
    least: Floats
    most: Floats


@dataclass(frozen=True)
class Program:
    """Minimise `prices · copies`, for whole copies from `least` to `most` that `rows` allow."""

    prices: Integers
    least: Integers
    most: Integers
    rows: Rows

    @classmethod
    def of(cls, batch: Batch, most: Integers | None = None) -> Self:
        """The program of a batch. A plain batch may offer `most` copies of each item, or else one.

        The problems of a plain batch are independent blocks. The rows hold each problem's first
        demand, then each problem's second, and so on.
        """
        if batch.rows is not None:
            prices, most, rows = batch.general_form
            return cls(prices, np.zeros_like(most), most, rows)
        columns, items = np.nonzero(batch.table.T)
        demands = batch.demands.reshape(len(batch), -1).T.ravel()
        sizes = np.bincount(columns * len(batch) + batch.owners[items], minlength=len(demands))
        no_limit = np.full_like(demands, UNLIMITED)
        rows = Rows(offsets_of(sizes), items, batch.table[items, columns], demands, no_limit)
        most = np.ones_like(batch.prices) if most is None else most
        return cls(batch.prices, np.zeros_like(most), most, rows)

    def rounded(self, amounts: Floats) -> Integers:
        """The whole copies, within their limits, that are nearest to a backend's amounts."""
        whole = np.rint(np.nan_to_num(amounts)).clip(0, UNLIMITED).astype(np.int64)
        return whole.clip(self.least, self.most)

    def holds(self, copies: Integers, blocks: int) -> Mask:
        """For each of the program's blocks, whether `copies` keep its rows, in whole numbers."""
        totals = self.rows.totals(copies)
        is_kept = (self.rows.least <= totals) & (totals <= self.rows.most)
        return np.all(is_kept.reshape(-1, blocks), axis=0)

    def scaled(self) -> Scaled:
        """The numbers for a backend. They may be rounded, as its answer is only a proposal."""
        rows, owners = self.rows, self.rows.owners
        units = np.ones(len(rows))
        np.maximum.at(units, owners, np.abs(rows.values) / _LARGEST_COEFFICIENT)
        return Scaled(
            self.prices / max(1.0, np.abs(self.prices).max(initial=0) / _LARGEST_COEFFICIENT),
            rows.values / units[owners],
            np.where(rows.least > -UNLIMITED, rows.least / units, -np.inf),
            np.where(rows.most < UNLIMITED, rows.most / units, np.inf),
        )

    def mps_lines(self) -> Iterator[str]:
        """The program as an MPS file, in which item k is the column Xk and row k is Ck."""
        scaled = self.scaled()
        limits = list(enumerate(zip(scaled.least.tolist(), scaled.most.tolist(), strict=True)))
        yield "NAME          MODEL\nROWS\n N  OBJ\n"
        for row, (least, most) in limits:
            yield f" {_sense(least, most)}  C{row:07d}\n"

        yield "COLUMNS\n    MARK      'MARKER'                 'INTORG'\n"
        by_item = np.argsort(self.rows.items, kind="stable")
        owners, values = self.rows.owners[by_item].tolist(), scaled.values[by_item].tolist()
        starts = offsets_of(np.bincount(self.rows.items, minlength=len(self.prices))).tolist()
        for item, price in enumerate(scaled.prices.tolist()):
            for entry in range(starts[item], starts[item + 1]):
                yield f"    X{item:07d}  C{owners[entry]:07d}  {values[entry]: .12e}\n"
            yield f"    X{item:07d}  OBJ       {price: .12e}\n"
        yield "    MARK      'MARKER'                 'INTEND'\n"

        yield "RHS\n"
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
        for item in np.flatnonzero(self.least).tolist():
            yield f" LO BND       X{item:07d}  {self.least[item]: .12e}\n"
        yield "ENDATA\n"


def _sense(least: float, most: float) -> str:
    """A row's letter in an MPS file. A row with two limits is a G, with a range above its least."""
    if least == most:
        return "E"
    if least > -np.inf:
        return "G"
    return "L" if most < np.inf else "N"

"""A problem with rules as sparse rows, and the bounds that its linear relaxation proves.

HiGHS only proposes multipliers. Any multipliers give a true bound, once every rounding in its
evaluation is allowed for (Neumaier and Shcherbina 2004).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch, Limits
from dcknap.model.rows import UNLIMITED


@dataclass(frozen=True)
class Rows:
    """`lower ≤ A·x ≤ upper`: the demands, then the total number of copies, then the groups.

    Entry k of A is `values[k]`, in row `rows[k]` and column `items[k]`. The rows ascend.
    """

    rows: Integers
    items: Integers
    values: Integers
    lower: Integers
    upper: Integers

    @classmethod
    def of(cls, problem: Batch) -> Self:
        rows = problem.general_form[2]
        return cls(rows.owners, rows.items, rows.values, rows.least, rows.most)

    @property
    def offsets(self) -> Integers:
        """Where each row's entries start, and where the last row's end."""
        return np.searchsorted(self.rows, np.arange(len(self.lower) + 1))

    def scales(self, largest: float) -> Floats:
        """What to divide each row by, so that no entry is above `largest`."""
        scales = np.ones(len(self.lower))
        np.maximum.at(scales, self.rows, np.abs(self.values) / largest)
        return scales

    def may_hold(self, least: Integers, most: Integers) -> bool:
        """Whether each row, taken alone, has its limits within reach of these copies."""
        ends = self.values * least[self.items], self.values * most[self.items]
        lowest, highest = np.zeros((2, len(self.lower)), dtype=np.int64)
        np.add.at(lowest, self.rows, np.minimum(*ends))
        np.add.at(highest, self.rows, np.maximum(*ends))
        return bool(((highest >= self.lower) & (lowest <= self.upper)).all())

    def bound(
        self, prices: Integers, multipliers: Floats, least: Integers, most: Integers
    ) -> tuple[float, Floats]:
        """A value that no solution within these copies is below, and the reduced prices.

        A solution costs that much more for each copy above `least` of an item whose reduced price
        is positive, and for each copy below `most` of one whose reduced price is negative.
        """
        is_usable = np.where(multipliers > 0, self.lower > -UNLIMITED, self.upper < UNLIMITED)
        is_usable &= np.isfinite(multipliers)
        multipliers = np.where(is_usable, multipliers, 0)
        gains = self.values * multipliers[self.rows]
        rounding = (np.bincount(self.items).max(initial=0) + 8) * 2.0**-52
        reduced = prices.astype(float) - np.bincount(self.items, gains, len(prices))
        reduced -= rounding * (np.abs(prices) + np.bincount(self.items, np.abs(gains), len(prices)))
        sides = np.where(multipliers > 0, self.lower, self.upper)
        terms = np.append(multipliers * sides, reduced * np.where(reduced < 0, most, least))
        return math.fsum(terms.tolist()) - 2.0**-50 * float(np.abs(terms).sum()), reduced


class LinearRelaxation:
    """HiGHS's simplex method on the rows. Each solve starts from the one before."""

    def __init__(self, prices: Integers, rows: Rows) -> None:
        import highspy  # it is slow to import, and most problems have no need of it

        self._rows, self._columns = rows, np.arange(len(prices), dtype=np.int32)
        self._scales = scales = rows.scales(1)
        self._price_scale = float(np.abs(prices).max(initial=1))
        self._model = model = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
            model.setOptionValue(option, value)
        model.addVars(len(prices), np.zeros(len(prices)), np.ones(len(prices)))
        model.changeColsCost(len(prices), self._columns, prices / self._price_scale)
        model.addRows(
            len(scales),
            np.where(rows.lower > -UNLIMITED, rows.lower / scales, -np.inf),
            np.where(rows.upper < UNLIMITED, rows.upper / scales, np.inf),
            len(rows.values),
            rows.offsets[:-1].astype(np.int32),
            rows.items.astype(np.int32),
            rows.values / scales[rows.rows],
        )

    def solve(
        self, least: Integers, most: Integers, limits: Limits
    ) -> tuple[Floats, Floats] | None:
        """Copies within these limits, and the multipliers. None if it is proven that none fit.

        Where HiGHS has no answer, the multipliers are zero.
        """
        model = self._model
        model.changeColsBounds(len(least), self._columns, least * 1.0, most * 1.0)
        if (left := limits.seconds_left()) is not None:
            model.setOptionValue("time_limit", model.getRunTime() + left)  # its clock runs on
        if model.run().name == "kError":
            model.setOptionValue("threads", 0)  # another user of HiGHS has fixed their number
            model.run()
        status = model.getModelStatus().name
        if status == "kOptimal":
            solution = model.getSolution()
            multipliers = np.array(solution.row_dual) * self._price_scale / self._scales
            return np.clip(solution.col_value, least, most), multipliers
        if status == "kInfeasible":  # by Farkas's lemma, the ray then bounds zero prices above zero
            ray = model.getDualRay()[2] / self._scales
            if self._rows.bound(np.zeros_like(least), ray, least, most)[0] > 0:
                return None
        return least / 2 + most / 2, np.zeros(len(self._scales))

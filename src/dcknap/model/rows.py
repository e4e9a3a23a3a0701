"""Constraints as sparse rows in whole numbers, each with a least and a most total."""

from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Integers

#: Stands for "no limit" on a row or on copies, and for the price of a choice that does not exist.
UNLIMITED = 2**62


@dataclass(frozen=True)
class Rows:
    """The constraints `least ≤ A·copies ≤ most`, with the matrix A stored row by row.

    Row r has the coefficients `values[starts[r]:starts[r + 1]]`, for the items at the same places
    of `items`. No item appears twice in a row. A side without a limit is `-UNLIMITED` or
    `UNLIMITED`. Each row's total stays within 62 bits, whichever copies are chosen.
    """

    starts: Integers
    items: Integers
    values: Integers
    least: Integers
    most: Integers

    def __len__(self) -> int:
        return len(self.least)

    @property
    def owners(self) -> Integers:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def sums(self, terms: Integers) -> Integers:
        """Each row's sum of `terms`, which has one number for each coefficient."""
        running = np.concatenate([[0], np.cumsum(terms)])  # an overflow cancels in the differences
        return running[self.starts[1:]] - running[self.starts[:-1]]

    def totals(self, copies: Integers) -> Integers:
        """What each row adds up to with these copies of the items."""
        return self.sums(self.values * copies[self.items])

    def allow(self, copies: Integers) -> bool:
        """Whether these copies keep every row within its limits."""
        totals = self.totals(copies)
        return bool(((self.least <= totals) & (totals <= self.most)).all())

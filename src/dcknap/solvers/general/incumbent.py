"""What the searches of one program share: its best solution and its best bound."""

import threading
from collections.abc import Callable

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.batch import Limits
from dcknap.model.rows import UNLIMITED
from dcknap.solvers.shapes.presolve import Keep
from dcknap.solvers.shapes.program import Program


class Incumbent:
    """The best solution so far, its price, and a proven bound. Any thread may improve them.

    Until there is a solution, `copies` is None and `price` is more than any choice costs. So a
    bound that reaches the price proves that the solution is optimal, or that there is none.
    """

    is_listing, keep = False, Keep.OPTIMUM

    def __init__(self, program: Program, start: Integers | None = None) -> None:
        self.program, self.is_stopped = program, False
        self.copies: Integers | None = None
        self.step = max(int(np.gcd.reduce(program.prices)), 1)  #: prices differ by this at least
        self.bound, highest = program.price_range
        self.price = highest + self.step
        self._lock = threading.Lock()
        self._reported: Integers | None = None
        if start is not None:
            self.offer(start)

    def offer(self, copies: Integers) -> None:
        """Keep a choice if it is cheaper, and a solution. That is checked here in whole numbers."""
        program = self.program
        price = int(program.prices @ copies)
        if price >= self.price or not ((copies >= 0) & (copies <= program.counts)).all():
            return
        if program.rows.allow(copies):
            with self._lock:
                if price < self.price:
                    self._keep(copies, price)

    def _keep(self, copies: Integers, price: int) -> None:
        self.copies, self.price = copies, price

    def exclude_below(self, price: int) -> None:
        """Note that no solution but the best one is cheaper than `price`."""
        with self._lock:
            self.bound = max(self.bound, min(-(-price // self.step) * self.step, self.price))

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.price

    def is_over(self, limits: Limits) -> bool:
        return self.is_stopped or self.is_proven or limits.seconds_left() == 0

    def result(self) -> tuple[Integers | None, int]:
        """The solution and the bound, which is `UNLIMITED` if there is proven to be no solution."""
        with self._lock:
            return self.copies, UNLIMITED if self.is_proven and self.copies is None else self.bound

    def report(self, limits: Limits) -> None:
        """Report a better solution or bound, and stop if told to. For the caller's thread only."""
        copies, bound = self.result()
        news, self._reported = None if copies is self._reported else copies, copies
        if bound < UNLIMITED:
            self.is_stopped |= limits.reported(news, bound)


class Listing(Incumbent):
    """Takes the incumbent's place where every solution below a falling ceiling is wanted.

    Each solution goes to `listed`, perhaps more than once, which returns the new ceiling. That is
    the `price`. `copies` stay the best of all, and every solution below `bound` has been listed.
    """

    is_listing, keep = True, Keep.SOLUTIONS

    def __init__(self, program: Program, listed: Callable[[Integers], int], best: Integers) -> None:
        self._listed = listed
        super().__init__(program, best)
        self.copies, self.bound = best, int(program.prices @ best)

    def _keep(self, copies: Integers, price: int) -> None:
        if price >= self.bound:
            self.price = min(self.price, -(-self._listed(copies) // self.step) * self.step)

"""Solvers that prove nothing beyond the relaxation's bound: greedy, and a user's function."""

from collections.abc import Iterator, Set

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.errors import FunctionError
from dcknap.model.functions import Refusal, UserFunction, as_row
from dcknap.solvers.greedy import greedy_solutions, relax
from dcknap.solvers.heuristics import greedy_cover


class Greedy:
    """Items by descending capacity for their price, until the demands are covered."""

    def exact(self, batch: Batch, limits: Limits) -> Solutions:
        """A general problem gets the native solver's first choice, which is a greedy one too."""
        if batch.rows is not None:
            from dcknap.solvers import native  # it is slow to import

            return native.exact(batch, Limits(0.0, limits.memory))
        if not batch.is_multidimensional:
            return greedy_solutions(batch)
        # Each demand alone gives a bound.
        alone = zip(batch.capacities.T, batch.demands.T, strict=True)
        bounds = [relax(Batch(batch.prices, it, batch.offsets, own)).bounds for it, own in alone]
        return batch.solutions(greedy_cover(batch), np.max(bounds, axis=0))

    def relaxed(self, batch: Batch) -> Floats:
        return relax(batch).values

    def greedy(self, batch: Batch) -> Integers:
        return greedy_solutions(batch).values


GREEDY = Greedy()


class UserSolver(UserFunction, Greedy):
    """`function(prices, capacities, demand)` gives the positions of a cover, which is checked."""

    kind = "solver"

    def exact(self, batch: Batch, limits: Limits) -> Solutions:
        """A call cannot be cut short. Problems that the time does not reach get greedy covers."""
        found = greedy_solutions(batch)
        for place, problem in enumerate(batch.one_by_one()):
            if limits.seconds_left() == 0:
                break
            try:
                found.chosen[batch.offsets[place] : batch.offsets[place + 1]] = self._cover(problem)
            except FunctionError as error:
                error.problem = place
                raise
        return batch.solutions(found.chosen, found.bounds)

    def _cover(self, problem: Batch) -> Mask:
        count, demand = len(problem.prices), int(problem.demands[0])

        def checked(result: object) -> Mask:
            result = list(result) if isinstance(result, Set | Iterator) else result
            row = as_row(result, "biu", "the positions of a cover")
            if row.dtype == np.bool_:
                row = np.flatnonzero(as_row(row, "b", "the positions of a cover", count))
            for position in row[(row < 0) | (row >= count)]:
                raise Refusal(f"returned the position {position}; they run from 0 to {count - 1}")
            copies = np.bincount(row.astype(np.int64), minlength=count)
            for position in np.flatnonzero(copies > 1):
                raise Refusal(f"returned the position {position} more than once")
            if (covered := int(problem.capacities @ copies)) < demand:
                raise Refusal(f"returned items that cover only {covered} of a demand of {demand}")
            return copies == 1

        node = f"a node of {count:,} items with a demand of {demand}"
        return self.result(lambda: node, checked, problem.prices, problem.capacities, demand)

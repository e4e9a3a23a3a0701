"""The linear relaxation (Dantzig 1957) in NumPy, and the solvers that prove no more than it does.

Those are the greedy solver, which rounds the relaxation up, and a user's function.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.errors import FunctionError
from dcknap.model.functions import Refusal, UserFunction, as_row
from dcknap.model.ratios import specific_weight_keys
from dcknap.solvers.heuristics import greedy_cover

#: Far more, as a share, than the few roundings in a reduced price can add up to.
ROUNDING = 2.0**-48


@dataclass(frozen=True)
class Relaxation:
    """The relaxed solutions: whole items that cost `base`, and `rest` units of the break item."""

    used: Integers  #: the capacity that each entry gives to the relaxed solution
    base: Integers
    rest: Integers
    break_price: Integers
    break_capacity: Integers

    @property
    def chosen(self) -> Mask:
        return self.used > 0

    @property
    def values(self) -> Floats:
        # One division of whole numbers, so that tied break items give the very same double.
        capacity = self.break_capacity.astype(np.float64)
        return (self.base * capacity + self.break_price * self.rest.astype(np.float64)) / capacity

    @property
    def bounds(self) -> Integers:
        """The values rounded up, without rounding error."""
        return self.base + scale(self.break_price, self.rest, self.break_capacity, up=True)


def scale(values: Integers, numerators: Integers, denominators: Integers, *, up: bool) -> Integers:
    """`values * numerators / denominators`, rounded up or down, however large the product."""
    fits = int(values.max(initial=0)) * int(numerators.max(initial=0)) < 2**63
    products = values * numerators if fits else values.astype(object) * numerators.astype(object)
    sign = -1 if up else 1
    return (sign * (sign * products // denominators)).astype(np.int64)


def by_specific_weight(nodes: Batch) -> Integers:
    """The items' positions, problem after problem, by descending γ; ties keep their order."""
    return np.lexsort((specific_weight_keys(nodes.prices, nodes.capacities), nodes.owners))


def relax(nodes: Batch) -> Relaxation:
    """Solve the linear relaxation of each problem, which has one demand."""
    order = by_specific_weight(nodes)
    owners = nodes.owners
    prices, capacities = nodes.prices[order], nodes.capacities[order]
    missing = nodes.demands[owners] - (nodes.running(capacities) - capacities)
    breaks = (missing > 0) & (missing <= capacities)
    used = np.empty_like(capacities)
    used[order] = np.clip(missing, 0, capacities)
    return Relaxation(
        used=used,
        base=nodes.totals(prices * (missing > capacities)),
        rest=nodes.totals(missing * breaks),
        break_price=nodes.totals(prices * breaks),
        break_capacity=np.maximum(nodes.totals(capacities * breaks), 1),
    )


def greedy_solutions(nodes: Batch) -> Solutions:
    """The greedy covers, with the relaxation's bound."""
    relaxation = relax(nodes)
    return Solutions(relaxation.chosen, relaxation.base + relaxation.break_price, relaxation.bounds)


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

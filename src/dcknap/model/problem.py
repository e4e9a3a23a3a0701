"""The caller's problem: a price for each item, limits on its copies, and named constraints."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dcknap.model import keywords as parts
from dcknap.model.arguments import Labels, as_array, as_columns, one_for_each
from dcknap.model.arrays import BOOL, Integers
from dcknap.model.constraint import Constraint, limit_of
from dcknap.model.errors import InputError, SolverError
from dcknap.model.rows import NO_ITEMS, NO_ROWS, UNLIMITED, Rows
from dcknap.model.scaling import Column, Exact, as_written, scaled, sum_of, total_of
from dcknap.model.solution import Reached, Solution


@dataclass(slots=True)
class Problem:
    """Choose copies of the items at the least price or, if it `packs`, for the most profit.

    A *plain* problem has only demands, or only budgets, one copy of each item, and no negative
    value. Its choices are masks, and its other attributes stay empty.

    Attributes:
        constraints: Those on the caller's own numbers, beginning with the demands or capacities.
        least, most: The copies of each item. `bounded` may lower `most`.
        offered: The most copies as the caller gave them.
        counts: The rows that count copies: of each group, and of all items.
        pairs: The rows for `needs` and `conflicts`, in which a chosen item counts once.
        doubts: Other readings of `counts`, where the groups' labels allow several.
    """

    prices: Column
    constraints: list[Constraint]
    packs: bool
    is_plain: bool = True
    least: Integers = field(default_factory=lambda: NO_ITEMS)
    most: Integers = field(default_factory=lambda: NO_ITEMS)
    offered: Integers | int = 1
    counts: Rows = NO_ROWS
    pairs: Rows = NO_ROWS
    doubts: Sequence[parts.Doubt] = ()

    @classmethod
    def checked(
        cls,
        prices: Any,
        capacities: object,
        demand: object,
        *,
        packs: bool,
        keywords: Mapping[str, Any] | None = None,
        like: "Problem | None" = None,
    ) -> Self:
        """Check and scale the caller's values, with the `keywords` that make a problem not plain.

        If it is `like` a problem that has the very same items, they are not scaled again.
        """
        price_name, capacity_name, demand_name = names_of(packs)
        signed, labels = keywords is not None and keywords.get("allow_negative", False), Labels()
        if type(prices) is not np.ndarray or type(capacities) is not np.ndarray:
            prices = as_array(labels.aligned(prices, price_name), price_name)
            capacities = labels.aligned(capacities, capacity_name)
        columns, titles = as_columns(capacities, capacity_name)
        if prices.ndim != 1 or (columns and len(prices) != len(columns[0])):
            raise _wrong_shape(prices, columns, packs)
        amounts: list[object] = [demand]
        if titles is not None:
            amounts = one_for_each(demand, titles, demand_name, capacity_name)
        costs = like.prices if like else scaled(prices, price_name, None, packs or signed)
        constraints = []
        for at, given in enumerate(amounts):
            place = None if titles is None else at  # a flat row is no column, to an error
            if like:
                column = like.constraints[at].column
            else:  # a copy, since a solution reports on its constraints after the call has returned
                column = scaled(columns[at].copy(), capacity_name, place, signed)
            amount = limit_of(given, column, (demand_name, place), signed, not packs)
            least, most = (None, amount) if packs else (amount, None)
            if keywords and keywords.get("exactly"):
                least = most = amount
            constraints.append(Constraint((demand_name, at), column, least, most))
        is_plain = keywords is None and costs.smallest >= 0
        problem = cls(costs, constraints, packs, is_plain, NO_ITEMS, NO_ITEMS)
        if not is_plain:
            problem._constrain(keywords or {}, labels)
        elif not packs:
            for it in constraints:
                may_fall_short = sum_of(it.column.low) < it.least_units
                if may_fall_short and not it.is_met_by(every := np.ones(len(prices), BOOL)):
                    raise it.shortfall(every)
        return problem

    def _constrain(self, keywords: Mapping[str, Any], labels: Labels) -> None:
        size, given = self.size, keywords.get
        quantities = parts.most_copies(labels.aligned(given("quantities"), "quantities"), size)
        self.counts = parts.count_rows(given("min_items"), given("max_items"), size)
        groups, per_group = labels.aligned(given("groups"), "groups"), given("per_group")
        if groups is not None:
            self.counts, self.doubts = parts.with_groups(self.counts, groups, per_group, size)
        elif per_group is not None:
            raise InputError("needs `groups`, with a label for each item", "per_group")
        self.constraints += parts.own_constraints(given("constraints"), size, labels)
        self.least = parts.selected(given("required"), size, labels, "required").astype(np.int64)
        is_excluded = parts.selected(given("excluded"), size, labels, "excluded")
        self.offered = self.most = quantities * ~is_excluded
        pairs = [parts.pair_rows(given(it), size, labels, it) for it in ("needs", "conflicts")]
        self.pairs = Rows.joined(pairs)

    @property
    def size(self) -> int:
        return len(self.prices.low)

    @property
    def demands(self) -> list[Constraint]:
        """The constraints of the third argument: the demands, or the capacities of `maximize`."""
        return [it for it in self.constraints if it.name[0] != "constraints"]

    @property
    def is_exact(self) -> bool:
        """Whether no value had to be rounded."""
        is_exact = self.prices.is_exact
        for constraint in self.constraints:  # `all` would add a twentieth to a small solve
            is_exact &= constraint.column.is_exact
        return is_exact

    def cost(self, copies: NDArray[Any], *, low: bool = False) -> int:
        """What the search minimises, in units: the price, or the profit with its sign turned.

        It is at least the true cost or, if `low`, at most that.
        """
        if self.packs:
            return -total_of(self.prices.high if low else self.prices.low, copies)
        return total_of(self.prices.low if low else self.prices.high, copies)

    def true_cost(self, copies: NDArray[Any]) -> Exact:
        """The cost in units, of the prices as they are written."""
        if self.prices.is_exact:
            return self.cost(copies)
        return self.prices.total(copies) * self.prices.scale * (-1 if self.packs else 1)

    def allows(self, copies: NDArray[Any]) -> bool:
        """Whether these copies meet every constraint, in the caller's own values."""
        for constraint in self.constraints:
            if not constraint.is_met_by(copies):
                return False
        if self.is_plain:
            return True
        is_within = ((self.least <= copies) & (copies <= self.most)).all()
        return bool(is_within) and self.counts.allow(copies) and self.pairs.allow(copies > 0)

    def rows(self, *, strict: bool) -> Rows:
        """All constraints but the pairs, in whole units; see `Constraint.in_units`."""
        valued = [row for it in self.constraints for row in it.rows(strict=strict)]
        return Rows.joined([*valued, replace(self.counts, names=())])

    def in_units(self, *, strict: bool) -> tuple[Integers, Integers, Integers, Rows]:
        """The lower costs, the least and most copies, and all rows: what a search minimises over.

        An item that is in a pair and may have several copies gets a stand-in, after all the items.
        That has one copy exactly if the item has any, and takes the item's place in the pairs.
        """
        costs = -self.prices.high if self.packs else self.prices.low
        rows, pairs = self.rows(strict=strict), replace(self.pairs, names=())
        if not len(pairs):
            return costs, self.least, self.most, rows
        shared = np.unique(pairs.items[self.most[pairs.items] > 1])
        places, ones = np.arange(self.size), np.ones_like(shared)
        places[shared] = self.size + np.arange(len(shared))
        linked = np.column_stack([shared, places[shared]])
        parts = [
            rows,
            replace(pairs, items=places[pairs.items]),
            Rows.of_pairs(linked, [1, -1], 0, UNLIMITED),
            Rows.of_pairs(linked, np.column_stack([-ones, self.most[shared]]), 0, UNLIMITED),
        ]
        least, most = np.append(self.least, 0 * ones), np.append(self.most, ones)
        return np.append(costs, 0 * ones), least, most, Rows.joined(parts)

    def solution(
        self, copies: NDArray[Any], excess: int, solver: str, cost: Exact | None = None
    ) -> Solution:
        """The solution of a choice that costs at most `excess` units more than the optimum.

        Every answer passes through here, and is checked against the caller's own values. Its
        true `cost`, if known, saves adding up rounded prices again.
        """
        if excess < 0 or not self.allows(copies):
            fault = "is better than its own bound" if excess < 0 else "breaks a constraint"
            raise SolverError(f"the solver {solver!r} gave an answer that {fault}")
        if cost is None or self.prices.is_exact:
            objective = self.prices.rounded_total(copies)
        else:
            objective = float((-cost if self.packs else cost) / self.prices.scale)
        chosen = copies.nonzero()[0]
        is_single = copies.dtype is BOOL or copies.max(initial=0) <= 1
        if excess == 0 and is_single:
            return Solution._proven(objective, chosen, solver, len(copies), self.report)
        chosen.setflags(write=False)
        bound = self._bound(copies, excess, objective) if excess else objective
        rest = solver, len(copies), None if is_single else copies[chosen], self.report
        return Solution(objective, chosen, bound, "feasible" if excess else "optimal", *rest)

    def _bound(self, copies: NDArray[Any], excess: int, objective: int | float) -> int | float:
        """The bound in the caller's units. A float is rounded away from the objective."""
        prices, units = self.prices, self.cost(copies, low=True) - excess
        if self.packs:
            units = -units
        elif units < 0 <= prices.smallest:
            units = 0
        if isinstance(objective, int):
            return units
        bound = units / prices.scale
        if units == 0 or (prices.is_exact and as_written(bound) * prices.scale == units):
            return bound
        if self.packs:
            return math.nextafter(max(bound, objective), math.inf)
        return math.nextafter(min(bound, objective), -math.inf)

    def report(self, copies: Integers) -> tuple[Reached, ...]:
        """Each constraint beside what these copies reach."""
        may_rise = copies < self.offered
        may_fall = copies > (0 if self.is_plain else self.least)
        report = [it.reached(copies, may_rise, may_fall) for it in self.constraints]
        for rows, counted in ((self.counts, copies), (self.pairs, copies > 0)):
            columns = rows.least.tolist(), rows.most.tolist(), rows.totals(counted).tolist()
            for name, least, most, total in zip(rows.names, *columns, strict=True):
                limits = [None if abs(it) == UNLIMITED else it for it in (least, most)]
                report.append(Reached(*name, limits[0], limits[1], total, total in limits))
        return tuple(report)


def names_of(packs: bool) -> tuple[str, str, str]:
    """The arguments of `maximize` if it `packs`, else those of `solve`."""
    return ("profits", "weights", "capacity") if packs else ("prices", "capacities", "demand")


def _wrong_shape(prices: NDArray[Any], columns: list[NDArray[Any]], packs: bool) -> InputError:
    price_name, capacity_name, _ = names_of(packs)
    if prices.ndim != 1:
        return InputError("must be a sequence with one number for each item", price_name)
    size, other = len(prices), len(columns[0])
    error = InputError(
        "is missing", price_name if size < other else capacity_name, min(size, other)
    )
    error.args = (f"there are {size} {price_name} and {other} {capacity_name}: {error}",)
    return error

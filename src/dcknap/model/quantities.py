"""How many copies of an item can be of use, so that no quantity stays without a limit."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import MAX_TOTAL
from dcknap.model.constraint import Constraint
from dcknap.model.errors import InputError
from dcknap.model.problem import Problem
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.model.scaling import Column

_MARGIN = 1e-9  # far more, as a share, than these sums of doubles can be wrong by


class NoLimitError(InputError):
    """The constraints set no limit on the copies of an item that has none of its own."""


def bounded(problem: Problem, spare: int = 0) -> Problem:
    """The problem with finite quantities, whose totals all fit in 62 bits.

    It has the same optimum, and the same `spare` next best objectives.
    """
    if problem.most.max(initial=0) > 1:
        most = _useful_copies(problem, spare)
        constraints = [
            Constraint(
                it.name,
                _fitted(it.column, it.own(most), *problem.place_of(it)),
                it.least,
                it.most,
                it.items,
            )
            for it in problem.constraints
        ]
        prices = _fitted(problem.prices, most, problem.names[0], None)
        problem = replace(problem, prices=prices, constraints=constraints, most=most)
    for it in problem.constraints:
        if it.least is not None and it.least == it.most and not it.column.is_exact:
            argument, column = problem.place_of(it)
            reason = "have too many digits to add up exactly; round them to those that count"
            raise InputError(reason, argument, column=column)
    return problem


def _useful_copies(problem: Problem, spare: int) -> Integers:
    """For each item, a number of copies that some optimal choice has no more of, plus `spare`."""
    valued = [
        it.row(
            it.column.values.astype(float),
            -UNLIMITED if it.least is None else it.least,
            UNLIMITED if it.most is None else it.most,
        )
        for it in problem.constraints
    ]
    rows = Rows.joined([*valued, problem.counts]).as_demands()
    owners, items, values = rows.owners, rows.items, rows.values.astype(float)
    helps, harms = values > 0, values < 0
    most = np.where(problem.most < UNLIMITED, problem.most, np.inf)
    asked = problem.least.astype(float)
    asked[problem.pairs.items] = 1  # another item may need this one
    prices = problem.prices.values.astype(float)
    may_be_dropped = prices <= 0 if problem.packs else prices >= 0

    def reach(sign: int) -> Floats:
        """At least what the items can give to each row beyond its demand or, with -1, take."""
        is_counted, demands = helps if sign > 0 else harms, rows.least.astype(float)
        terms = np.abs(values[is_counted]) * most[items[is_counted]]
        totals = np.bincount(owners[is_counted], terms, len(rows))
        return totals * (1 + _MARGIN) - sign * demands + _MARGIN * np.abs(demands)

    with np.errstate(over="ignore"):
        for _ in range(3):  # one item's limit can give another its own
            # More copies would take more from a row than all the other items give to it.
            room = reach(1)[owners[harms]].clip(min=0) / -values[harms]
            np.minimum.at(most, items[harms], np.floor(room))
            # Fewer copies would still meet each row alone, whatever the others take from it.
            enough = asked.copy()
            np.maximum.at(enough, items[helps], np.ceil(reach(-1)[owners[helps]] / values[helps]))
            most = np.where(may_be_dropped, np.minimum(most, enough + spare), most)
    for item in np.flatnonzero(most == np.inf)[:1].tolist():
        reason = "has no limit, and the values and constraints set none: give it a finite number"
        raise NoLimitError(reason, "quantities", item)
    # A double cannot hold every quantity, so those that were not lowered are taken as given.
    is_lowered = most < problem.most.astype(float)
    useful = np.where(is_lowered, most.clip(max=UNLIMITED).astype(np.int64), problem.most)
    if useful.sum(dtype=float) > MAX_TOTAL / 2 and sum(useful.tolist()) >= MAX_TOTAL:
        raise InputError("allow 2**62 (4.6e18) copies or more; give smaller ones", "quantities")
    return useful


def _fitted(column: Column, most: Integers, argument: str, at: int | None) -> Column:
    """The column, in a coarser unit if that is needed for all copies to add up in 62 bits."""
    sizes = np.maximum(np.abs(column.low), np.abs(column.high))
    if sizes.astype(float) @ most < MAX_TOTAL / 2:
        return column
    if (total := sizes.astype(object) @ most.astype(object)) < MAX_TOTAL:
        return column
    if (finest := (MAX_TOTAL - 1 - sum(most.tolist())) * column.scale // total) < 1:
        reason = "add up to 2**62 (4.6e18) or more with all their copies; use a larger unit"
        raise InputError(reason, argument, column=at)
    scale = 10 ** Decimal(finest).adjusted()
    low = column.low.astype(object) * scale // column.scale
    high = -(-column.high.astype(object) * scale // column.scale)
    return Column(column.values, low.astype(np.int64), high.astype(np.int64), scale)

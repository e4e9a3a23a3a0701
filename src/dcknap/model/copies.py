"""How many copies of an item are of use: a limit before the search, and the fewest after it."""

from dataclasses import replace
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import MAX_TOTAL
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
        fitted = [
            replace(it, column=_fitted(it.column, it.own(most))) for it in problem.constraints
        ]
        prices = _fitted(problem.prices, most)
        problem = replace(problem, prices=prices, constraints=fitted, most=most)
    for it in problem.constraints:
        if it.least is not None and it.least == it.most and not it.column.is_exact:
            reason = "have too many digits to add up exactly; round them to those that count"
            raise InputError(reason, it.column.place[0], column=it.column.place[1])
    return problem


def _useful_copies(problem: Problem, spare: int) -> Integers:
    """For each item, a number of copies that some optimal choice has no more of, plus `spare`."""
    valued = [
        it.row(it.column.values.astype(float), it.least, it.most) for it in problem.constraints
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
            if not harms.any():
                break
    for item in np.flatnonzero(most == np.inf)[:1].tolist():
        reason = "has no limit, and the values and constraints set none: give it a finite number"
        raise NoLimitError(reason, "quantities", item)
    # A double cannot hold every quantity, so those that were not lowered are taken as given.
    is_lowered = most < problem.most.astype(float)
    useful = np.where(is_lowered, most.clip(max=UNLIMITED).astype(np.int64), problem.most)
    if useful.sum(dtype=float) > MAX_TOTAL / 2 and sum(useful.tolist()) >= MAX_TOTAL:
        raise InputError("allow 2**62 (4.6e18) copies or more; give smaller ones", "quantities")
    return useful


def _fitted(column: Column, most: Integers) -> Column:
    """The column, in a coarser unit if that is needed for all copies to add up in 62 bits."""
    sizes = np.maximum(np.abs(column.low), np.abs(column.high))
    if sizes.astype(float) @ most < MAX_TOTAL / 2:
        return column
    if (total := sizes.astype(object) @ most.astype(object)) < MAX_TOTAL:
        return column
    if (finest := (MAX_TOTAL - 1 - sum(most.tolist())) * column.scale // total) < 1:
        reason = "add up to 2**62 (4.6e18) or more with all their copies; use a larger unit"
        raise InputError(reason, column.place[0], column=column.place[1])
    scale = 10 ** Decimal(finest).adjusted()
    low = column.low.astype(object) * scale // column.scale
    high = -(-column.high.astype(object) * scale // column.scale)
    low, high = low.astype(np.int64), high.astype(np.int64)
    return replace(column, low=low, high=high, scale=scale, is_exact=False)


def trimmed(problem: Problem, choice: NDArray[Any]) -> NDArray[Any]:
    """An allowed choice with the same objective, of which no copy can be dropped at no loss."""
    prices = problem.prices
    if prices.smallest > 0 or prices.low.all():
        return choice
    copies, pairs = choice.astype(np.int64), problem.pairs
    is_free = (prices.low == 0) & (prices.high == 0)
    floor = np.where(is_free, 0 if problem.is_plain else problem.least, copies)
    if problem.allows(floor):
        return floor.astype(choice.dtype)
    needs = pairs.select(pairs.least == 0).items.reshape(-1, 2)
    # With rounded values, the strict rows settle all but the near ties, which are then checked.
    for strict in [True] if problem.is_exact else [True, False]:
        rows, earlier = problem.rows(strict=strict).as_demands(), copies
        for turn in count(1):
            kept, needed = floor.copy(), needs[copies[needs[:, 0]] > 0, 1]
            kept[needed] = np.maximum(kept[needed], 1)
            fewer = _dropped(rows, copies, kept, None if strict else problem)
            if np.array_equal(fewer, copies):
                break
            # Items may free each other a copy at a time, in a cycle of any length (Brent 1980).
            copies = _repeated(rows, fewer, earlier - fewer, kept) if strict else fewer
            if turn.bit_count() == 1:
                earlier = copies
    return copies.astype(choice.dtype)


def _dropped(rows: Rows, copies: Integers, floor: Integers, judge: Problem | None) -> Integers:
    """One round in which each item loses what the rows can spare, the least useful item first.

    With a `judge`, an item loses only one copy, and only if that problem allows it.
    """
    copies, owners, helps = copies.copy(), rows.owners, rows.values > 0
    slack, spare = (rows.totals(copies) - rows.least).clip(min=0), copies - floor
    np.minimum.at(spare, rows.items[helps], slack[owners[helps]] // rows.values[helps])
    entries = np.flatnonzero(spare[rows.items] > 0)
    entries = entries[np.argsort(rows.items[entries], kind="stable")]
    items, owners, values = rows.items[entries], owners[entries], rows.values[entries]
    edges = np.searchsorted(items, np.arange(len(copies) + 1))
    uses = np.bincount(items, values / np.abs(rows.least[owners]).clip(min=1), len(copies))
    for item in sorted(np.flatnonzero(spare).tolist(), key=uses.item):
        own, gives = owners[edges[item] : edges[item + 1]], values[edges[item] : edges[item + 1]]
        lost = (slack[own][gives > 0] // gives[gives > 0]).min(initial=spare[item])
        lost = min(lost, 1) if judge else lost
        copies[item] -= lost
        if lost and judge and not judge.allows(copies):
            copies[item] += lost
        else:
            slack[own] -= lost * gives
    return copies


def _repeated(rows: Rows, copies: Integers, step: Integers, floor: Integers) -> Integers:
    """Drop `step` again as often as is allowed."""
    losses, slack = rows.totals(step), (rows.totals(copies) - rows.least).clip(min=0)
    times = ((copies - floor)[step > 0] // step[step > 0]).min()
    return copies - step * (slack[losses > 0] // losses[losses > 0]).min(initial=times)

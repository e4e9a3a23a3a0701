"""Which constraints clash, where no choice meets them all.

Constraints are left out, many at a time and then singly, for as long as the rest is still proven
impossible (the deletion filter of Chinneck and Dravnieks 1991).
"""

import warnings
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

import numpy as np

from dcknap.divide.ranking import Ranking
from dcknap.divide.tree import UNDIVIDED
from dcknap.model.arrays import Integers
from dcknap.model.batch import Limits
from dcknap.model.constraint import Constraint
from dcknap.model.copies import bounded
from dcknap.model.errors import InfeasibleError, InputError
from dcknap.model.problem import Problem
from dcknap.model.rows import UNLIMITED, Name, Rows
from dcknap.model.scaling import Exact, number_text, scaled
from dcknap.solvers import SOLVERS

_SECONDS = 3.0  # for all the trials. What is left then still clashes, but may hold one too many
# An exact sum of many items is harder without its limits on the count, and the answer to a missed
# match should be prompt. So each nearest total gets these seconds, and all the trials those.
_NEAREST_SECONDS, _MATCH_SECONDS, _MANY_ITEMS = 0.35, 0.03, 24
_MOST_NAMED = 6
_REQUIRED, _EXCLUDED, _EXACTLY = ("required", None), ("excluded", None), ("exactly", None)
_WORDS: dict[Name, str] = {
    _REQUIRED: "the required items",
    _EXCLUDED: "no item that is excluded or has a quantity of 0",
    _EXACTLY: "it is to be met exactly",
}


def clash(problem: Problem, limits: Limits) -> InfeasibleError:
    """The error for a problem, as the caller stated it, that is proven to have no solution."""
    limits, first = Limits(limits.deadline, limits.memory).within(_SECONDS), problem.constraints[0]
    is_exact = first.least == first.most
    flags = {_REQUIRED: problem.least.any(), _EXCLUDED: not problem.most.all()}
    kept = [it.name for it in problem.constraints] + [name for name in flags if flags[name]]
    kept += [*problem.counts.names, *problem.pairs.names, *([_EXACTLY] if is_exact else [])]
    nearest = []
    if is_exact and len(problem.demands) == 1:
        others = {name[0] for name in kept[1:-1]} - {"min_items", "max_items"}
        is_long_match = problem.size > _MANY_ITEMS and not others
        seconds = _NEAREST_SECONDS if is_long_match else _SECONDS / 4
        nearest = [_nearest(problem, below, limits.within(seconds)) for below in (True, False)]
        if is_long_match:
            limits = limits.within(_MATCH_SECONDS)
    trials = [list(names) for _, names in groupby(kept, key=lambda name: name[0])][::-1]
    while trials and limits.seconds_left() != 0:
        left_out = trials.pop()
        rest = set(kept).difference(left_out)
        copies, is_proven = _search(_under(problem, rest), limits.share(0.5))
        if copies is None and is_proven:
            kept = [name for name in kept if name in rest]
        elif len(left_out) > 1:
            trials += [left_out[len(left_out) // 2 :], left_out[: len(left_out) // 2]]
    error = _worded(problem, kept)
    error.places = tuple(kept)
    if nearest and first.name in kept:
        _add_nearest(error, nearest)
    return error


def _search(problem: Problem, limits: Limits) -> tuple[Integers | None, bool]:
    """The best copies that the native solver finds, if any, and whether that answer is proven."""
    try:
        search = Ranking(bounded(problem), SOLVERS["native"], UNDIVIDED)
    except InputError:  # without some constraint, a quantity has no limit
        return None, False
    with warnings.catch_warnings(action="ignore"):  # that the kernels are not compiled yet
        search.run(limits)
    return next((copies for _, copies in search.choices()), None), search.is_proven(1)


def _under(problem: Problem, kept: set[Name]) -> Problem:
    """The problem with only the `kept` constraints, and with no prices: any solution will do."""

    def kept_rows(rows: Rows) -> Rows:
        return rows.select(np.array([name in kept for name in rows.names], dtype=np.bool_))

    constraints = [it for it in problem.constraints if it.name in kept]
    if _EXACTLY not in kept:
        demands = {it.name: _one_sided(it, problem.packs) for it in problem.demands}
        constraints = [demands.get(it.name, it) for it in constraints]
    return replace(
        problem,
        prices=scaled(np.zeros_like(problem.most), ""),
        constraints=constraints,
        least=problem.least * (_REQUIRED in kept),
        most=problem.most if _EXCLUDED in kept else problem.most.clip(min=1),
        counts=kept_rows(problem.counts),
        pairs=kept_rows(problem.pairs),
    )


def _one_sided(exact: Constraint, is_most: bool) -> Constraint:
    return replace(exact, least=None) if is_most else replace(exact, most=None)


def _nearest(problem: Problem, is_below: bool, limits: Limits) -> tuple[int | Decimal | None, bool]:
    """The nearest total on one side of an exact sum, if any, and whether that is proven."""
    exact, *others = problem.constraints
    units = exact.least_units - 1 if is_below else exact.most_units + 1  # the sum itself is missed
    limit = Fraction(units, exact.column.scale)
    constraints = [_one_sided(replace(exact, least=limit, most=limit), is_below), *others]
    side = replace(problem, prices=exact.column, constraints=constraints, packs=is_below)
    copies, is_proven = _search(side, limits)
    if copies is None:
        return None, is_proven
    total = exact.column.total(copies)
    return int(total) if total.denominator == 1 else Decimal(number_text(total)), is_proven


def _add_nearest(error: InfeasibleError, sides: list[tuple[int | Decimal | None, bool]]) -> None:
    error.nearest, error.nearest_is_proven = (sides[0][0], sides[1][0]), all(it for _, it in sides)
    if error.shortfall is None and (totals := [str(it) for it in error.nearest if it is not None]):
        subject, verb = ("totals", "are") if totals[1:] else ("total", "is")
        subject += "" if error.nearest_is_proven else " found"
        error.reason += f". The nearest {subject} {verb} {' and '.join(totals)}"
        error.args = (error.reason,)


def _worded(problem: Problem, kept: list[Name]) -> InfeasibleError:
    if kept[0][0] == "demand" and kept[1:] in ([], [_EXCLUDED]):
        (demand,) = (it for it in problem.demands if it.name == kept[0])
        items = "all the items"
        if _EXCLUDED in kept:
            items += ", but for any that is excluded or has a quantity of 0,"
        return demand.shortfall(problem.most * (demand.column.high > 0), items)
    shown = kept if len(kept) <= _MOST_NAMED + 1 else kept[:_MOST_NAMED]
    parts = [_WORDS.get(name) or _in_words(problem, name) for name in shown]
    if len(shown) < len(kept):
        parts.append(f"{len(kept) - len(shown)} more constraints")
    these = "these together" if parts[1:] else "this"
    return InfeasibleError(f"no choice meets {these}: {'; '.join(parts)}")


def _in_words(problem: Problem, name: Name) -> str:
    keyword, place = name
    if keyword in ("needs", "conflicts"):
        first, second = problem.pairs.items.reshape(-1, 2)[problem.pairs.names.index(name)]
        link = "needs" if keyword == "needs" else "conflicts with"
        return f"item {first} {link} item {second}"
    if name in problem.counts.names:
        row = problem.counts.names.index(name)
        least, most = max(int(problem.counts.least[row]), 0), int(problem.counts.most[row])
        if keyword != "per_group":
            return f"{keyword} is {least if keyword == 'min_items' else most}"
        return f"per_group is {_span(least, most if most < UNLIMITED else None)} for {place!r}"
    (constraint,) = (it for it in problem.constraints if it.name == name)
    if keyword == "constraints":
        return f"constraints[{place!r}] is {_span(constraint.least, constraint.most)}"
    index = f"[{place}]" if problem.demands[1:] else ""
    amount = constraint.most if problem.packs else constraint.least
    return f"{keyword}{index} is {number_text(amount or 0)}"


def _span(least: Exact | None, most: Exact | None) -> str:
    if least is None:
        return f"at most {number_text(most or 0)}"
    if most is None:
        return f"at least {number_text(least)}"
    return number_text(most) if least == most else f"{number_text(least)} to {number_text(most)}"

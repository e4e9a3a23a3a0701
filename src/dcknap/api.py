"""The library: `solve` and `maximize`."""

from __future__ import annotations  # so that `help` shows the types by their short names

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Unpack

from numpy.typing import ArrayLike

from dcknap.driver import solved
from dcknap.model.errors import Interrupted
from dcknap.model.problem import Problem
from dcknap.model.solution import Solution
from dcknap.options import Keywords, Options, lists_keywords

Numbers = ArrayLike | Decimal | Fraction | Sequence[float | Decimal | Fraction]
Table = Numbers | Mapping[Any, Numbers]
Amounts = Numbers | Mapping[Any, float | Decimal | Fraction]


@lists_keywords
def solve(
    prices: Numbers, capacities: Table, demand: Amounts, **keywords: Unpack[Keywords]
) -> Solution:
    """Choose the items of least total price whose capacities cover the demand.

    Args:
        prices: A number for each item. Decimals count as written.
        capacities: A number for each item, or a table with a column for each demand.
        demand: The amount to cover, or one for each column of `capacities`: in their order, or
            as a dict or Series with their labels.

    Raises:
        InfeasibleError: The items do not cover the demand, or no choice meets the constraints.
        ValueError: Any other bad input. The message names the place.
        SolverError: A solver is missing, or a limit came before any choice was found.
        Interrupted: Ctrl-C. Its `solution` is the best so far.
    """
    return _solved(prices, capacities, demand, Options.checked(keywords), packs=False)


@lists_keywords
def maximize(
    profits: Numbers, weights: Table, capacity: Amounts, **keywords: Unpack[Keywords]
) -> Solution:
    """Choose the items of most total profit whose weights fit in the capacity.

    Profits may be negative. The items left out are the cheapest cover of
    `sum(weights) - capacity`, and dividing applies to that cover. `bound` is an upper bound.
    """
    return _solved(profits, weights, capacity, Options.checked(keywords), packs=True)


def _solved(
    prices: Numbers, capacities: Table, demand: Amounts, options: Options, *, packs: bool
) -> Solution:
    limits = options.limits()
    try:
        keywords = options.constraining
        problem = Problem.checked(prices, capacities, demand, packs=packs, keywords=keywords)
    except KeyboardInterrupt:
        raise Interrupted from None
    return solved(problem, options, limits)

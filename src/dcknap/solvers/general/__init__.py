"""The native search over general rows: exact, and with a solution and a bound at any time.

`search` takes a problem through these steps, and stops as soon as its bound meets its solution:

1. `shapes/presolve.py` fixes what it can, and `components.py` parts what shares no item. Most
   tiny problems are settled before that by branch and bound alone, which is quicker still.
2. `greedy.py` gives a first solution. A part that is tiny is then searched whole.
3. `linear.py` gives the relaxation, whose duals bound the price, and whose rounding is a solution.
4. `proof.py` searches ever larger trees, at first only for some milliseconds.
5. `cuts.py` strengthens the relaxation.
6. `workers.py` shares the rest of the time between the proof and two heuristics, `enumeration.py`
   and `neighbourhoods.py`.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Limits
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers.general.calls import KERNELS, MOST_INTERPRETED, SLICE, SLOWDOWN, is_compiled
from dcknap.solvers.general.components import components, is_knapsack, solve_apart
from dcknap.solvers.general.cuts import with_count, with_cuts
from dcknap.solvers.general.greedy import by_efficiency, by_strain, cautious, greedy, rounding
from dcknap.solvers.general.incumbent import Incumbent, Listing
from dcknap.solvers.general.linear import Relaxed, relax
from dcknap.solvers.general.proof import Proof
from dcknap.solvers.general.tree import root_of
from dcknap.solvers.general.workers import Workers
from dcknap.solvers.shapes.presolve import Keep, Presolved, presolved, restricted

__all__ = ["TINY", "list_solutions", "relaxation", "search", "warm"]

TINY = 64  #: items, which are searched whole for some milliseconds before anything else is tried
_LARGE = 20_000  # items, whose relaxation may take so long that the greedy choice is reported first
_MOST_GREEDY = 4 * MOST_INTERPRETED  # coefficients, while the kernels are being compiled
_FIRST_TRY = 2 * SLICE
_STILL_COMPILING = (
    "The time limit came before the native solver for several constraints was compiled. "
    "Compiling goes on, once, for about 10 seconds."
)


def warm() -> None:
    """Load the kernels for general rows, compiling them if the cache does not have them."""
    KERNELS.entry()


def search(
    prices: Integers,
    least: Integers,
    most: Integers,
    rows: Rows,
    limits: Limits,
    incumbent: Integers | Mask | None = None,
) -> tuple[Integers | None, int]:
    """The cheapest copies from `least` to `most` that meet the rows, and a proven lower bound.

    The copies are the best found within the limits, or None. The bound is their price if they are
    optimal, and `UNLIMITED` if there are proven to be none. A greedy choice is tried even after the
    deadline. `incumbent` is a solution that is known already.
    """
    if len(prices) <= TINY and not limits.is_stepwise:
        part = restricted(prices, least, most, rows)
        if part is not None and part.program.size:
            best = _started(part, incumbent)
            _search_whole(best)
            if best.is_proven:
                return part.answer(*best.result())
    if (part := presolved(prices, least, most, rows, Keep.OPTIMUM)) is None:
        return None, UNLIMITED
    if not part.program.size:
        return part.base, part.fixed_price
    best, limits = _started(part, incumbent), limits.restated(part.counts, part.bound)
    labels = components(part.program)
    if labels.any() or not len(labels) or is_knapsack(part.program, labels).any():
        if limits.deadline is not None or limits.monitor is not None:
            _start_greedily(best)
        return part.answer(*solve_apart(best, labels, limits, _search_component))
    return part.answer(*_search_component(best, limits))


def list_solutions(
    prices: Integers,
    least: Integers,
    most: Integers,
    rows: Rows,
    limits: Limits,
    best: Integers,
    listed: Callable[[Integers], int],
) -> int:
    """Give `listed` the solutions below the ceiling that it returns, starting from the `best`.

    The result is a price below which every solution has been given, or `UNLIMITED` if all have.
    """
    part = presolved(prices, least, most, rows, Keep.SOLUTIONS)
    assert part is not None
    if not part.program.size:
        return UNLIMITED
    listing = Listing(
        part.program, lambda copies: listed(part.counts(copies)) - part.fixed_price, part.part(best)
    )
    _improve(listing, limits.unmonitored())
    is_complete = listing.bound > part.program.price_range[1]
    return UNLIMITED if is_complete else part.bound(listing.bound)


def relaxation(
    prices: Integers, least: Integers, most: Integers, rows: Rows, limits: Limits
) -> tuple[float, Floats] | None:
    """A value that no solution is below, and the reduced prices. None if there is no solution.

    A solution costs that much more for each copy above `least` of an item whose reduced price is
    positive, and for each copy below `most` of one whose reduced price is negative.
    """
    if (part := restricted(prices, least, most, rows)) is None:
        return None
    value, reduced, fixed_price = 0.0, np.zeros(len(prices)), part.fixed_price
    if part.program.size:
        if (relaxed := relax(part.program, limits)) is None:
            return None
        value, reduced[part.items] = relaxed.duals.value, relaxed.duals.reduced_prices
    return fixed_price + value - 2.0**-51 * (abs(fixed_price) + abs(value)), reduced


def _started(part: Presolved, known: Integers | Mask | None) -> Incumbent:
    """The incumbent of a presolved problem, from a solution that is `known` for the whole."""
    return Incumbent(part.program, None if known is None else part.part(known))


def _search_component(best: Incumbent, limits: Limits) -> tuple[Integers | None, int]:
    try:
        _improve(best, limits)
    except KeyboardInterrupt:
        best.report(limits)
        raise
    if not best.is_proven and limits.seconds_left() == 0 and not is_compiled():
        warnings.warn(_STILL_COMPILING, RuntimeWarning, stacklevel=2)
    return best.result()


def _improve(best: Incumbent, limits: Limits) -> None:
    """Improve solution and bound until they meet, a limit is reached, or the monitor stops."""
    _start_greedily(best)
    if best.program.size <= TINY and not limits.is_stepwise:
        _search_whole(best)
    if best.program.size > _LARGE:
        best.report(limits)
    if best.is_proven or best.is_stopped:
        return
    relaxed = _rounded(best, relax(best.program, limits.share(0.8)), limits)
    if relaxed is not None:
        Proof(best, relaxed, replace(limits, workers=1)).try_briefly(limits)
    for strengthened in (with_count, with_cuts):
        if relaxed is not None and not best.is_over(limits):
            stronger = strengthened(relaxed, best.price, limits.share(0.3))
            relaxed = relaxed if stronger is relaxed else _rounded(best, stronger, limits)
    if relaxed is not None and not best.is_over(limits):
        Workers(best, relaxed, limits).run()


def _rounded(best: Incumbent, relaxed: Relaxed | None, limits: Limits) -> Relaxed | None:
    """Take a relaxation's bound and its rounding, and pass it on. None holds nothing better."""
    best.exclude_below(best.price if relaxed is None else relaxed.duals.bound)
    if relaxed is not None and not best.is_proven:
        copies = rounding(relaxed)
        if copies is None or not relaxed.program.rows.allow(copies):
            copies = cautious(relaxed) if len(relaxed.program.groups) and is_compiled() else None
        if copies is not None:
            best.offer(copies)
    best.report(limits)
    return relaxed


def _start_greedily(best: Incumbent) -> None:
    """Look for a first solution, unless there is one or plain Python would take long."""
    program = best.program
    for order in (by_efficiency, by_strain):
        if best.copies is None and (len(program.rows.values) <= _MOST_GREEDY or is_compiled()):
            best.offer(greedy(program, np.zeros_like(program.counts), order(program)))


def _search_whole(best: Incumbent) -> None:
    """A few milliseconds of branch and bound, which settle most tiny problems."""
    program, work = best.program, 0
    whole = Presolved(program, np.zeros_like(program.counts), np.arange(program.size), 0)
    tree = root_of(best, whole, best.price, 2**28)
    while tree and work < _FIRST_TRY:
        work += tree.advance() * (1 if is_compiled() else SLOWDOWN // 100)
    if not tree:
        best.exclude_below(best.price)

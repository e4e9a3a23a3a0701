"""Units for problems with several fixed charges.

Any whole numbers may serve as the items' units. Where each profit is the weight plus a few
multiples of one premium, counting premiums makes the cardinality bound as tight as for one charge.
"""

from dcknap.solvers.native.kernels.arithmetic import LARGEST, gcd
from dcknap.solvers.native.kernels.core import Core, solve_briefly
from dcknap.solvers.native.kernels.dialect import kernel, new
from dcknap.solvers.native.kernels.items import Item
from dcknap.solvers.native.kernels.knapsack import Knapsack
from dcknap.solvers.native.kernels.meter import grown, holds, released

_MOST_PREMIUMS = 16
_EFFORT = 200


@kernel
def _premium(knapsack: Knapsack) -> int:
    """The premium, or zero if there is none or all items have the same number of them."""
    premium = most = 0
    for place in range(knapsack.start, knapsack.stop):
        item = knapsack.items[place]
        if item.profit < item.weight or premium == 1:
            return 0
        premium = gcd(premium, item.profit - item.weight)
        most = max(most, (item.profit - item.weight) // item.units)
    return premium if premium > 1 and premium < most and most // premium <= _MOST_PREMIUMS else 0


@kernel
def _most_units(knapsack: Knapsack, core: Core) -> int:
    """A bound on the units of any packing: a knapsack of its own, and easy, as units are few."""
    size, counting = knapsack.stop - knapsack.start, new(Knapsack)
    counting.meter = knapsack.meter  # a copy, which is handed back below
    meter = counting.meter
    counting.items = grown(meter, counting.items, size, True)
    counting.left_out = grown(meter, counting.left_out, size, True)
    counting.bound = LARGEST
    if holds(meter, counting.items, size) and holds(meter, counting.left_out, size):
        for place in range(size):
            item = knapsack.items[knapsack.start + place]
            counting.items[place] = Item(item.units, item.weight, 1, place)
        solve_briefly(counting, core, size, knapsack.capacity, _EFFORT)
    released(meter, counting.items)
    released(meter, counting.left_out)
    knapsack.meter = meter
    return counting.bound


@kernel
def count_premiums(knapsack: Knapsack, core: Core) -> int:
    """Make premiums the units, if there are any. Return a bound on the units of a packing."""
    premium = _premium(knapsack)
    if premium == 0:
        return LARGEST
    for place in range(knapsack.start, knapsack.stop):
        profit, weight, _, name = knapsack.items[place]
        knapsack.items[place] = Item(profit, weight, (profit - weight) // premium, name)
    return _most_units(knapsack, core)

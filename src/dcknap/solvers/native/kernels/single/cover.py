"""Turning a covering problem into a knapsack, and the knapsack's incumbent back into a cover."""

from ..dialect import Flags, Pointer, Struct, kernel
from .item_types import ItemTypes, Span, count_types, make_pieces, spread_pieces
from .items import Item
from .knapsack import Knapsack


class BatchArrays(Struct):
    """The caller's arrays. Problem k has the entries `offsets[k]:offsets[k + 1]`."""

    prices: Pointer[int]
    capacities: Pointer[int]
    offsets: Pointer[int]
    demands: Pointer[int]
    chosen: Flags
    values: Pointer[int]
    bounds: Pointer[int]
    relaxed: Pointer[float]


class Cover(Struct):
    """The covering problem that is being solved, and how its items became the knapsack's."""

    batch: BatchArrays
    number: int
    problem: Span
    total_price: int
    has_free_items: bool
    is_bundled: bool  #: the knapsack's items are pieces of `types`
    types: ItemTypes
    pieces_left_out: Flags


@kernel
def _list_items(batch: BatchArrays, problem: Span, items: Pointer[Item]) -> int:
    """List the entries that are worth packing and fit, settle the others, and return the count."""
    prices, capacities, chosen, count = batch.prices, batch.capacities, batch.chosen, 0
    for index in range(problem.start, problem.stop):
        price, capacity = prices[index], capacities[index]
        items[count] = Item(price, capacity, 1, index)
        count += (price > 0) & (capacity > 0) & (capacity <= problem.slack)
        chosen[index] = capacity > 0
    return count


@kernel
def read_problem(cover: Cover, knapsack: Knapsack, number: int) -> int:
    """Give the knapsack the items of a problem, and return how many they are."""
    batch = cover.batch
    start, stop = batch.offsets[number], batch.offsets[number + 1]
    prices, capacities = batch.prices, batch.capacities
    total_price = total_capacity = free_items = 0
    for index in range(start, stop):
        total_price += prices[index] if capacities[index] else 0
        total_capacity += capacities[index]
        free_items += prices[index] == 0
    cover.number, cover.total_price, cover.has_free_items = number, total_price, free_items > 0
    problem = cover.problem = Span(start, stop, total_capacity - batch.demands[number])
    cover.types.prices, cover.types.capacities = prices, capacities
    cover.is_bundled = count_types(knapsack.budget, cover.types, problem)
    if cover.is_bundled:
        knapsack.left_out = cover.pieces_left_out
        return make_pieces(cover.types, problem.slack, knapsack.items)
    knapsack.left_out = batch.chosen
    return _list_items(batch, problem, knapsack.items)


@kernel
def write_cover(cover: Cover, knapsack: Knapsack) -> None:
    """Write the incumbent's cover, its price and the bound. The search may go on afterwards."""
    batch = cover.batch
    if cover.is_bundled:
        spread_pieces(cover.types, cover.problem, knapsack.left_out, batch.chosen)
    batch.values[cover.number] = cover.total_price - knapsack.incumbent
    batch.bounds[cover.number] = cover.total_price - max(knapsack.bound, knapsack.incumbent)


@kernel
def drop_free_items(cover: Cover) -> None:
    """Items without a price have all been chosen; keep only those that the demand needs."""
    batch, problem, spare = cover.batch, cover.problem, cover.problem.slack
    for index in range(problem.start, problem.stop):
        spare -= 0 if batch.chosen[index] else batch.capacities[index]
    for index in range(problem.stop - 1, problem.start - 1, -1):
        if batch.chosen[index] and batch.prices[index] == 0 and batch.capacities[index] <= spare:
            batch.chosen[index] = 0
            spare -= batch.capacities[index]

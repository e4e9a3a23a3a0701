"""The way in from Python: a range of a batch's nodes, covered exactly or greedily."""

from dcknap.solvers.native.kernels.arithmetic import LARGEST
from dcknap.solvers.native.kernels.dialect import (
    Flags,
    Row,
    Struct,
    address,
    entry,
    kernel,
    moved,
    new,
    products_reach,
)
from dcknap.solvers.native.kernels.items import Item
from dcknap.solvers.native.kernels.kinds import (
    Kinds,
    Node,
    count_kinds,
    make_pieces,
    release_kinds,
    spread_pieces,
)
from dcknap.solvers.native.kernels.meter import (
    grown,
    holds,
    released,
    spend,
    start_meter,
    stop_meter,
)
from dcknap.solvers.native.kernels.relaxation import relax
from dcknap.solvers.native.kernels.search import Search, pack
from dcknap.solvers.native.kernels.states import release_states


class Call(Struct):
    """The words that `calls.py` passes, in this order."""

    prices: Row[int]
    capacities: Row[int]
    offsets: Row[int]
    demands: Row[int]
    first: int
    last: int
    chosen: Flags
    values: Row[int]
    bounds: Row[int]
    relaxed: Row[float]
    is_exact: int
    effort: int  #: the work for a node and for each of its items; 0 for no limit
    memory: int
    must_stop: int
    go_on: int


class Workspace(Struct):
    """Its rows are kept from node to node, so a small node allocates nothing."""

    search: Search
    kinds: Kinds
    pieces_left_out: Flags
    block: Row[int]
    size: int  #: the items that its rows have room for


@kernel
def _make_room(space: Workspace, size: int) -> bool:
    """Cut the rows from one block, which the C library then keeps for the next call."""
    if size < space.size:
        return True
    knapsack, core = space.search.knapsack, space.search.core
    size = space.size = size + 1
    words = (4 + 1 + 2 + 2) * size + size // 8 + 1  # items, flips, fences twice, and flags
    space.block = grown(knapsack.meter, released(knapsack.meter, space.block), words, False)
    knapsack.items = moved(knapsack.items, address(space.block))
    core.flipped = moved(core.flipped, address(knapsack.items) + 32 * size)
    packed, unpacked = core.relaxation.packed, core.relaxation.unpacked
    packed.fences = moved(packed.fences, address(core.flipped) + 8 * size)
    unpacked.fences = moved(unpacked.fences, address(packed.fences) + 16 * size)
    space.pieces_left_out = moved(space.pieces_left_out, address(unpacked.fences) + 16 * size)
    return holds(knapsack.meter, space.block, words)


@kernel
def _release(space: Workspace) -> None:
    meter = space.search.knapsack.meter
    release_states(meter, space.search.core.states)
    release_kinds(meter, space.kinds)
    released(meter, space.block)


@kernel
def _list_items(call: Call, node: Node, items: Row[Item]) -> int:
    """List the entries that are worth packing and fit, settle the others, and return the count."""
    prices, capacities, chosen, count = call.prices, call.capacities, call.chosen, 0
    for place in range(node.start, node.stop):
        price, capacity = prices[place], capacities[place]
        items[count] = Item(price, capacity, 1, place)
        count += (price > 0) & (capacity > 0) & (capacity <= node.slack)
        chosen[place] = capacity > 0
    return count


@kernel
def _drop_free_items(call: Call, node: Node) -> None:
    """Items without a price have all been chosen; keep those that the demand needs."""
    spare = node.slack
    for place in range(node.start, node.stop):
        spare -= 0 if call.chosen[place] else call.capacities[place]
    for place in range(node.stop - 1, node.start - 1, -1):
        if call.chosen[place] and call.prices[place] == 0 and call.capacities[place] <= spare:
            call.chosen[place] = 0
            spare -= call.capacities[place]


@kernel
def _cover_exactly(call: Call, space: Workspace, number: int) -> None:
    search, knapsack, meter = space.search, space.search.knapsack, space.search.knapsack.meter
    start, stop = call.offsets[number], call.offsets[number + 1]
    prices, capacities = call.prices, call.capacities
    total_price = total_capacity = free_items = 0
    for place in range(start, stop):
        total_price += prices[place] if capacities[place] else 0
        total_capacity += capacities[place]
        free_items += prices[place] == 0
    node = Node(start, stop, total_capacity - call.demands[number])
    search.give_up = meter.work + call.effort * (stop - start + 1000) if call.effort else LARGEST
    if count_kinds(meter, space.kinds, node):
        knapsack.left_out = space.pieces_left_out
        pack(search, make_pieces(space.kinds, node.slack, knapsack.items), node.slack)
        spread_pieces(space.kinds, node, knapsack.left_out, call.chosen)
    else:
        knapsack.left_out = call.chosen
        pack(search, _list_items(call, node, knapsack.items), node.slack)
    if free_items:
        _drop_free_items(call, node)
    call.values[number] = total_price - knapsack.best
    call.bounds[number] = total_price - knapsack.bound


@kernel
def _break_item(call: Call, space: Workspace, number: int) -> Item:
    """An item with the γ of the greedy cover's last."""
    knapsack, relaxation = space.search.knapsack, space.search.core.relaxation
    count = total = 0
    for place in range(call.offsets[number], call.offsets[number + 1]):
        knapsack.items[count] = Item(call.prices[place], call.capacities[place], 1, place)
        count += call.capacities[place] > 0
        total += call.capacities[place]
    knapsack.stop, knapsack.capacity = count, total - call.demands[number]
    relax(knapsack, relaxation, 0, 0)
    return relaxation.slope


@kernel
def _cover_greedily(call: Call, space: Workspace, number: int) -> None:
    """As `solvers/greedy.py`: ties in the given order, and the same formula in doubles."""
    call.values[number], call.relaxed[number] = 0, 0.0
    missing, base = call.demands[number], 0
    if missing == 0:
        return
    last = _break_item(call, space, number)
    start, stop = call.offsets[number], call.offsets[number + 1]
    for place in range(start, stop):
        price, capacity = call.prices[place], call.capacities[place]
        is_better = products_reach(last.profit, capacity, price, last.weight, 1)
        missing, base = missing - capacity * is_better, base + price * is_better
    for place in range(start, stop):
        price, capacity = call.prices[place], call.capacities[place]
        is_no_worse = products_reach(last.profit, capacity, price, last.weight, 0)
        if (
            capacity
            and is_no_worse
            and products_reach(price, last.weight, last.profit, capacity, 0)
        ):
            if missing <= capacity:
                call.values[number] = base + price
                call.relaxed[number] = (base * float(capacity) + price * float(missing)) / capacity
                return
            missing, base = missing - capacity, base + price


@kernel
def _run(call: Call, space: Workspace) -> bool:
    for number in range(call.first, call.last):
        size = call.offsets[number + 1] - call.offsets[number]
        if not _make_room(space, size):
            return False
        if call.is_exact:
            _cover_exactly(call, space, number)
        else:
            _cover_greedily(call, space, number)
        spend(space.search.knapsack.meter, 16 + size)
    return True


@entry
def run(call: Call) -> int:
    """Answer the nodes, without the GIL. Zero if the items alone did not fit in memory."""
    space = new(Workspace)
    space.kinds.prices, space.kinds.capacities = call.prices, call.capacities
    meter = space.search.knapsack.meter
    start_meter(meter, call.must_stop, call.go_on, call.memory)
    has_room = _run(call, space)
    _release(space)
    stop_meter(meter)
    return int(has_room)

"""The way in from Python: a range of a batch's problems, covered exactly or greedily."""

from ..arithmetic import LARGEST
from ..budget import grown, released, spend, start_budget, stop_budget
from ..dialect import Pointer, Struct, address, entry, kernel, new, pointer_at, products_reach
from .cover import BatchArrays, drop_free_items, read_problem, write_cover
from .item_types import release_types
from .items import Item
from .relaxation import relax
from .search import KnapsackSearch, pack
from .states import release_states


class Call(Struct):
    """The words that `calls.py` passes, in this order."""

    batch: BatchArrays
    first: int
    last: int
    is_exact: int
    effort: int  #: the work for a problem and for each of its items; 0 for no limit
    memory: int
    workers: int
    quiet_work: int  #: the work before the first report
    report: int  #: a Python function that is called when the outputs have improved; or 0
    must_stop: int  #: a Python function, which is called now and then
    go_on: int  #: the object that those two functions return to let the search continue


class Workspace(Struct):
    """Arrays that are kept from problem to problem, so that a small one allocates nothing."""

    search: KnapsackSearch
    block: Pointer[int]
    size: int  #: the items that its arrays have room for


@kernel
def _make_room(space: Workspace, size: int) -> bool:
    """Cut the arrays from one block, which the C library then keeps for the next call."""
    if size < space.size:
        return True
    knapsack, core = space.search.knapsack, space.search.core
    size = space.size = size + 1
    words = (4 + 1 + 2 + 2) * size + size // 8 + 1  # an item, a flip, two stacks of two, and a flag
    space.block = grown(knapsack.budget, released(knapsack.budget, space.block), words, False)
    knapsack.items = pointer_at(knapsack.items, address(space.block), size)
    core.flipped = pointer_at(core.flipped, address(knapsack.items) + 32 * size, size)
    packed, unpacked = core.relaxation.packed, core.relaxation.unpacked
    packed.block_ends = pointer_at(core.flipped, address(core.flipped) + 8 * size, 2 * size)
    unpacked.block_ends = pointer_at(core.flipped, address(core.flipped) + 24 * size, 2 * size)
    flags = pointer_at(knapsack.left_out, address(core.flipped) + 40 * size, size)
    space.search.cover.pieces_left_out = flags
    return len(space.block) >= words


@kernel
def _release(space: Workspace) -> None:
    budget = space.search.knapsack.budget
    release_states(budget, space.search.core.states)
    release_types(budget, space.search.cover.types)
    released(budget, space.block)


@kernel
def _cover_exactly(search: KnapsackSearch, number: int, allowed_work: int) -> None:
    knapsack, cover = search.knapsack, search.cover
    search.give_up = knapsack.budget.work + allowed_work if allowed_work else LARGEST
    count = read_problem(cover, knapsack, number)
    pack(search, count, cover.problem.slack)
    write_cover(cover, knapsack)
    if cover.has_free_items:
        drop_free_items(cover)


@kernel
def _break_item(batch: BatchArrays, space: Workspace, number: int) -> Item:
    """An item with the efficiency of the last item that the greedy cover takes."""
    knapsack, relaxation = space.search.knapsack, space.search.core.relaxation
    count = total = 0
    for index in range(batch.offsets[number], batch.offsets[number + 1]):
        knapsack.items[count] = Item(batch.prices[index], batch.capacities[index], 1, index)
        count += batch.capacities[index] > 0
        total += batch.capacities[index]
    knapsack.stop, knapsack.capacity = count, total - batch.demands[number]
    relax(knapsack, relaxation, 0, 0)
    return relaxation.slope


@kernel
def _cover_greedily(batch: BatchArrays, space: Workspace, number: int) -> None:
    """Write the greedy and relaxed values, which equal those of `solvers/greedy.py` bit for bit."""
    batch.values[number], batch.relaxed[number] = 0, 0.0
    missing, base = batch.demands[number], 0
    if missing == 0:
        return
    last = _break_item(batch, space, number)
    start, stop = batch.offsets[number], batch.offsets[number + 1]
    for index in range(start, stop):
        price, capacity = batch.prices[index], batch.capacities[index]
        is_better = products_reach(last.profit, capacity, price, last.weight, 1)
        missing, base = missing - capacity * is_better, base + price * is_better
    for index in range(start, stop):
        price, capacity = batch.prices[index], batch.capacities[index]
        is_no_worse = products_reach(last.profit, capacity, price, last.weight, 0)
        is_no_better = products_reach(price, last.weight, last.profit, capacity, 0)
        if capacity and is_no_worse and is_no_better:
            if missing <= capacity:
                batch.values[number] = base + price
                batch.relaxed[number] = (base * float(capacity) + price * float(missing)) / capacity
                return
            missing, base = missing - capacity, base + price


@kernel
def _run(call: Call, space: Workspace) -> bool:
    for number in range(call.first, call.last):
        size = call.batch.offsets[number + 1] - call.batch.offsets[number]
        if not _make_room(space, size):
            return False
        if call.is_exact:
            _cover_exactly(space.search, number, call.effort * (size + 1000))
        else:
            _cover_greedily(call.batch, space, number)
        spend(space.search.knapsack.budget, 16 + size)
    return True


@entry
def run(call: Call) -> int:
    """Answer the problems, without the GIL. Zero if the items alone did not fit in memory."""
    space = new(Workspace)
    search, budget = space.search, space.search.knapsack.budget
    search.cover.batch, search.report, search.quiet_work = call.batch, call.report, call.quiet_work
    budget.workers = call.workers
    start_budget(budget, call.must_stop, call.go_on, call.memory)
    has_room = _run(call, space)
    _release(space)
    stop_budget(budget)
    return int(has_room)

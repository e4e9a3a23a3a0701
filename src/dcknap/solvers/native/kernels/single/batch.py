"""The way in from Python: a range of a batch's problems, covered exactly or greedily."""

from ..arithmetic import LARGEST
from ..budget import got_memory, grown, release, spend, start_budget, stop_budget
from ..dialect import Pointer, Struct, address, entry, kernel, new, pointer_at, products_reach
from .cover import BatchArrays, drop_free_items, read_problem, write_cover
from .items import Item
from .relaxation import relax
from .search import KnapsackSearch, pack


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


class Block(Struct):
    """The memory that is kept from problem to problem, so that a small one allocates nothing."""

    words: Pointer[int]
    size: int  #: the items that it has room for


@kernel
def _make_room(search: KnapsackSearch, block: Block, size: int) -> bool:
    """Cut the arrays from one block, which the C library then keeps for the next call."""
    if size < block.size:
        return True
    knapsack, relaxation = search.knapsack, search.core.relaxation
    release(knapsack.budget, block)
    size = block.size = size + 1
    count = (4 + 2 + 2 + 1) * size + size // 8 + 1  # an item, three stacks and a flag
    words = block.words = grown(knapsack.budget, block.words, count, False)
    knapsack.items = pointer_at(knapsack.items, address(words), size)
    relaxation.packed.block_ends = pointer_at(words, address(words) + 32 * size, 2 * size)
    relaxation.unpacked.block_ends = pointer_at(words, address(words) + 48 * size, 2 * size)
    knapsack.stack = pointer_at(words, address(words) + 64 * size, size)
    search.cover.pieces_left_out = pointer_at(knapsack.left_out, address(words) + 72 * size, size)
    return got_memory(knapsack.budget)


@kernel
def _cover_exactly(search: KnapsackSearch, number: int, allowed_work: int) -> None:
    knapsack, cover = search.knapsack, search.cover
    search.give_up = knapsack.budget.work + allowed_work if allowed_work else LARGEST
    count = read_problem(cover, knapsack, number)
    pack(search, count, cover.slack)
    write_cover(cover, knapsack)
    if cover.has_free_items:
        drop_free_items(cover)


@kernel
def _break_item(batch: BatchArrays, search: KnapsackSearch, number: int) -> Item:
    """An item with the efficiency of the last item that the greedy cover takes."""
    knapsack, relaxation = search.knapsack, search.core.relaxation
    count = total = 0
    for index in range(batch.offsets[number], batch.offsets[number + 1]):
        knapsack.items[count] = Item(batch.prices[index], batch.capacities[index], 1, index)
        count += batch.capacities[index] > 0
        total += batch.capacities[index]
    knapsack.stop, knapsack.capacity = count, total - batch.demands[number]
    relax(knapsack, relaxation, 0, 0)
    return relaxation.slope


@kernel
def _cover_greedily(batch: BatchArrays, search: KnapsackSearch, number: int) -> None:
    """Write the greedy and relaxed values, which equal those of `solvers/greedy.py` bit for bit."""
    batch.values[number], batch.relaxed[number] = 0, 0.0
    missing, base = batch.demands[number], 0
    if missing == 0:
        return
    last = _break_item(batch, search, number)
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
def _answer(call: Call, search: KnapsackSearch) -> bool:
    budget, block, has_room = search.knapsack.budget, new(Block), True
    for number in range(call.first, call.last):
        size = call.batch.offsets[number + 1] - call.batch.offsets[number]
        has_room = _make_room(search, block, size)
        if not has_room:
            break
        if call.is_exact:
            _cover_exactly(search, number, call.effort * (size + 1000))
        else:
            _cover_greedily(call.batch, search, number)
        spend(budget, 16 + size)
    release(budget, search.core.states)
    release(budget, search.cover.types)
    release(budget, block)
    return has_room


@entry
def run(call: Call) -> int:
    """Answer the problems, without the GIL. Zero if the items alone did not fit in memory."""
    search = new(KnapsackSearch)
    search.cover.batch, search.report, search.quiet_work = call.batch, call.report, call.quiet_work
    search.knapsack.budget.workers = call.workers
    start_budget(search.knapsack.budget, call.must_stop, call.go_on, call.memory)
    has_room = _answer(call, search)
    stop_budget(search.knapsack.budget)
    return int(has_room)

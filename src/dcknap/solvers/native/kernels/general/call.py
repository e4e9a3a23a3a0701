"""The one entry to these kernels. They run without the GIL, so threads search side by side."""

from ..dialect import Pointer, Struct, entry, external
from .branch_and_bound import explore, relax_root
from .heuristics import Enumeration, Greedy, enumerate_choices, move_greedily
from .safe_bound import Terms, bound_program
from .tableau import FOUND, Search
from .words import struct_at

_EXPLORE, _RELAX, _ENUMERATE, _GREEDY, _BOUND = range(5)  # `Task` in general/calls.py

_release_gil = external("PyEval_SaveThread", 0)
_take_gil = external("PyEval_RestoreThread", 1, returns=False)


class Call(Struct):
    task: int
    work: int
    words: Pointer[int]  #: the fields of the struct that the task takes


@entry
def run(call: Call) -> int:
    thread, outcome = _release_gil(), FOUND
    if call.task == _EXPLORE:
        outcome = explore(struct_at(Search, call.words, 0), call.work)
    elif call.task == _RELAX:
        outcome = relax_root(struct_at(Search, call.words, 0), call.work)
    elif call.task == _ENUMERATE:
        outcome = enumerate_choices(struct_at(Enumeration, call.words, 0), call.work)
    elif call.task == _GREEDY:
        move_greedily(struct_at(Greedy, call.words, 0))
    else:
        bound_program(struct_at(Terms, call.words, 0))
    _take_gil(thread)
    return outcome

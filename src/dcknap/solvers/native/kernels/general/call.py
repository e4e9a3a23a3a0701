"""The one entry to these kernels. They run without the GIL, so threads search side by side."""

from ..dialect import Pointer, Struct, entry, external
from .branch_and_bound import explore, relax_root
from .greedy import Greedy, move_greedily
from .pruned_enumeration import Enumeration, enumerate_choices
from .tableau import Search
from .words import struct_at

_EXPLORE, _RELAX, _ENUMERATE, _GREEDY = range(4)  # `Task` in general/calls.py

_release_gil = external("PyEval_SaveThread", 0)
_take_gil = external("PyEval_RestoreThread", 1, returns=False)


class Call(Struct):
    task: int
    work: int
    words: Pointer[int]  #: the fields of the struct that the task takes


@entry
def run(call: Call) -> int:
    thread = _release_gil()
    if call.task == _EXPLORE:
        outcome = explore(struct_at(Search, call.words, 0), call.work)
    elif call.task == _RELAX:
        outcome = relax_root(struct_at(Search, call.words, 0), call.work)
    elif call.task == _ENUMERATE:
        outcome = enumerate_choices(struct_at(Enumeration, call.words, 0), call.work)
    else:
        outcome = move_greedily(struct_at(Greedy, call.words, 0))
    _take_gil(thread)
    return outcome

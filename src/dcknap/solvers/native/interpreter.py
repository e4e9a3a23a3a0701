"""Running the kernels as plain Python, while they are being compiled.

They are imported a second time, with this module in place of the ones that need Numba. So a small
problem gets the answer that the machine code would give, some hundreds of times more slowly.
"""

import ctypes
import struct
import sys
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from operator import mul
from pathlib import Path
from types import ModuleType
from typing import Any, get_args, get_origin

from dcknap.solvers.native.loader import Entry

#: With these limits a call takes less than a second.
MOST_ITEMS, _MOST_WORK = 10_000, 2**17
POLL_WORK = 2**10
LANES = 0


class TooLongError(Exception):
    """The problem is worth waiting for the machine code."""


class Pointer(list[Any]):
    pass


class Flags(Pointer):
    pass


class Struct:
    def __init_subclass__(cls) -> None:
        for name, kind in cls.__annotations__.items():
            if _is_struct(kind):
                setattr(cls, name, _InnerStruct(name))

    def __init__(self) -> None:
        for name, kind in type(self).__annotations__.items():
            vars(self)[name] = kind() if _is_struct(kind) else [] if _entry_type(kind) else 0


class _InnerStruct:
    """A field that is a struct. Assigning to it copies the other's fields, as machine code does."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, owner: Struct, other: Struct) -> None:
        for name in type(other).__annotations__:
            setattr(vars(owner)[self._name], name, getattr(other, name))


def _is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


class Budget(Struct):
    work: int
    next_poll: int
    is_stopped: bool
    must_stop: int
    words: Pointer


def _entry_type(kind: Any) -> Any:
    """The C type of a pointer's entries; None if `kind` is no pointer."""
    if (get_origin(kind) or kind) is Pointer:
        return ctypes.c_double if get_args(kind) == (float,) else ctypes.c_int64
    return ctypes.c_uint8 if kind is Flags else None


def _unpacked(kind: Any, words: Iterator[int]) -> Any:
    """A struct from the words that the machine code would be given."""
    if entry_type := _entry_type(kind):
        start, length = next(words), next(words)
        return (entry_type * length).from_address(start)
    if not _is_struct(kind):
        return next(words)
    made = kind()
    for name, field in kind.__annotations__.items():
        setattr(made, name, _unpacked(field, words))
    return made


def entry(function: Callable[[Any], int]) -> Entry:
    kind = function.__annotations__["call"]
    return lambda call: function(_unpacked(kind, (w for (w,) in struct.iter_unpack("q", call))))


def swap(array: list[Any], first: int, second: int) -> None:
    array[first], array[second] = array[second], array[first]


def products_reach(a: int, b: int, c: int, d: int, least: int) -> bool:
    return a * b - c * d >= least


def start_budget(budget: Budget, must_stop: int, go_on: int, memory: int) -> None:
    budget.must_stop, budget.next_poll = must_stop, POLL_WORK


def ask(budget: Budget, function: int) -> None:
    budget.is_stopped = budget.is_stopped or ctypes.cast(function, ctypes.py_object).value()


def spend(budget: Budget, work: int) -> bool:
    budget.work += work
    if budget.work >= budget.next_poll and not budget.is_stopped:
        if budget.work > _MOST_WORK:
            raise TooLongError
        budget.next_poll = budget.work + POLL_WORK
        ask(budget, budget.must_stop)
    return not budget.is_stopped


def _too_long(*arguments: object) -> Any:
    """Vectors and threads serve only long searches."""
    raise TooLongError


_STAND_INS: dict[str, Any] = {
    "kernel": lambda function: function,
    "new": lambda kind: kind(),
    "address": lambda array: 0,
    "pointer_at": lambda like, address, length: [0] * length,  # only ever cuts up a new block
    "grown": lambda _, array, count, __: array if len(array) >= count else array + [0] * count,
    "got_memory": lambda budget: True,
    "released": lambda budget, array: [],
    "release": lambda budget, struct: None,
    "stop_budget": lambda budget: None,
    "paired": lambda advance: _too_long,
    "Vector": float,
    **dict.fromkeys(("splat", "with_lane", "maximum", "all_reach"), _too_long),
}


@cache
def _c_struct(kind: type) -> Any:
    """The C type of a struct of plain numbers, or None if it has other fields."""
    types = {int: ctypes.c_int64, float: ctypes.c_double}
    fields = [(name, types.get(field)) for name, field in kind.__annotations__.items()]
    is_plain = all(field for _, field in fields)
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": fields}) if is_plain else None


def _struct_at(kind: type, words: Any, index: int) -> Any:
    if plain := _c_struct(kind):
        return plain.from_address(ctypes.addressof(words) + 8 * index)
    return _unpacked(kind, iter(words[index:]))


def _add_multiple(target: Any, first: Any, second: Any, factor: float, start: int) -> None:
    pairs = zip(first[start:], second[start:], strict=True)
    target[start:] = [one + factor * other for one, other in pairs]


def _add_sizes(target: Any, values: Any, factor: float) -> None:
    _add_multiple(target, target, list(map(abs, values)), factor, 0)


#: The kernels for general rows work in the caller's memory, so their pointers are true ones.
_GENERAL_STAND_INS: dict[str, Any] = {
    "LANES": 4,
    "address": ctypes.addressof,
    "pointer_at": lambda like, address, length: (like._type_ * length).from_address(address),
    "external": lambda name, *_, **__: ctypes.memmove if name == "memmove" else lambda *_: 0,
    "struct_at": _struct_at,
    "add_multiple": _add_multiple,
    "add_sizes": _add_sizes,
    "dot": lambda first, second: sum(map(mul, first, second)),
}


def _imported(module: str, own_stand_ins: dict[str, Any]) -> Entry:
    """The function `run` of one of the kernels' modules."""
    name = f"{__name__}_{module.partition('.')[0]}"
    stand_in, package = ModuleType("stand_in"), ModuleType("kernels")
    vars(stand_in).update({key: value for key, value in globals().items() if key[0] != "_"})
    vars(stand_in).update(_STAND_INS | own_stand_ins)
    package.__path__ = [str(Path(__file__).with_name("kernels"))]
    sys.modules[name] = package
    for replaced in ("dialect", "budget", "vectors", "threads", "general.words"):
        sys.modules[f"{name}.{replaced}"] = stand_in
    return import_module(f"{name}.{module}").run


@cache
def interpreted() -> Entry:
    """The kernels for one row. They raise `TooLongError` rather than take long."""
    return _imported("single.batch", {})


@cache
def interpreted_general() -> Entry:
    """The kernels for general rows. Their state is that of the machine code, which can go on."""
    return _imported("general.call", _GENERAL_STAND_INS)

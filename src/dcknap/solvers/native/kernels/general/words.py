"""Two additions to the dialect, for arrays of doubles: structs inside them, and vector sums."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..dialect import Pointer, _element, kernel

T = TypeVar("T")

#: The doubles that are added at once. The vectors below are padded to a multiple of it.
LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _struct_at(typing: Any, struct: Any, words: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(_element(builder, *arguments[1:]), context.get_value_type(record))

    record = struct.instance_type
    return record(struct, words, types.int64), generate


def _lanes_at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(_element(builder, pointer, index), _VECTOR.as_pointer())


def _adder(takes_sizes: bool) -> Any:
    """target = first + factor · second in the lanes from `index`, perhaps with |second|."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *pointers, factor, index = arguments
        target, first, second = (_lanes_at(builder, pointer, index) for pointer in pointers)
        factors, values = _VECTOR(None), builder.load(second, align=8)
        for lane in range(LANES):
            factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
        if takes_sizes:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            sizes = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
            values = builder.call(sizes, [values])
        total = builder.fadd(builder.load(first, align=8), builder.fmul(factors, values))
        builder.store(total, target, align=8)
        return context.get_dummy_value()

    def typed(typing: Any, target: Any, first: Any, second: Any, factor: Any, index: Any) -> Any:
        return types.void(target, first, second, types.float64, types.int64), generate

    return intrinsic(typed)


def _dot_lanes(typing: Any, first: Any, second: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *pointers, index = arguments
        factors = [builder.load(_lanes_at(builder, each, index), align=8) for each in pointers]
        products = builder.fmul(*factors)
        a, b, c, d = (builder.extract_element(products, ir.IntType(32)(at)) for at in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(first, second, types.int64), generate


#: `struct_at(Kind, words, index)` is the struct that is stored from `words[index]` on.
struct_at: Callable[[type[T], Pointer[Any], int], T] = intrinsic(_struct_at)
_add_lanes, _add_sizes, _products = _adder(False), _adder(True), intrinsic(_dot_lanes)


@kernel
def add_multiple(
    target: Pointer[float], first: Pointer[float], second: Pointer[float], factor: float, start: int
) -> None:
    """target = first + factor · second, from the lane that holds entry `start` to the end."""
    index = start & -LANES
    while index < len(target):
        _add_lanes(target, first, second, factor, index)
        index += LANES


@kernel
def dot(first: Pointer[float], second: Pointer[float]) -> float:
    total, index = 0.0, 0
    while index < len(first):
        total += _products(first, second, index)
        index += LANES
    return total


@kernel
def add_sizes(target: Pointer[float], values: Pointer[float], factor: float) -> None:
    """target += factor · |values|."""
    index = 0
    while index < len(values):
        _add_sizes(target, target, values, factor, index)
        index += LANES

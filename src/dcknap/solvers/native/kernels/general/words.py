"""Two additions to the dialect, for arrays of doubles: structs inside them, and vector sums."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..dialect import Pointer, _element, kernel

T = TypeVar("T")

#: The doubles that are added at once. The vectors of `add_multiple` are padded to a multiple of it.
LANES = 4


def _struct_at(typing: Any, struct: Any, words: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(_element(builder, *arguments[1:]), context.get_value_type(record))

    record = struct.instance_type
    return record(struct, words, types.int64), generate


def _add_lanes(typing: Any, target: Any, first: Any, second: Any, factor: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *pointers, factor, index = arguments
        vector = ir.VectorType(ir.DoubleType(), LANES)
        target, first, second = (
            builder.bitcast(_element(builder, pointer, index), vector.as_pointer())
            for pointer in pointers
        )
        factors = vector(None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
        product = builder.fmul(factors, builder.load(second, align=8))
        builder.store(builder.fadd(builder.load(first, align=8), product), target, align=8)
        return context.get_dummy_value()

    return types.void(target, first, second, types.float64, types.int64), generate


#: `struct_at(Kind, words, index)` is the struct that is stored from `words[index]` on.
struct_at: Callable[[type[T], Pointer[Any], int], T] = intrinsic(_struct_at)
_lanes = intrinsic(_add_lanes)


@kernel
def add_multiple(
    target: Pointer[float], first: Pointer[float], second: Pointer[float], factor: float, start: int
) -> None:
    """target = first + factor · second, from the lane that holds entry `start` to the end."""
    index = start & -LANES
    while index < len(target):
        _lanes(target, first, second, factor, index)
        index += LANES

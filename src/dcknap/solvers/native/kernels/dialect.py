"""What the kernels are written in: pointers, structs, and products of 128 bits.

The dialect leans on Numba's internals, so pyproject.toml allows only the versions that were tested.
Kernels hold no NumPy array and no Python object. So a call between two of them costs nothing, and
their machine code runs without Numba. A kernel's annotations are its Numba signature.
"""

import os
from collections.abc import Callable
from operator import getitem, setitem
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import cfunc, njit, types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model, typeof_impl

from dcknap.solvers.native.cache import CHECK_VARIABLE

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])

_WORD, _WIDE = ir.IntType(64), ir.IntType(128)
_OPTIONS = {
    "error_model": "numpy",
    "no_rewrites": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
TYPES: dict[Any, Any] = {int: types.int64, float: types.float64, type(None): types.void}
TYPES[bool] = types.boolean
_LISTINGS: list[Callable[[], str]] = []  # of each kernel, in LLVM's language


class Pointer(Generic[T]):
    """The address and the length of an array. Only the bounds-checked build checks an index."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, value: T) -> None: ...
        def __len__(self) -> int: ...


class Flags(Pointer[int]):
    """A pointer to bytes, each 0 or 1, such as those of a NumPy mask."""


class _Pointer(types.Type):  # type: ignore[misc]
    count = 2  # its words

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Pointer[{dtype}]")


@register_model(_Pointer)
class _PointerModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Pointer) -> None:
        members = [("data", types.CPointer(kind.dtype)), ("length", types.int64)]
        super().__init__(manager, kind, members)


TYPES[Flags] = _Pointer(types.uint8)


class _Record(types.Record):  # type: ignore[misc]
    """Numba's record, with fields that NumPy has no name for."""

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype((np.void, self.size))


register_model(_Record)(models.RecordModel)


class Struct:
    """Mutable fields, passed by reference. `new` makes one; a field may be another struct.

    Assigning to such a field copies the struct, but not what its pointers point to. So never
    assign one that owns memory, which `release` would then free twice.
    """

    def __init_subclass__(cls) -> None:
        fields, size = [], 0
        for name, annotation in get_type_hints(cls).items():
            kind = _numba_type(annotation)
            fields.append((name, {"type": kind, "offset": size, "alignment": None, "title": None}))
            size += kind.size if isinstance(kind, _Record) else 8 * getattr(kind, "count", 1)
        TYPES[cls] = _Record(fields, size, aligned=True)


def _numba_type(annotation: Any) -> Any:
    if annotation in TYPES:
        return TYPES[annotation]
    if get_origin(annotation) is Pointer:
        return _Pointer(_numba_type(get_args(annotation)[0]))
    if get_origin(annotation) is tuple:
        return types.Tuple([_numba_type(part) for part in get_args(annotation)])
    return types.NamedUniTuple(types.int64, len(annotation._fields), annotation)


_typeof_other_class = typeof_impl.dispatch(type)


def _typeof_class(value: type, context: Any) -> Any:
    if issubclass(value, Struct):
        return types.TypeRef(TYPES[value])
    return _typeof_other_class(value, context)


typeof_impl.register(type)(_typeof_class)


def _signature(function: Callable[..., Any]) -> Any:
    *arguments, result = map(_numba_type, get_type_hints(function).values())
    return result(*arguments)


def kernel(function: Function) -> Function:
    """Compile for the annotated types. What it calls must stand above it.

    A caller only declares it, where Numba would copy it in with all that it calls, and compile that
    again. No kernel raises, so no caller asks.
    """
    signature = _signature(function)
    compiled = njit(signature, **_OPTIONS)(function)
    described = compiled.overloads[signature.args].fndesc
    _LISTINGS.append(lambda: compiled.inspect_llvm(signature.args))

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.call_internal_no_propagate(builder, described, signature, arguments)[1]

    template = templates.make_concrete_template(function.__name__, function, [signature])
    templates.infer_global(function, types.Function(template))
    lower_builtin(function, *signature.args)(call)
    return function


def overload(operation: Any, signature_of: Callable[..., Any], generate: Any, *kinds: Any) -> None:
    """Define an operator for arguments of these Numba types. The first decides its signature."""

    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _: Any) -> Any:
            return signature_of(arguments[0]) if isinstance(arguments[0], kinds[0]) else None

    templates.infer_global(operation)(Template)
    lower_builtin(operation, *kinds)(generate)


def generic(function: Function) -> Function:
    """Compile for each set of types that it is called with."""
    return njit(**_OPTIONS)(function)


def entry(function: Callable[..., Any]) -> tuple[str, list[str]]:
    """Compile with C's calling convention. Return its symbol, and all the code so far."""
    compiled = cfunc(_signature(function), error_model="numpy")(function)
    return compiled.native_name, [compiled.inspect_llvm(), *(each() for each in _LISTINGS)]


def function_address(function: Callable[[T], None]) -> Callable[[T], tuple[int, int]]:
    """Compile a function of one struct for C. The result gives its address, and a struct's."""
    compiled = cfunc(_signature(function), error_model="numpy")(function)
    _LISTINGS.append(compiled.inspect_llvm)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [arguments[0].type])
        declared = cgutils.get_or_insert_function(builder.module, kind, compiled.native_name)
        words = [builder.ptrtoint(value, _WORD) for value in (declared, arguments[0])]
        return context.make_tuple(builder, signature.return_type, words)

    return intrinsic(lambda _, struct: (types.UniTuple(types.int64, 2)(struct), generate))


def external(name: str, arguments: int, *, returns: bool = True) -> Callable[..., int]:
    """A function of C or of CPython whose arguments and result are words."""
    result = types.int64 if returns else types.void
    return types.ExternalFunction(name, result(*[types.int64] * arguments))


def _new(typing: Any, struct: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = cgutils.alloca_once(builder, ir.ArrayType(_WORD, record.size // 8), zfill=True)
        return builder.bitcast(words, context.get_value_type(record))

    record = struct.instance_type
    return record(struct), generate


def _element(builder: Any, pointer: Any, index: Any) -> Any:
    """The address of an entry. The bounds-checked build aborts if there is no such entry."""
    if os.environ.get(CHECK_VARIABLE):
        with builder.if_then(builder.icmp_unsigned(">=", index, _length(builder, pointer))):
            text = f"index out of range in {builder.function.name[:120]}\n".encode()
            message = cgutils.global_constant(builder, "fault", cgutils.make_bytearray(text))
            written = [_WORD(2), builder.ptrtoint(message, _WORD), _WORD(len(text))]
            for name, words in (("write", written), ("abort", [])):
                kind = ir.FunctionType(ir.VoidType(), [_WORD] * len(words))
                builder.call(cgutils.get_or_insert_function(builder.module, kind, name), words)
    return builder.gep(builder.extract_value(pointer, 0), [index])


def _length(builder: Any, pointer: Any) -> Any:
    return builder.extract_value(pointer, 1)


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = context.get_value_type(signature.return_type)
    slot = builder.bitcast(_element(builder, *arguments), kind.as_pointer())
    return builder.load(slot, align=min(context.get_abi_alignment(kind), 8))


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = arguments[2].type
    slot = builder.bitcast(_element(builder, *arguments[:2]), kind.as_pointer())
    builder.store(arguments[2], slot, align=min(context.get_abi_alignment(kind), 8))


_INDEXED = (_Pointer, types.int64)
overload(getitem, lambda p: p.dtype(p, types.int64), _load, *_INDEXED)
overload(setitem, lambda p: types.void(p, types.int64, p.dtype), _store, *_INDEXED, types.Any)
overload(len, types.int64, lambda _, builder, __, values: _length(builder, values[0]), _Pointer)


def _address(typing: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(builder.extract_value(arguments[0], 0), _WORD)

    return types.int64(pointer), generate


def _pointer_at(typing: Any, like: Any, address: Any, length: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = builder.inttoptr(arguments[1], arguments[0].type.elements[0])
        return cgutils.make_anonymous_struct(builder, [data, arguments[2]])

    return like(like, types.int64, types.int64), generate


def _entry_size(typing: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _WORD(context.get_abi_sizeof(context.get_data_type(pointer.dtype)))

    return types.int64(pointer), generate


def _pointer_offsets(record: _Record) -> list[int]:
    offsets = []
    for name, kind in record.members:
        if isinstance(kind, _Record):
            offsets += [record.offset(name) + inner for inner in _pointer_offsets(kind)]
        elif isinstance(kind, _Pointer):
            offsets.append(record.offset(name))
    return offsets


def _pointer_fields(typing: Any, struct: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.ptrtoint(arguments[0], _WORD)
        return cgutils.pack_array(builder, [builder.add(start, _WORD(each)) for each in offsets])

    offsets = _pointer_offsets(struct)
    return types.UniTuple(types.int64, len(offsets))(struct), generate


def _swap(typing: Any, pointer: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(_WORD, len(pointer.dtype)).as_pointer()
        slots = [builder.bitcast(_element(builder, arguments[0], i), vector) for i in arguments[1:]]
        values = [builder.load(slot, align=8) for slot in slots]
        for value, slot in zip(values, reversed(slots), strict=True):
            builder.store(value, slot, align=8)
        return context.get_dummy_value()

    return types.void(pointer, types.int64, types.int64), generate


def _products_reach(typing: Any, a: Any, b: Any, c: Any, d: Any, least: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d, least = (builder.sext(value, _WIDE) for value in arguments)
        return builder.icmp_signed(">=", builder.sub(builder.mul(a, b), builder.mul(c, d)), least)

    return types.boolean(*[types.int64] * 5), generate


#: A struct of zeros, which lives until the kernel that made it returns.
new: Callable[[type[T]], T] = intrinsic(_new)
address: Callable[[Pointer[Any]], int] = intrinsic(_address)
#: `pointer_at(like, address, length)` is a pointer of the same type as `like`.
pointer_at: Callable[[T, int, int], T] = intrinsic(_pointer_at)
#: The bytes of one entry.
entry_size: Callable[[Pointer[Any]], int] = intrinsic(_entry_size)
#: Where a struct, with those inside it, keeps its pointers. Each is two words: address and length.
pointer_fields: Callable[[Struct], tuple[int, ...]] = intrinsic(_pointer_fields)
#: Exchange two tuples of an array, each in one piece.
swap: Callable[[Pointer[Any], int, int], None] = intrinsic(_swap)
#: Whether a·b − c·d ≥ least, without overflow.
products_reach: Callable[[int, int, int, int, int], bool] = intrinsic(_products_reach)

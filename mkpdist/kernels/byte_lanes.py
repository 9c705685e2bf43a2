"""Sixty-four unsigned bytes as one numba value, so that one instruction prices many swaps on any CPU.

A mask is a uint64 with one bit a lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 64
FULL = 255
_BYTE, _MASK = ir.IntType(8), ir.IntType(LANES)
_VECTOR = ir.VectorType(_BYTE, LANES)


class _Bytes(types.Type):
    def __init__(self) -> None:
        super().__init__("ByteLanes")


@register_model(_Bytes)
class _BytesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_bytes = _Bytes()


def _load(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    address = builder.gep(context.make_array(array_type)(context, builder, array).data, [at])
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1, typ=vector)


def _spread(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, LANES)(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _call(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    signature = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """Entries at, ..., at + 63 of a contiguous uint8 array, counted as if it were flat."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(context, builder, array, *args)

    return _bytes(array, types.intp), emit


@intrinsic
def spread(_: Any, byte: Any) -> Any:
    return _bytes(types.uint8), lambda context, builder, signature, args: _spread(builder, args[0])


def _saturating(name: str) -> Callable[..., Any]:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _bytes(_bytes, _bytes), lambda context, builder, signature, args: _call(builder, name, _VECTOR, *args)

    return apply


plus = _saturating(f"llvm.uadd.sat.v{LANES}i8")  # stops at 255
minus = _saturating(f"llvm.usub.sat.v{LANES}i8")  # stops at 0


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """The mask of the lanes that do not exceed the byte `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.icmp_unsigned("<=", args[0], _spread(builder, args[1])), _MASK)

    return types.uint64(_bytes, types.uint8), emit


@intrinsic
def at_least(_: Any, array: Any, at: Any, limit: Any) -> Any:
    """The mask of the entries at, ..., at + 63 of a signed integer array that reach `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = _load(context, builder, array, args[0], args[1])
        return builder.bitcast(builder.icmp_signed(">=", entries, _spread(builder, args[2])), _MASK)

    return types.uint64(array, types.intp, array.dtype), emit


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.uint64), emit


@intrinsic
def other_lanes(_: Any, mask: Any) -> Any:
    """The mask without its first lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[0], builder.sub(args[0], _MASK(1)))

    return types.uint64(types.uint64), emit

"""Sixty-four integers as one numba value, so that one instruction prices many swaps on any CPU.

Arrays are contiguous and indexed as if flat. A mask is a uint64 with one bit a lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

LANES = 64
FULL = 255
_MASK = ir.IntType(LANES)


def aligned_bytes(size: int) -> NDArray[np.uint8]:
    """Zeros that begin on a cache line, so that no load straddles two."""
    spare = np.zeros(size + LANES, np.uint8)
    return spare[-spare.ctypes.data % LANES :][:size]


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"IntegerLanes({dtype})")


def _vector(dtype: Any) -> Any:
    return ir.VectorType(ir.IntType(dtype.bitwidth), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.dtype))


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [at])
    return builder.bitcast(first, _vector(array_type.dtype).as_pointer())


def _spread(builder: Any, scalar: Any, copies: int = LANES) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, copies)(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, copies)(None))


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1, typ=_vector(array.dtype))

    return _Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, _Lanes(array.dtype)), emit


@intrinsic
def spread(_: Any, scalar: Any) -> Any:
    return _Lanes(scalar)(scalar), lambda context, builder, signature, args: _spread(builder, args[0])


@intrinsic
def spread_quad(_: Any, array: Any, at: Any) -> Any:
    """Bytes from one entry of a uint32 array, repeated: unlike spreading a single byte, this is a mere load."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        return builder.bitcast(_spread(builder, builder.load(entry), LANES // 4), _vector(types.uint8))

    return _Lanes(types.uint8)(array, types.intp), emit


@intrinsic
def widen(_: Any, lanes: Any) -> Any:
    """From bytes to uint16."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(args[0], _vector(types.uint16))

    return _Lanes(types.uint16)(_Lanes(types.uint8)), emit


def _saturating(operation: str) -> Callable[..., Any]:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            name, vector = f"llvm.{operation}.sat.v{LANES}i{a.dtype.bitwidth}", _vector(a.dtype)
            function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector] * 2), name)
            return builder.call(function, args)

        return a(a, a), emit

    return apply


def _comparison(relation: str) -> Callable[..., Any]:
    @intrinsic
    def apply(_: Any, lanes: Any, limit: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = builder.icmp_signed if lanes.dtype.signed else builder.icmp_unsigned
            return builder.bitcast(compare(relation, args[0], _spread(builder, args[1])), _MASK)

        return types.uint64(lanes, lanes.dtype), emit

    return apply


plus, minus = _saturating("uadd"), _saturating("usub")  # of unsigned lanes; they stop at the ends of the range
at_most, at_least = _comparison("<="), _comparison(">=")  # the mask of the lanes that compare so with a scalar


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

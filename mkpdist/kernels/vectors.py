"""Short float32 vectors and raw pointers for numba. LLVM maps them to whatever vector unit the CPU has.

Vectors take + - * / < > == != with each other and with numbers; masks take & and |.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDE = 16
TAGS = 1024  # `tagged` numbers this many lanes, at the price of ten bits of their values

Cells = Any  # a pointer to float32 that takes + and []
Vector = Any

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, width: int, is_mask: bool = False) -> None:
        self.width, self.is_mask = width, is_mask
        super().__init__(f"mkpdist_{'mask' if is_mask else 'vector'}{width}")


class _Cells(types.CPointer):
    pass


register_model(_Cells)(models.PointerModel)
register_model(_Lanes)(
    lambda manager, lanes: models.PrimitiveModel(
        manager, lanes, ir.VectorType(ir.IntType(1) if lanes.is_mask else _FLOAT, lanes.width)
    )
)


def _primitive(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """What `intrinsic` wants, from `emit(builder, *values)`. With a vector among them, numbers fill all lanes."""
    return result(*arguments), lambda context, builder, _, values: emit(
        builder, *_widened(context, builder, arguments, values)
    )


def _widened(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    width = max((kind.width for kind in kinds if isinstance(kind, _Lanes)), default=0)
    return [
        _spread(builder, context.cast(builder, value, kind, types.float32), width)
        if width and isinstance(kind, types.Float)
        else value
        for kind, value in zip(kinds, values, strict=True)
    ]


def _shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _spread(builder: Any, number: Any, width: int) -> Any:
    single = builder.insert_element(ir.VectorType(number.type, 1)(None), number, _INT(0))
    return _shuffle(builder, single, single, [0] * width)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), values)


def _overload(symbol: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    def result(a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, _Lanes) else b
        if isinstance(lanes, _Lanes) and all(side == lanes or isinstance(side, types.Float) for side in (a, b)):
            return _Lanes(lanes.width, compares or lanes.is_mask)

    type_callable(symbol)(lambda _: result)
    for sides in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
        lower_builtin(symbol, *sides)(
            lambda context, builder, signature, values: emit(
                builder, *_widened(context, builder, signature.args, values)
            )
        )


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _symbol, _name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _overload(getattr(operator, _symbol), _arithmetic(_name))
for _symbol, _name in {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}.items():
    _overload(getattr(operator, _symbol), _comparison(_name), compares=True)
_overload(operator.and_, ir.IRBuilder.and_)
_overload(operator.or_, ir.IRBuilder.or_)

type_callable(operator.add)(lambda _: lambda a, b: a if isinstance(a, _Cells) and b == types.intp else None)
lower_builtin(operator.add, _Cells, types.intp)(lambda _, builder, __, values: builder.gep(values[0], values[1:]))
type_callable(operator.ne)(lambda _: lambda a, b: types.boolean if isinstance(a, _Cells) and a == b else None)
lower_builtin(operator.ne, _Cells, _Cells)(lambda _, builder, __, values: builder.icmp_unsigned("!=", *values))


@intrinsic
def opaque(_: Any, number: Any) -> Any:
    """The number, hidden from LLVM. A loop that steps by it is not unrolled, which only harms loops this short."""
    same = ir.FunctionType(cgutils.intp_t, [cgutils.intp_t])
    return _primitive(types.intp, (types.intp,), lambda builder, value: builder.asm(same, "", "=r,0", [value], False))


@intrinsic
def cells_of(_: Any, array: Any) -> Any:
    """The first 64-byte boundary in a float32 array, which the caller must keep alive."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.ptrtoint(data, cgutils.intp_t)
        return builder.inttoptr(builder.and_(builder.add(address, address.type(63)), address.type(-64)), data.type)

    return _Cells(types.float32)(array), emit


def _loader(width: int) -> Any:
    kind = ir.VectorType(_FLOAT, width)
    return intrinsic(
        lambda _, cells: _primitive(
            _Lanes(width), (cells,), lambda builder, at: builder.load(builder.bitcast(at, kind.as_pointer()), align=4)
        )
    )


wide, quad = _loader(WIDE), _loader(4)


@intrinsic
def quad_of(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(builder: Any, *numbers: Any) -> Any:
        vector = ir.VectorType(_FLOAT, 4)(None)
        for lane, number in enumerate(numbers):
            vector = builder.insert_element(vector, number, _INT(lane))
        return vector

    return _primitive(_Lanes(4), (types.float32,) * 4, emit)


@intrinsic
def wide_of(_: Any, number: Any) -> Any:
    return _primitive(_Lanes(WIDE), (types.float32,), lambda builder, value: _spread(builder, value, WIDE))


@intrinsic
def store(_: Any, cells: Any, vector: Any) -> Any:
    def emit(builder: Any, at: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(at, value.type.as_pointer()), align=4)

    return _primitive(types.none, (cells, vector), emit)


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    return _primitive(vector, (vector,), lambda builder, v: _call(builder, f"fabs.v{vector.width}f32", v.type, v))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _primitive(_Lanes(mask.width), (mask, chosen, other), ir.IRBuilder.select)


@intrinsic
def raised(_: Any, vector: Any, least: Any) -> Any:
    """The larger in each lane; NaN in `vector` gives `least`."""
    return _primitive(
        vector, (vector, least), lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
    )


def _lane_numbers(builder: Any, first: Any, width: int) -> Any:
    numbers = ir.Constant(ir.VectorType(_INT, width), list(range(width)))
    return builder.add(numbers, _spread(builder, builder.trunc(first, _INT), width))


@intrinsic
def with_lane(_: Any, vector: Any, lane: Any, number: Any) -> Any:
    """One lane replaced, or none if `lane` is out of range. A store of the number alone would stall the next load."""

    def emit(builder: Any, old: Any, at: Any, new: Any) -> Any:
        numbers = _lane_numbers(builder, at.type(0), vector.width)
        wanted = _spread(builder, builder.trunc(at, _INT), vector.width)
        return builder.select(builder.icmp_signed("==", numbers, wanted), new, old)

    return _primitive(vector, (vector, types.intp, types.float32), emit)


@intrinsic
def tagged(_: Any, vector: Any, first: Any) -> Any:
    """Each lane with its number, counted from `first`, in its lowest bits: a maximum then knows its place."""

    def emit(builder: Any, value: Any, start: Any) -> Any:
        numbers = _lane_numbers(builder, start, vector.width)
        kept = builder.and_(builder.bitcast(value, numbers.type), _spread(builder, _INT(-TAGS), vector.width))
        return builder.bitcast(builder.or_(kept, numbers), value.type)

    return _primitive(vector, (vector, types.intp), emit)


@intrinsic
def tag_of(_: Any, number: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.and_(builder.bitcast(value, _INT), _INT(TAGS - 1)), cgutils.intp_t)

    return _primitive(types.intp, (types.float32,), emit)


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """Of lanes that are all positive, and so ordered as integers are."""

    def emit(builder: Any, value: Any) -> Any:
        as_integers = builder.bitcast(value, ir.VectorType(_INT, vector.width))
        return builder.bitcast(_call(builder, f"vector.reduce.smax.v{vector.width}i32", _INT, as_integers), _FLOAT)

    return _primitive(types.float32, (vector,), emit)


def _halved(builder: Any, value: Any, width: int) -> Any:
    while (half := value.type.count // 2) >= width:
        value = builder.fadd(*(_shuffle(builder, value, value, range(at, at + half)) for at in (0, half)))
    return value


@intrinsic
def total(_: Any, vector: Any) -> Any:
    return _primitive(
        types.float32, (vector,), lambda builder, value: builder.extract_element(_halved(builder, value, 1), _INT(0))
    )


@intrinsic
def totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The sums of four vectors as one quad, with far fewer shuffles than four `total`s."""
    width = a.width

    def merged(builder: Any, left: Any, right: Any, *patterns: tuple[int, ...]) -> Any:
        lanes = ([at + lane for at in range(0, width, 4) for lane in pattern] for pattern in patterns)
        return builder.fadd(*(_shuffle(builder, left, right, chosen) for chosen in lanes))

    def emit(builder: Any, *four: Any) -> Any:
        pairs = (
            merged(builder, *four[at : at + 2], (0, width, 1, width + 1), (2, width + 2, 3, width + 3)) for at in (0, 2)
        )
        return _halved(builder, merged(builder, *pairs, (0, 1, width, width + 1), (2, 3, width + 2, width + 3)), 4)

    return _primitive(_Lanes(4), (a, b, c, d), emit)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.width)), ir.IntType(64))

    return _primitive(types.int64, (mask,), emit)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    return _primitive(types.int64, (types.int64,), lambda builder, value: builder.cttz(value, cgutils.true_bit))


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return _primitive(types.int64, (types.int64,), ir.IRBuilder.ctpop)

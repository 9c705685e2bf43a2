"""The LLVM instructions behind the functions and operators of `vectors`, which says what each does."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mkpdist.kernels.vectors import CACHE_LINE, LANES, QUAD, TAGS, WIDE

_FLOAT, _INT, _WORD = ir.FloatType(), ir.IntType(32), ir.IntType(64)


class _Vector(types.Type):
    """A mask is a vector of booleans."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"mkpdist_vector({dtype}, {width})")


class _Cells(types.CPointer):
    pass


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.width))


register_model(_Cells)(models.PointerModel)


def _primitive(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """What `intrinsic` wants, from `emit(builder, *values)`."""
    return result(*arguments), lambda context, builder, _, values: emit(builder, *values)


def _lanewise(result: _Vector, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """Like `_primitive`, but an argument that is a number fills all lanes of a vector like the result."""
    return result(*arguments), lambda context, builder, _, values: emit(
        builder, *_as_vectors(context, builder, result, arguments, values)
    )


def _as_vectors(context: Any, builder: Any, like: _Vector, kinds: Any, values: Any) -> list[Any]:
    return [
        value
        if isinstance(kind, _Vector)
        else _spread(builder, context.cast(builder, value, kind, like.dtype), like.width)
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


# Operators


def _shared_type(a: Any, b: Any) -> _Vector | None:
    """The type of two vectors alike, or of a vector beside a number of its own kind."""
    vector, other = (a, b) if isinstance(a, _Vector) else (b, a)
    if not isinstance(vector, _Vector):
        return None
    numbers = types.Float if isinstance(vector.dtype, types.Float) else types.Integer
    return vector if other == vector or isinstance(other, numbers) else None


def _define_operator(symbol: Any, dtypes: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    """`emit(builder, dtype, a, b)` serves vectors whose lanes are of these `dtypes`."""

    def result(a: Any, b: Any) -> Any:
        vector = _shared_type(a, b)
        if vector is not None and isinstance(vector.dtype, dtypes):
            return _Vector(types.boolean, vector.width) if compares else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _shared_type(*signature.args)
        assert vector is not None
        return emit(builder, vector.dtype, *_as_vectors(context, builder, vector, signature.args, values))

    type_callable(symbol)(lambda _: result)
    for sides in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(symbol, *sides)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if isinstance(dtype, types.Float):
            return getattr(builder, f"f{instruction}")(a, b, flags=["contract"])
        return getattr(builder, instruction)(a, b)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if isinstance(dtype, types.Float):
            return builder.fcmp_ordered(sign, a, b)
        return builder.icmp_signed(sign, a, b) if dtype.signed else builder.icmp_unsigned(sign, a, b)

    return emit


for _name in ("add", "sub", "mul"):
    _define_operator(getattr(operator, _name), types.Number, _arithmetic(_name))
_define_operator(operator.truediv, types.Float, _arithmetic("div"))
for _symbol, _name in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _symbol), types.Number, _comparison(_name), compares=True)
_define_operator(operator.and_, types.Boolean | types.Integer, lambda builder, _, a, b: builder.and_(a, b))
_define_operator(operator.or_, types.Boolean | types.Integer, lambda builder, _, a, b: builder.or_(a, b))

type_callable(operator.add)(lambda _: lambda a, b: a if isinstance(a, _Cells) and b == types.intp else None)
lower_builtin(operator.add, _Cells, types.intp)(lambda _, builder, __, values: builder.gep(values[0], values[1:]))
type_callable(operator.ne)(lambda _: lambda a, b: types.boolean if isinstance(a, _Cells) and a == b else None)
lower_builtin(operator.ne, _Cells, _Cells)(lambda _, builder, __, values: builder.icmp_unsigned("!=", *values))


# Memory


def _first_cell(context: Any, builder: Any, array: Any, value: Any) -> Any:
    if array.layout != "C":
        raise TypeError("only a contiguous array has cells")
    return context.make_array(array)(context, builder, value).data


@intrinsic
def cell(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.gep(_first_cell(context, builder, array, values[0]), [values[1]])

    return _Cells(array.dtype)(array, types.intp), emit


@intrinsic
def cells_of(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = _first_cell(context, builder, array, values[0])
        address = builder.ptrtoint(first, cgutils.intp_t)
        aligned = builder.and_(builder.add(address, address.type(CACHE_LINE - 1)), address.type(-CACHE_LINE))
        return builder.inttoptr(aligned, first.type)

    return _Cells(array.dtype)(array), emit


@intrinsic
def retyped(_: Any, cells: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return _Cells(kind.instance_type)(cells, kind), emit


def _load(width: int, cells: Any, *unused: Any) -> Any:
    def emit(builder: Any, at: Any, *_: Any) -> Any:
        vector = ir.VectorType(at.type.pointee, width)
        return builder.load(builder.bitcast(at, vector.as_pointer()), align=cells.dtype.bitwidth // 8)

    return _primitive(_Vector(cells.dtype, width), (cells, *unused), emit)


@intrinsic(prefer_literal=True)
def load(_: Any, cells: Any, width: Any) -> Any:
    return _load(width.literal_value, cells, width)


@intrinsic
def wide(_: Any, cells: Any) -> Any:
    return _load(WIDE, cells)


@intrinsic
def quad(_: Any, cells: Any) -> Any:
    return _load(QUAD, cells)


@intrinsic
def wide_column(_: Any, cells: Any) -> Any:
    def emit(builder: Any, at: Any) -> Any:
        vector = ir.VectorType(at.type.pointee, WIDE)(None)
        for lane in range(WIDE):
            vector = builder.insert_element(vector, builder.load(builder.gep(at, [_WORD(lane * WIDE)])), _INT(lane))
        return vector

    return _primitive(_Vector(cells.dtype, WIDE), (cells,), emit)


@intrinsic
def store(_: Any, cells: Any, vector: Any) -> Any:
    def emit(builder: Any, at: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(at, value.type.as_pointer()), align=cells.dtype.bitwidth // 8)

    return _primitive(types.none, (cells, _Vector(cells.dtype, vector.width)), emit)


# Making vectors


@intrinsic(prefer_literal=True)
def spread(_: Any, number: Any, width: Any) -> Any:
    dtype, lanes = types.unliteral(number), width.literal_value
    return _primitive(_Vector(dtype, lanes), (dtype, width), lambda builder, value, _: _spread(builder, value, lanes))


@intrinsic
def wide_of(_: Any, number: Any) -> Any:
    return _lanewise(_Vector(types.float32, WIDE), (types.float32,), lambda _, vector: vector)


@intrinsic
def quad_of(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(builder: Any, *numbers: Any) -> Any:
        vector = ir.VectorType(_FLOAT, 4)(None)
        for lane, number in enumerate(numbers):
            vector = builder.insert_element(vector, number, _INT(lane))
        return vector

    return _primitive(_Vector(types.float32, 4), (types.float32,) * 4, emit)


@intrinsic
def spread_bytes(_: Any, cells: Any) -> Any:
    def emit(builder: Any, at: Any) -> Any:
        words = _spread(builder, builder.load(at), LANES * 8 // cells.dtype.bitwidth)
        return builder.bitcast(words, ir.VectorType(cgutils.int8_t, LANES))

    return _primitive(_Vector(types.int8 if cells.dtype.signed else types.uint8, LANES), (cells,), emit)


@intrinsic
def converted(_: Any, vector: Any, kind: Any) -> Any:
    result = _Vector(kind.instance_type, vector.width)
    instruction = "fpext" if result.dtype.bitwidth > vector.dtype.bitwidth else "fptrunc"
    if isinstance(vector.dtype, types.Integer):
        instruction = "zext"

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(result))

    return result(vector, kind), emit


@intrinsic
def low_bytes(_: Any, vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        whole = builder.fadd(value, _spread(builder, _FLOAT(1.5 * 2**23), vector.width))  # its last bit is worth 1
        words = builder.bitcast(whole, ir.VectorType(_INT, vector.width))
        return builder.trunc(words, ir.VectorType(cgutils.int8_t, vector.width))

    return _primitive(_Vector(types.int8, vector.width), (_Vector(types.float32, vector.width),), emit)


@intrinsic(prefer_literal=True)
def every_other(_: Any, vector: Any, first: Any) -> Any:
    lanes = range(first.literal_value, vector.width, 2)
    return _primitive(_Vector(vector.dtype, len(lanes)), (vector, first), lambda b, v, _: _shuffle(b, v, v, lanes))


# Unsigned integers


@intrinsic
def widen(_: Any, vector: Any) -> Any:
    wider = ir.VectorType(ir.IntType(16), vector.width)
    narrow = _Vector(types.uint8, vector.width)
    return _primitive(_Vector(types.uint16, vector.width), (narrow,), lambda builder, value: builder.zext(value, wider))


def _saturating(operation: str, vector: _Vector) -> Any:
    if vector.dtype.signed:
        raise TypeError("only unsigned lanes saturate")
    name = f"{operation}.sat.v{vector.width}i{vector.dtype.bitwidth}"
    return _primitive(vector, (vector, vector), lambda builder, a, b: _call(builder, name, a.type, a, b))


@intrinsic
def plus(_: Any, a: Any, b: Any) -> Any:
    return _saturating("uadd", a)


@intrinsic
def minus(_: Any, a: Any, b: Any) -> Any:
    return _saturating("usub", a)


# Floats


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        width, size = vector.width, vector.dtype.bitwidth
        if isinstance(vector.dtype, types.Float):
            return _call(builder, f"fabs.v{width}f{size}", value.type, value)
        return _call(builder, f"abs.v{width}i{size}", value.type, value, cgutils.false_bit)

    return _primitive(vector, (vector,), emit)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    vector = chosen if isinstance(chosen, _Vector) else other
    if not isinstance(vector, _Vector):
        vector = _Vector(types.float32, mask.width)
    return _lanewise(vector, (mask, chosen, other), ir.IRBuilder.select)


@intrinsic
def maximum(_: Any, vector: Any, least: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(_comparison(">")(builder, vector.dtype, a, b), a, b)

    return _lanewise(vector, (vector, least), emit)


def _lane_numbers(builder: Any, first: Any, width: int) -> Any:
    numbers = ir.Constant(ir.VectorType(_INT, width), list(range(width)))
    return builder.add(numbers, _spread(builder, builder.trunc(first, _INT), width))


@intrinsic
def with_lane(_: Any, vector: Any, lane: Any, number: Any) -> Any:
    def emit(builder: Any, old: Any, at: Any, new: Any) -> Any:
        numbers = _lane_numbers(builder, at.type(0), vector.width)
        wanted = _spread(builder, builder.trunc(at, _INT), vector.width)
        return builder.select(builder.icmp_signed("==", numbers, wanted), _spread(builder, new, vector.width), old)

    return _primitive(vector, (vector, types.intp, types.float32), emit)


@intrinsic
def tagged(_: Any, vector: Any, first: Any) -> Any:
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
        vector.dtype, (vector,), lambda builder, value: builder.extract_element(_halved(builder, value, 1), _INT(0))
    )


@intrinsic
def totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    width = a.width

    def merged(builder: Any, left: Any, right: Any, *patterns: tuple[int, ...]) -> Any:
        lanes = ([at + lane for at in range(0, width, 4) for lane in pattern] for pattern in patterns)
        return builder.fadd(*(_shuffle(builder, left, right, chosen) for chosen in lanes))

    def emit(builder: Any, *four: Any) -> Any:
        pairs = (
            merged(builder, *four[at : at + 2], (0, width, 1, width + 1), (2, width + 2, 3, width + 3)) for at in (0, 2)
        )
        return _halved(builder, merged(builder, *pairs, (0, 1, width, width + 1), (2, 3, width + 2, width + 3)), 4)

    return _primitive(_Vector(types.float32, 4), (a, b, c, d), emit)


# Masks and words


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.width)), _WORD)

    return _primitive(types.int64, (mask,), emit)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    return _primitive(types.int64, (types.int64,), lambda builder, value: builder.cttz(value, cgutils.true_bit))


@intrinsic
def without_lowest_bit(_: Any, word: Any) -> Any:
    return _primitive(word, (word,), lambda builder, value: builder.and_(value, builder.sub(value, value.type(1))))


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return _primitive(types.int64, (types.int64,), ir.IRBuilder.ctpop)


@intrinsic
def opaque(_: Any, number: Any) -> Any:
    same = ir.FunctionType(cgutils.intp_t, [cgutils.intp_t])
    return _primitive(types.intp, (types.intp,), lambda builder, value: builder.asm(same, "", "=r,0", [value], False))

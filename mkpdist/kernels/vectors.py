"""Short vectors and raw pointers for kernels. LLVM maps them to whatever vector unit the CPU has.

Vectors take < <= > >= == != with each other and with numbers, which gives a mask. They take + - *, which wrap
in integers. Floats also take /, and masks and integers & and |. A number beside a vector gets the type of its lanes.

The functions marked `_primitive` exist only in compiled code; `compiler/primitives.py` has their instructions.
"""
# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

CACHE_LINE = 64  # bytes
LANES, WIDE, QUAD = 64, 16, 4  # the usual widths: a cache line of bytes, a cache line of float32, and four float32
FULL = 255  # where a lane of bytes saturates
FOUR_COPIES = 0x01010101  # a byte times this fills a uint32, for `spread_bytes`
TAGS = 1024  # `tagged` numbers this many lanes, at the price of ten bits of their values

Cells = Any  # a pointer into an array, that takes + != and []; nothing checks its bounds
Vector = Any
Mask = Any

PRIMITIVES: list[str] = []
_F = TypeVar("_F", bound=Callable[..., Any])


def _primitive(declared: _F) -> _F:
    def refuse(*_: Any) -> None:
        raise TypeError(f"only compiled code can call {declared.__name__}")

    PRIMITIVES.append(declared.__name__)
    return cast(_F, refuse)


def aligned_bytes(size: int) -> NDArray[np.uint8]:
    """For Python: zeros that begin on a cache line, so that no load straddles two."""
    spare = np.zeros(size + CACHE_LINE, np.uint8)
    return spare[-spare.ctypes.data % CACHE_LINE :][:size]


# Memory


@_primitive
def cell(array: NDArray[Any], at: int) -> Cells:
    """A place in a contiguous array, counted as if the array were flat. The caller must keep the array alive."""


@_primitive
def cells_of(array: NDArray[Any]) -> Cells:
    """The first place in a contiguous array that begins a cache line. The caller must keep the array alive."""


@_primitive
def retyped(cells: Cells, dtype: Any) -> Cells:
    """The same place, as one that holds numbers of another type."""


@_primitive
def load(cells: Cells, width: int) -> Vector:
    """The next `width` numbers. The width must be a constant."""


@_primitive
def wide(cells: Cells) -> Vector:
    """Short for `load(cells, WIDE)`."""


@_primitive
def quad(cells: Cells) -> Vector:
    """Short for `load(cells, QUAD)`."""


@_primitive
def wide_column(cells: Cells) -> Vector:
    """WIDE numbers that lie WIDE cells apart: a column of lines."""


@_primitive
def store(cells: Cells, vector: Vector) -> None:
    """Write all lanes."""


# Making vectors


@_primitive
def spread(number: Any, width: int) -> Vector:
    """The number, with its type, in every lane. The width must be a constant."""


@_primitive
def wide_of(number: Any) -> Vector:
    """Short for `spread(np.float32(number), WIDE)`."""


@_primitive
def quad_of(a: Any, b: Any, c: Any, d: Any) -> Vector:
    """Four float32."""


@_primitive
def spread_bytes(cells: Cells) -> Vector:
    """The bytes of one cell, signed if it is, repeated to fill LANES. From 32 bits this is a mere load."""


@_primitive
def converted(vector: Vector, dtype: Any) -> Vector:
    """From floats to floats of another size, or from integers to wider ones, which are filled up with zeros."""


@_primitive
def low_bytes(vector: Vector) -> Vector:
    """From float32 below 2^22 in magnitude: the nearest whole numbers modulo 256, as int8."""


@_primitive
def every_other(vector: Vector, first: int) -> Vector:
    """Half of the lanes, from the `first`, which must be the constant 0 or 1."""


# Unsigned integers


@_primitive
def widen(vector: Vector) -> Vector:
    """From uint8 to uint16."""


@_primitive
def plus(a: Vector, b: Vector) -> Vector:
    """Sums, which stop at the largest number that a lane holds."""


@_primitive
def minus(a: Vector, b: Vector) -> Vector:
    """Differences, which stop at zero."""


# Floats, and signed integers where it says so


@_primitive
def magnitude(vector: Vector) -> Vector:
    """Absolute values, also of integers. The least integer stays as it is."""


@_primitive
def where(mask: Mask, chosen: Any, other: Any) -> Vector:
    """As in numpy; either side may be a number."""


@_primitive
def maximum(vector: Vector, least: Any) -> Vector:
    """The larger in each lane, also of integers. NaN in `vector` gives `least`."""


@_primitive
def with_lane(vector: Vector, lane: int, number: Any) -> Vector:
    """One lane replaced, or none if `lane` is out of range. A store of the number alone would stall the next load."""


@_primitive
def tagged(vector: Vector, first: int) -> Vector:
    """Each lane with its number, counted from `first`, in its lowest bits: a maximum then knows its place."""


@_primitive
def tag_of(number: np.float32) -> int:
    """The lane's number that `tagged` put in."""


@_primitive
def largest(vector: Vector) -> np.float32:
    """Of lanes that are all positive, and so ordered as integers are."""


@_primitive
def total(vector: Vector) -> Any:
    """The sum of the lanes, added in pairs."""


@_primitive
def totals(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """The sums of four vectors as one quad, with far fewer shuffles than four `total`s."""


# Masks and words


@_primitive
def bits(mask: Mask) -> int:
    """A word with one bit for each lane."""


@_primitive
def lowest_bit(word: int) -> int:
    """The place of the lowest bit that is set; one must be."""


@_primitive
def without_lowest_bit(word: int) -> int:
    """`word & (word - 1)`, also where that subtraction would overflow."""


@_primitive
def bit_count(word: int) -> int:
    """How many bits are set."""


@_primitive
def opaque(number: int) -> int:
    """The number, hidden from LLVM. A loop that steps by it is not unrolled, which only harms very short loops."""

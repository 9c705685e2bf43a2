"""What a kernel is compiled for: the types and layouts of its arguments."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

# The classes of the numbers that a kernel takes. Those with one dtype, such as int and np.int64, share machine code.
_CLASSES: list[Any] = [bool, int, float, *(np.dtype(code).type for code in "?bBhHiIlLqQfd")]
NUMBER_CLASSES = {cls: np.dtype(cls) for cls in _CLASSES}


@dataclass(frozen=True)
class Number:
    dtype: np.dtype[Any]


@dataclass(frozen=True)
class Array:
    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool  # in C's order
    writeable: bool


@dataclass(frozen=True)
class Tuple:
    cls: type  # tuple, or a NamedTuple
    names: tuple[str, ...]
    fields: tuple["Signature", ...]


@dataclass(frozen=True)
class RandomGenerator:
    pass


Signature: TypeAlias = Number | Array | Tuple | RandomGenerator | None


def signature_of(value: Any) -> Signature:
    """Its `repr` is the same in every process, and is part of the cache's key."""
    cls = type(value)
    if value is None:
        return None
    if cls in NUMBER_CLASSES:
        return Number(NUMBER_CLASSES[cls])
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject or not value.dtype.isnative or not value.flags.aligned:
            raise TypeError("a kernel takes only arrays of aligned numbers in this machine's byte order")
        return Array(value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable)
    if isinstance(value, tuple):
        return Tuple(cls, getattr(cls, "_fields", ()), tuple(map(signature_of, value)))
    if isinstance(value, np.random.Generator):
        return RandomGenerator()
    raise TypeError(f"a kernel cannot take a {cls.__name__}")

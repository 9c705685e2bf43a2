"""An instance: maximise c.x subject to A x <= b, with x in {0, 1}^n."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkpdist.errors import InputError

Integers = NDArray[np.int64]


class Instance:
    """A validated, immutable problem; `weights` is m rows of n.

    `profits`, `weights` and `capacities` are in the user's units. Algorithms work on `c`, `A` and `b`:
    read-only, C-ordered int64 arrays in which every row sums to less than 2**53.
    """

    name: str
    c: Integers
    A: Integers
    b: Integers

    def __init__(self, profits: ArrayLike, weights: ArrayLike, capacities: ArrayLike, *, name: str = "") -> None:
        c, A, b = (np.array(numbers, np.int64, order="C") for numbers in (profits, weights, capacities))
        if A.shape != (b.size, c.size):
            raise InputError(f"weights must be {b.size} rows of {c.size}, not of shape {A.shape}")
        for array in (c, A, b):
            array.flags.writeable = False
        vars(self).update(name=name, c=c, A=A, b=b, profits=c, weights=A, capacities=b)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Instance is immutable")

    @property
    def n(self) -> int:
        return len(self.c)

    @property
    def m(self) -> int:
        return len(self.b)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the numbers alone."""
        numbers = np.concatenate([[self.n, self.m], self.c, self.A.ravel(), self.b])
        return hashlib.sha256(numbers.astype("<i8").tobytes()).hexdigest()[:32]

    def fits(self, items: Sequence[int] | Integers) -> bool:
        """Whether the items respect every capacity, exactly, in the numbers the user gave."""
        return bool((self.A[:, np.asarray(items, np.intp)].sum(axis=1) <= self.b).all())

    def value_of(self, items: Sequence[int] | Integers) -> float:
        """The items' profit in the user's units."""
        return int(self.c[np.asarray(items, np.intp)].sum())

    def bound_in_user_units(self, bound: int) -> float:
        """What an upper bound on c.x says of the user's profits."""
        return bound

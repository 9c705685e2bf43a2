"""What a run reports: a solution that fits the user's own numbers, and a bound that holds for them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.problem.rounding import repaired


class WrongAnswer(RuntimeError):
    """An algorithm offered something that is no solution, or a bound below a solution."""


class Answer:
    """`value` and `bound` are in the units of `instance.c`.

    They are the algorithm's own, unless weights were rounded: then its best solution may not really fit.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.items: Integers = np.empty(0, np.int64)
        self.value = 0
        self.bound = int(instance.c.sum())

    def improve(self, items: Integers, value: int) -> bool:
        """Take a solution of the integer problem if it, or what is left of it once it fits, is the best so far."""
        if value > self.value and self.instance.rounded_rows and not self.instance.fits(items):
            items = repaired(self.instance, items)
            value = int(self.instance.c[items].sum())
        if value <= self.value:
            return False
        if value > self.bound:
            raise WrongAnswer(f"a solution of value {value} lies above the claimed bound {self.bound}")
        self.items, self.value = items, value
        return True

    def in_user_units(self) -> tuple[float, float]:
        return self.instance.value_of(self.items), self.instance.bound_in_user_units(self.bound)

    @property
    def optimal(self) -> bool:
        return self.value + self.instance.profit_noise >= self.bound


def item_numbers(items: ArrayLike, n: int) -> Integers:
    """A sorted, read-only copy of a solution given as item numbers or as a boolean mask."""
    try:
        given = np.asarray(list(items) if isinstance(items, set | frozenset | Iterator) else items)
    except ValueError:
        given = np.asarray(None)
    if given.dtype == bool and given.shape == (n,):
        chosen = np.flatnonzero(given)
    elif given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise WrongAnswer(f"a solution is a list of item numbers or a boolean mask of {n}, not {items!r:.80}")
    else:
        chosen = np.sort(given).astype(np.int64)
        if chosen.size and not 0 <= chosen[0] <= chosen[-1] < n:
            raise WrongAnswer(f"item numbers run from 0 to {n - 1}; got {chosen[0] if chosen[0] < 0 else chosen[-1]}")
        if (chosen[1:] == chosen[:-1]).any():
            raise WrongAnswer("a solution names an item twice; give a 0/1 vector as booleans")
    chosen.flags.writeable = False
    return chosen

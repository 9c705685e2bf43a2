"""What a run reports: a solution that fits the user's own numbers, and a bound that holds for them."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.problem.rounding import repaired
from mkpdist.problem.validation import as_mask
from mkpdist.run.events import OURS, Improvement, is_optimal

NO_ITEMS: Integers = np.empty(0, np.int64)
NO_ITEMS.flags.writeable = False
# How far below a whole number an LP solver's bound may come out: absolutely, and as a share of the bound.
_LP_NOISE, _RELATIVE_LP_NOISE = 1e-6, 1e-9


class WrongAnswer(RuntimeError):
    """An algorithm offered something that is no solution, or a bound below a solution."""


class Incumbent:
    """The best solution of an instance so far and the best bound on it, in the units of `instance.c`.

    Until there is a solution, `value` lies one profit step below that of any selection. So a search for something
    better than `value` looks at everything, and a bound that meets it proves that there is no solution.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.profit_step = int(np.gcd.reduce(instance.c)) or 1  # every value is a multiple of it
        self.items = NO_ITEMS
        self.has_solution = bool(instance.b.min() >= 0)
        self.value = 0 if self.has_solution else instance.least_value - self.profit_step
        self.bound = instance.greatest_value
        self.bound_by: str | None = OURS

    def seek_only_above(self, cutoff: int) -> None:
        """Count nothing as a solution that is worth `cutoff` or less."""
        if cutoff >= self.value:
            self.value, self.has_solution = cutoff - cutoff % self.profit_step, False
            self.bound = max(self.bound, self.value)

    @property
    def proved(self) -> bool:
        """The solution is optimal or, without one, there is none."""
        if self.has_solution:
            return is_optimal(self.instance, self.value, self.bound)
        return self.bound <= self.value

    def improve(self, items: Integers, value: int) -> bool:
        """Keep a solution if it is the best so far."""
        if value > self.bound:
            raise WrongAnswer(refutation(self.instance, value, self.bound))
        if value <= self.value:
            return False
        self.items, self.value, self.has_solution = items, value, True
        return True

    def tighten(self, bound: int, by: str | None) -> bool:
        """Keep a bound if it is the best so far. It need hold only for solutions that are better than `value`."""
        bound = self.value if bound < self.instance.least_value else max(bound, self.value)
        if bound >= self.bound or self.proved:
            return False
        # Searches begin from the bound that stands, so one of ours that only rounds another's down still rests on it.
        if by != OURS or bound < self.bound - self.bound % self.profit_step:
            self.bound_by = by
        self.bound = bound
        return True

    def standing(self, seconds: float) -> Improvement:
        items = self.items.tolist() if self.has_solution else None
        return Improvement.at(self.instance, seconds, items, self.bound, self.bound_by)


def really_fitting(instance: Instance, items: Integers) -> Integers | None:
    """A solution of the rounded weights, or what is left of it once it fits the user's own, if anything is."""
    if not instance.rounded_rows or instance.fits(items):
        return items
    return repaired(instance, items) if instance.is_pure else None


def with_noise_forgiven(bound: float) -> float:
    """A user's bound, raised by what the floats of an LP solver may have taken from it."""
    if math.isfinite(bound) and bound % 1:
        return bound + min(0.5, _LP_NOISE + _RELATIVE_LP_NOISE * abs(bound))
    return bound


def refutation(instance: Instance, value: int, bound: float) -> str:
    """Says that a solution lies above a bound, and names the usual cause."""
    text = f"a solution of value {value} lies above the claimed bound {bound:.16g}"
    in_user_units = instance.bound_in_user_units(value)
    if in_user_units == value:
        return f"{text}; a bound must hold for all solutions, and not just for those that are left to search"
    return f"{text}; a bound is in the units of instance.c, where your {in_user_units:.16g} is {value}"


def item_numbers(items: ArrayLike, n: int) -> Integers:
    """A sorted, read-only copy of a solution given as item numbers, a boolean mask or a 0/1 vector."""
    try:
        given = np.asarray(list(items) if isinstance(items, set | frozenset | Iterator) else items)
    except ValueError:
        given = np.asarray(None)
    if (mask := as_mask(given, n)) is not None:
        chosen = np.flatnonzero(mask)
    elif given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise WrongAnswer(f"a solution is a list of item numbers, or a 0/1 vector or mask of {n}, not {items!r:.80}")
    else:
        chosen = np.sort(given).astype(np.int64)
        if chosen.size and not 0 <= chosen[0] <= chosen[-1] < n:
            raise WrongAnswer(f"item numbers run from 0 to {n - 1}; got {chosen[0] if chosen[0] < 0 else chosen[-1]}")
        if (chosen[1:] == chosen[:-1]).any():
            raise WrongAnswer(f"a solution names an item twice, and as a 0/1 vector it would need {n} entries")
    chosen.flags.writeable = False
    return chosen

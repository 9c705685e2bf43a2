"""From the user's numbers to the integers that algorithms work on.

A row of short decimals is multiplied by a power of ten, which is exact. Any other row is multiplied by a power of two
and rounded outward (profits up, weights down): no solution is lost or undervalued, so every bound stays valid.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.limits import EXACT_BELOW

# A rounded row sums to about 2**42. The eleven bits left in a double keep the rounding errors of an LP below one unit.
ROUNDED_BITS = 42
# A rounded number lies less than this many units from the true one.
ROUNDING_UNITS = 2
_TINY = 1e-300  # near here doubles begin to lose digits


class Scaled(NamedTuple):
    """`integers` is a row times `factor`."""

    integers: Integers
    factor: int | Fraction
    exact: bool


def meant(number: float) -> Fraction:
    """What a double stands for: the decimal it prints as if that is short, else its own exact value."""
    short = f"{number:.12g}"
    return Fraction(short) if float(short) == number > _TINY else Fraction(number)


def scale_profits(profits: Floats, usable: NDArray[np.bool_]) -> Scaled:
    """`usable` marks the items that fit alone; the profits of the others must not coarsen a rounding."""
    if scaled := as_decimals(profits, "the profits"):
        return scaled
    profits = profits * usable
    shift = _shift(profits)
    # One step up first, because a short decimal may lie just above its double.
    rounded = np.maximum(1, np.ceil(np.ldexp(np.nextafter(profits, np.inf), shift))) * (profits > 0)
    return Scaled(rounded.astype(np.int64), Fraction(2) ** shift, exact=False)


def scale_constraint(weights: Floats, capacity: float, row: int) -> tuple[Scaled, int]:
    """One row of weights, and its capacity in the same units."""
    if scaled := as_decimals(weights, f"the weights of constraint {row}"):
        limit = math.floor(Fraction(repr(capacity)) * scaled.factor)
    elif capacity == 0:
        return Scaled((weights > 0).astype(np.int64), 1, exact=False), 0
    else:
        weights = np.where(weights > capacity, 2 * capacity, weights)  # how far an item is from fitting is no matter
        shift = _shift(weights)
        rounded = np.floor(np.ldexp(np.nextafter(weights, 0), shift))
        scaled = Scaled(rounded.astype(np.int64), Fraction(2) ** shift, exact=False)
        limit = math.floor(meant(capacity) * scaled.factor)
    if scaled.factor != 1:  # scaling must not blow up a capacity that is never reached
        limit = min(limit, int(scaled.integers.sum()) + (0 if scaled.exact else ROUNDING_UNITS * (len(weights) + 1)))
    return scaled, limit


def as_decimals(row: Floats, what: str = "the numbers") -> Scaled | None:
    """The row scaled exactly, if it holds only whole numbers or short decimals."""
    if (row == np.rint(row)).all():
        # Partial sums below 2**53 are exact, and rounding never takes a larger one below it.
        if row.sum() >= EXACT_BELOW:
            raise InputError(f"{what} are too large to be handled safely: their sum must be below 2**53 (9.0e15)")
        return Scaled(row.astype(np.int64), 1, exact=True)
    for places in range(1, 23):  # 10**22 is the last power of ten that a double holds
        integers = np.rint(row * 10.0**places)
        if integers.max() >= 1e15 or integers.sum() >= EXACT_BELOW:
            break
        if (integers / 10.0**places == row).all():
            return Scaled(integers.astype(np.int64), 10**places, exact=True)
    return None


def _shift(row: Floats) -> int:
    # The floor keeps one step of the tiniest doubles within one unit.
    return ROUNDED_BITS - math.frexp(max(row.sum(), _TINY))[1]

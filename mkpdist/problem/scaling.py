"""From the user's numbers to the integers that algorithms work on.

A row of short decimals is multiplied by a power of ten, which is exact. Any other row is multiplied by a power of two
and rounded outward (profits up, weights down): no solution is lost or undervalued, so every bound stays valid.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.limits import EXACT_BELOW

# A rounded row sums to about 2**42. The eleven bits left in a double keep the rounding errors of an LP below one unit.
ROUNDED_BITS = 42
# A rounded number lies less than this many units from the true one.
ROUNDING_UNITS = 2
_TINY = 1e-300  # near here doubles begin to lose digits
_MOST_PLACES = 22  # 10**22 is the last power of ten that a double holds
_DECIMALS_BELOW = 1e15  # a double tells apart all decimals of 15 digits


class Scaled(NamedTuple):
    """`integers` is a row times `factor`."""

    integers: Integers
    factor: int | Fraction
    exact: bool


def meant(number: float) -> Fraction:
    """What a double stands for: the decimal it prints as if that is short, else its own exact value."""
    short = f"{number:.12g}"
    return Fraction(short) if float(short) == number and abs(number) > _TINY else Fraction(number)


def scale_profits(profits: Floats, usable: Mask) -> Scaled:
    """Items that are not `usable` are in no solution, so their profits must not coarsen a rounding."""
    if scaled := as_decimals(profits, "the profits"):
        return scaled
    profits = profits * usable
    shift = _shift(profits)
    return Scaled(_rounded_up(profits, shift), Fraction(2) ** shift, exact=False)


def scale_constraint(weights: Floats, capacity: float, what: str) -> tuple[Scaled, int]:
    """The row `weights @ x <= capacity`: its weights, and its capacity in the same units."""
    if scaled := as_decimals(weights, what):
        limit = math.floor(Fraction(repr(capacity)) * scaled.factor)
    elif capacity <= 0 <= weights.min():
        return Scaled((weights > 0).astype(np.int64), 1, exact=False), -1 if capacity else 0
    else:
        if weights.min() >= 0:  # how far an item is from fitting is no matter
            weights = np.where(weights > capacity, 2 * capacity, weights)
        shift = _shift(weights)
        scaled = Scaled(-_rounded_up(-weights, shift), Fraction(2) ** shift, exact=False)
        limit = math.floor(meant(capacity) * scaled.factor)
    if scaled.factor != 1:
        limit = within_reach(limit, scaled.integers, 0 if scaled.exact else ROUNDING_UNITS * (len(weights) + 1))
    return scaled, limit


def within_reach(limit: int, weights: Integers, margin: int) -> int:
    """Scaling must not blow up a limit that every selection keeps by more than `margin`, or that none keeps."""
    return max(int(weights[weights < 0].sum()) - 1, min(limit, int(weights[weights > 0].sum()) + margin))


def as_decimals(row: Floats, what: str = "the numbers") -> Scaled | None:
    """The row scaled exactly, if it holds only whole numbers or short decimals."""
    if (row == np.rint(row)).all():
        # Partial sums below 2**53 are exact, and rounding never takes a larger one below it.
        if np.abs(row).sum() >= EXACT_BELOW:
            raise InputError(f"{what} are too large to be handled safely: their sum must be below 2**53 (9.0e15)")
        return Scaled(row.astype(np.int64), 1, exact=True)
    for places in range(1, _MOST_PLACES + 1):
        integers = np.rint(row * 10.0**places)
        sizes = np.abs(integers)
        if sizes.max() >= _DECIMALS_BELOW or sizes.sum() >= EXACT_BELOW:
            break
        if (integers / 10.0**places == row).all():
            return Scaled(integers.astype(np.int64), 10**places, exact=True)
    return None


def _rounded_up(row: Floats, shift: int) -> Integers:
    # One step up first, because a short decimal may lie just above its double.
    rounded = np.ceil(np.ldexp(np.nextafter(row, np.inf), shift))
    # A positive number must not underflow to zero, and zero itself is exact.
    return np.where(row > 0, np.maximum(rounded, 1), np.minimum(rounded, 0)).astype(np.int64)


def _shift(row: Floats) -> int:
    # The floor keeps one step of the tiniest doubles within one unit.
    return ROUNDED_BITS - math.frexp(max(np.abs(row).sum(), _TINY))[1]

"""Rounding errors of formulas. A spreadsheet keeps 15 digits, so it shows 110.00000000000001 as 110, and means it."""

import math

import numpy as np

from mkpdist.problem.arrays import Floats

_KEPT_DIGITS = 15
_TYPED_DIGITS = 13  # a column whose numbers all come to no more than this was meant to hold decimals
_SURELY_TYPED_DIGITS = 9  # one random double in a million comes to this by chance
_CANCELLATION = 1e-13  # subtraction spoils more digits than the last two, as in 100.1 - 100
_FEW_PLACES, _SMALL = 6, 1e7  # a number within both has at most _TYPED_DIGITS, which is quick to see


def without_noise(numbers: Floats) -> Floats:
    """One column. Where it holds true fractions such as a third, only what is surely noise goes."""
    is_short = (numbers == np.rint(numbers)) | ((numbers == numbers.round(_FEW_PLACES)) & (abs(numbers) < _SMALL))
    held = numbers[~is_short].tolist()
    if all(_as_typed(number, _TYPED_DIGITS, _CANCELLATION) for number in held):
        meant = [_as_typed(number, _TYPED_DIGITS, _CANCELLATION) for number in held]
    else:
        meant = [_as_typed(number, _SURELY_TYPED_DIGITS, 0) or number for number in held]
    cleaned = numbers.copy()
    cleaned[~is_short] = meant
    return cleaned


def _as_typed(number: float, digits: int, tolerance: float) -> float | None:
    """The decimal of so many digits that the number is but for rounding errors, if there is one."""
    kept = float(f"{number:.{_KEPT_DIGITS}g}")
    if float(f"{number:.{digits}g}") == kept:
        return kept
    short = float(f"{number:.{_SURELY_TYPED_DIGITS}g}")
    return short if math.isclose(short, number, rel_tol=tolerance) else None

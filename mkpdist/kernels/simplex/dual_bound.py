"""The bound that any multipliers give, with room for rounding. docs/bounds.md derives it and the margin."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import routine, step

Floats = NDArray[np.float64]

# The unit roundoffs: the largest relative error of one operation.
DOUBLE_ROUNDOFF, SINGLE_ROUNDOFF = 2.0**-53, np.float32(2.0**-24)

# Roundings that a term meets outside the sums: its number's conversion, the product with its multiplier,
# adding the margin, and subtracting a target or a reduced cost from the bound.
ROUNDINGS_BESIDE_SUMS = 4


@step
def rounding_margin(roundoff: Any, roundings: Any, magnitude: Any) -> Any:
    """The most by which a sum can be wrong, if its terms have this total magnitude and none is rounded more often.

    It is twice the first-order error, which covers the higher orders and the rounding of the margin itself.
    """
    return (roundoff + roundoff) * roundings * magnitude


@routine
def dual_bound(
    profit: Floats, rows: Floats, limits: Floats, duals: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats]:
    """A bound on profit.x, and the reduced costs, where 0 <= lower <= x <= upper <= 1.

    It holds for every x with duals[i] * (limits[i] - rows[i].x) >= 0 in all rows, however the duals were found.
    """
    n = len(profit)
    reduced, gains, sizes = np.empty(n), np.empty(n), np.empty(n)
    for j in range(n):
        reduced[j], sizes[j] = profit[j], abs(profit[j])
    bound, magnitude, rows_used = 0.0, 0.0, 0
    for i in range(len(duals)):
        if duals[i] != 0.0:
            rows_used += 1
            bound += duals[i] * limits[i]
            magnitude += abs(duals[i] * limits[i])
            for j in range(n):
                reduced[j] -= duals[i] * rows[i, j]
                sizes[j] += abs(duals[i] * rows[i, j])
    for j in range(n):
        gains[j] = reduced[j] * ((reduced[j] > 0) * upper[j] + (reduced[j] < 0) * lower[j])
    roundings = rows_used + n + 1 + ROUNDINGS_BESIDE_SUMS
    return bound + gains.sum() + rounding_margin(DOUBLE_ROUNDOFF, roundings, magnitude + sizes.sum()), reduced

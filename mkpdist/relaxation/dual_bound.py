"""The safe bound from another solver's multipliers. It needs no compiled kernel, and its time follows the non-zeros."""

import numpy as np

from mkpdist.kernels.simplex.dual_bound import DOUBLE_ROUNDOFF, ROUNDINGS_BESIDE_SUMS, rounding_margin
from mkpdist.problem.arrays import Floats, Matrix


def safe_bound(
    c: Floats, A: Floats | Matrix, b: Floats, duals: Floats, lower: Floats | float = 0.0, upper: Floats | float = 1.0
) -> float:
    """A bound on c.x over A x <= b and 0 <= `lower` <= x <= `upper` <= 1, with the margin of the kernel `dual_bound`.

    Entries may have any sign. Poor multipliers only weaken the bound; negative or infinite ones count as zero.
    """
    rows, usable = Matrix.of(A), np.where(np.isfinite(duals) & (duals > 0), duals, 0.0)
    reduced = c - rows.priced(usable)
    gains = reduced * np.where(reduced > 0, upper, lower)
    magnitude = abs(usable * b).sum() + abs(c).sum() + rows.with_values(abs(rows.values)).priced(usable).sum()
    roundings = np.count_nonzero(usable) + len(c) + 1 + ROUNDINGS_BESIDE_SUMS
    return float((usable * b).sum() + gains.sum() + rounding_margin(DOUBLE_ROUNDOFF, roundings, magnitude))

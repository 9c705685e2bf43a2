"""Safe bounds without our simplex. They need no compiled kernel, and their time follows the non-zeros."""

from collections.abc import Callable

import numpy as np

from mkpdist.kernels.simplex.dual_bound import DOUBLE_ROUNDOFF, ROUNDINGS_BESIDE_SUMS, rounding_margin
from mkpdist.problem.arrays import Floats, Integers, Matrix

_STEP_LENGTHS = np.geomspace(0.3, 0.003, 40)  # as shares of the length of c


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


def lagrangian_bound(c: Integers, A: Matrix, b: Integers, should_stop: Callable[[], bool]) -> float:
    """A safe bound for an LP that is too large to solve at once, from a few steps of subgradient descent."""
    norms = np.sqrt(np.maximum(1.0, A.row_sums(A.values.astype(float) ** 2)))
    best = duals = np.zeros(len(b))
    least = np.inf
    for length in _STEP_LENGTHS * np.linalg.norm(c):
        taken = c > A.priced(duals)
        slack = b - A.times(taken)
        if (bound := c @ taken + (duals * slack).sum()) < least:
            best, least = duals, bound
        gradient = np.where((duals == 0) & (slack > 0), 0.0, slack / norms)
        if not gradient.any() or should_stop():
            break
        duals = np.maximum(0.0, duals - length * gradient / np.linalg.norm(gradient) / norms)
    return safe_bound(c.astype(float), A, b.astype(float), best)

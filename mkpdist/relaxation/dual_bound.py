"""The safe bound from another solver's multipliers. It needs no compiled kernel, and so no warm-up."""

import numpy as np

from mkpdist.kernels.simplex.dual_bound import dual_bound
from mkpdist.problem.arrays import Floats


def safe_bound(
    c: Floats, A: Floats, b: Floats, duals: Floats, lower: Floats | None = None, upper: Floats | None = None
) -> float:
    """A bound on c.x over A x <= b and 0 <= `lower` <= x <= `upper` <= 1, despite all rounding.

    Entries may have any sign. Poor multipliers only weaken the bound; negative or infinite ones count as zero.
    """
    usable = np.where(np.isfinite(duals) & (duals > 0), duals, 0.0)
    lower = np.zeros(len(c)) if lower is None else lower
    upper = np.ones(len(c)) if upper is None else upper
    return float(dual_bound(c, A, b, usable, lower, upper, [slice(None)])[0])

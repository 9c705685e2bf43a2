"""A safe bound for the runs whose solver cannot be believed. It needs no compiled kernel, so no warm-up."""

import math

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.relaxation.dual_bound import safe_bound


def lp_bound(program: BinaryProgram, seconds: float) -> float:
    """From HiGHS's multipliers, however poorly it computed them; -inf if they prove that there is no solution."""
    from mkpdist.relaxation.highs_model import highs_model, run_highs  # not at the top: CP-SAT's child must not load it

    c, A, b, profit_scale = program.as_floats()
    model = highs_model(c, A, b)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("time_limit", seconds)
    if run_highs(model).name == "kInfeasible":
        _, has_ray, ray = model.getDualRay()  # type: ignore[attr-defined]  # its stubs lack it
        if has_ray and safe_bound(np.zeros(len(c)), A, b, np.abs(ray)) < 0:
            return -math.inf
    solution = model.getSolution()
    duals = np.abs(solution.row_dual) if solution.dual_valid else np.zeros(len(b))
    return safe_bound(c, A, b, duals) * profit_scale

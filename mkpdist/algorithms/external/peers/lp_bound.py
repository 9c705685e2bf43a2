"""A safe bound for the runs whose solver cannot be believed. It needs no compiled kernel, so no warm-up."""

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram


def lp_bound(program: BinaryProgram, seconds: float) -> float:
    """Any prices y >= 0 give the bound y.b + sum(max(0, c - y.A)), however poorly HiGHS computed them."""
    from mkpdist.relaxation.highs_model import highs_model, run_highs  # not at the top: CP-SAT's child must not load it

    c, A, b, profit_scale = program.as_floats()
    model = highs_model(c, A, b)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("time_limit", seconds)
    run_highs(model)
    solution = model.getSolution()
    prices = np.abs(solution.row_dual) if solution.dual_valid else np.zeros(len(b))
    costs = prices @ A
    rounding = 2 * sum(A.shape) * np.finfo(float).eps * (prices @ b + costs.sum() + c.sum())
    return float(prices @ b + np.maximum(0, c - costs).sum() + rounding) * profit_scale

"""A stand-in for `scipy.optimize.milp`."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult

from mkpdist.bridges.solving import solve_model
from mkpdist.problem.linear import LinearModel, unsupported

_OPTIONS = {"disp", "presolve", "time_limit", "mip_rel_gap", "threads"}
_STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "within the gap": (0, "Optimization terminated successfully."),
    "time limit": (1, "Time limit reached."),
    "infeasible": (2, "The problem is infeasible."),
}


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: dict[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise `c @ x`, with the arguments and the result of `scipy.optimize.milp`.

    The options are `time_limit`, `mip_rel_gap` (0 by default), `disp` and `threads`. Raises ValueError, with the
    variable's name, unless each is an integer with bounds that are given or follow from the constraints.
    """
    costs, options = np.atleast_1d(np.asarray(c, float)), options or {}
    if costs.ndim != 1 or not costs.size or not np.isfinite(costs).all():
        raise ValueError("`c` must be a one-dimensional array of finite numbers, and not empty")
    if ignored := options.keys() - _OPTIONS:
        warnings.warn(f"mkpdist ignores the options {sorted(ignored)}", RuntimeWarning, stacklevel=2)
    kinds = _for_each(0 if integrality is None else integrality, costs, "integrality")
    if (is_semi := ~np.isin(kinds, (0, 1))).any():
        raise unsupported(f"variable 'x[{is_semi.argmax()}]' has the integrality {kinds[is_semi][0]:g}")
    if not isinstance(bounds, Bounds):
        bounds = Bounds(0, np.inf) if bounds is None else Bounds(*bounds)
    lower, upper = _for_each(bounds.lb, costs, "bounds.lb"), _for_each(bounds.ub, costs, "bounds.ub")

    blocks = _listed(constraints) or [LinearConstraint(np.empty((0, len(costs))))]
    if any(block.A.shape[1] != len(costs) for block in blocks):
        raise ValueError("the `A` of each constraint must have a column for each entry of `c`")
    matrix = sparse.vstack([sparse.csr_array(block.A) for block in blocks])
    limits = np.concatenate([block.lb for block in blocks]), np.concatenate([block.ub for block in blocks])
    model = LinearModel(costs, matrix, *limits, lower, upper, kinds == 1)
    settings = options.get("time_limit"), options.get("mip_rel_gap"), options.get("threads")
    ending, x, gap, result = solve_model(model, *settings, bool(options.get("disp")))

    status, message = _STATUSES[ending]
    found = {"fun": result.value, "mip_dual_bound": result.bound, "mip_gap": gap}
    return OptimizeResult(
        status=status,
        message=message,
        success=status == 0,
        x=x,
        mip_node_count=None if x is None else result.stats.get("nodes", 0),
        **{key: None if x is None or number is None else float(number) for key, number in found.items()},
    )


def _for_each(given: ArrayLike, costs: np.ndarray, name: str) -> np.ndarray:
    try:
        return np.broadcast_to(given, costs.shape).astype(float)
    except (ValueError, TypeError):
        raise ValueError(f"`{name}` must be one number, or one for each entry of `c`") from None


def _listed(constraints: Any) -> list[LinearConstraint]:
    """SciPy takes a LinearConstraint, its three arguments as a tuple, or a sequence of either."""
    if isinstance(constraints, LinearConstraint):
        return [constraints]
    if constraints is not None and len(constraints) == 3:
        try:
            return [LinearConstraint(*constraints)]
        except (TypeError, ValueError):
            pass  # so it is a sequence of three
    return [it if isinstance(it, LinearConstraint) else LinearConstraint(*it) for it in constraints or ()]

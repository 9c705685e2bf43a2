"""A solver for CVXPY."""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from mkpdist.bridges.solving import Solved, solve_model
from mkpdist.errors import InputError, unknown
from mkpdist.problem.linear import LinearModel

_OPTIONS = ("time_limit", "mip_rel_gap", "threads")  # as CVXPY names them for HiGHS


class CvxpySolver(ConicSolver):
    """As in `problem.solve(solver=CvxpySolver(), time_limit=10)`. Its other options are `mip_rel_gap` and `threads`.

    Raises SolverError, with the variable's name, unless each is boolean or an integer with bounds.
    """

    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def name(self) -> str:
        return "MKPDIST"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{mkpdist, title = {mkpdist: the 0-1 multidimensional knapsack problem}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY's form is A x + s = b, with s = 0 in the first rows and s >= 0 in the others."""
        data, inverse_data = super().apply(problem)
        n, b = len(data[settings.C]), data[settings.B]
        is_boolean = np.isin(np.arange(n), [index[0] for index in problem.x.boolean_idx])
        is_integer = np.isin(np.arange(n), [index[0] for index in problem.x.integer_idx]) | is_boolean
        data["model"] = LinearModel(
            costs=data[settings.C],
            matrix=data[settings.A],
            row_lower=np.where(np.arange(len(b)) < data[self.DIMS].zero, b, -np.inf),
            row_upper=b,
            lower=np.where(is_boolean, 0, -np.inf),
            upper=np.where(is_boolean, 1, np.inf),
            is_integer=is_integer,
            constant=float(inverse_data[settings.OFFSET]),
            names=_names(problem),
        )
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> Solved:
        if strays := solver_opts.keys() - {*_OPTIONS, "use_quad_obj"}:
            raise unknown("option", min(strays), _OPTIONS)
        time_limit, gap, threads = map(solver_opts.get, _OPTIONS)
        try:
            return solve_model(data["model"], time_limit, gap, threads, verbose)
        except InputError as error:
            raise SolverError(f"mkpdist: {error}") from None

    def invert(self, solution: Solved, inverse_data: Any) -> Any:
        ending, x, _, result = solution
        stats = {settings.SOLVE_TIME: result.seconds, settings.EXTRA_STATS: result}
        if ending == "infeasible":
            return failure_solution(settings.INFEASIBLE, stats)
        if x is None:
            raise SolverError("mkpdist found no solution within the time limit")
        status = settings.USER_LIMIT if ending == "time limit" else settings.OPTIMAL
        return Solution(status, result.value, {inverse_data[self.VAR_ID]: x}, {}, stats)


def _names(problem: Any) -> list[str]:
    names = [""] * problem.x.size
    for variable in problem.variables:
        first = problem.var_id_to_col[variable.id]
        for column, backward in enumerate(np.ndindex(variable.shape[::-1]), first):  # CVXPY stacks by columns
            names[column] = f"{variable.name()}{list(backward[::-1]) or ''}"
    return names

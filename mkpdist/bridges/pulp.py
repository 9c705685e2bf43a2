"""A solver for PuLP 3 and 4."""

from collections.abc import Hashable
from typing import Any

import pulp

from mkpdist.bridges.solving import LinearConstraint, Solved, Terms, Variable, model_of, solve_model
from mkpdist.errors import InputError

_IS_PULP_4 = hasattr(pulp.LpSolver, "buildStats")
_STATUSES_OF_4 = {
    "optimal": "Optimal",
    "within the gap": "GapLimit",
    "infeasible": "Infeasible",
    "time limit": "TimeLimit",
}


class PulpSolver(pulp.LpSolver):
    """As in `problem.solve(PulpSolver(timeLimit=10))`. It heeds `msg`, `timeLimit`, `gapRel` and `threads`.

    Raises PulpSolverError, with the variable's name, unless each is binary or an integer with bounds.
    """

    name = "MKPDIST"

    def available(self) -> bool:
        return True

    def copy(self) -> "PulpSolver":
        return PulpSolver(self.mip, self.msg, self.options, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        try:
            ending, x, _gap, result = self._solve(lp)
        except InputError as error:
            raise pulp.PulpSolverError(f"mkpdist: {error}") from None
        if _IS_PULP_4:
            status = pulp.LpSolveStatus[_STATUSES_OF_4[ending]]
            return self.buildStats(lp, status, x is not None, start=start, best_bound=result.bound)
        if x is None:
            lp.assignStatus(pulp.LpStatusInfeasible if ending == "infeasible" else pulp.LpStatusNotSolved)
        else:  # PuLP 3 calls any solution optimal, and tells the difference in `sol_status`
            is_stopped = ending == "time limit"
            lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible if is_stopped else None)
        return lp.status

    def _solve(self, lp: Any) -> Solved:
        if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
            raise InputError("special ordered sets are not supported")
        used: dict[Hashable, Any] = {}

        def terms(expression: Any) -> Terms:
            keyed = [(it.id if _IS_PULP_4 else id(it), it, factor) for it, factor in expression.items()]
            used.update((key, variable) for key, variable, _ in keyed)
            return [(key, factor) for key, _, factor in keyed]

        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        objective = terms(lp.objective)
        rows = [
            LinearConstraint(it.name or f"_C{at}", terms(it), it.getLb(), it.getUb())
            for at, it in enumerate(constraints, 1)
        ]
        variables = {
            key: Variable(it.name, it.lowBound, it.upBound, self.mip and it.cat == pulp.LpInteger)
            for key, it in used.items()
        }
        model = model_of(
            variables, objective, lp.objective.constant, "max" if lp.sense == pulp.LpMaximize else "min", rows
        )
        solved = solve_model(
            model, self.timeLimit, self.optionsDict.get("gapRel"), self.optionsDict.get("threads"), self.msg
        )

        for column, variable in enumerate(used.values()):
            variable.varValue = None if solved.x is None else float(solved.x[column])
        for constraint in constraints:
            constraint.slack = None if solved.x is None else 0.0 - constraint.value()
        return solved

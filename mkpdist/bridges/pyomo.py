"""Importing this registers the solver `SolverFactory("mkpdist")` with Pyomo."""

from collections.abc import Hashable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from mkpdist.bridges.solving import LinearConstraint, Solved, Terms, Variable, model_of, solve_model
from mkpdist.errors import InputError, unknown
from mkpdist.problem.linear import LinearModel, unsupported

_OPTIONS = ("time_limit", "mip_rel_gap", "threads")  # as Pyomo names them for HiGHS
_STATUSES = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "within the gap": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "time limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}
_HARMLESS = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.Var, pyo.Param, pyo.Expression}
_HARMLESS |= {pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck}


@pyo.SolverFactory.register("mkpdist", doc="mkpdist, for linear models of binary and bounded integer variables")
class PyomoSolver(OptSolver):
    """Its options are `time_limit`, `mip_rel_gap` and `threads`."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords | {"type": "mkpdist"})

    def solve(
        self,
        model: Any,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: dict[str, Any] | None = None,
        **_: Any,  # such as keepfiles, which means nothing without files
    ) -> Any:
        """Raises IncompatibleModelError, with the name of the variable or the constraint that mkpdist cannot take."""
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        if strays := settings.keys() - set(_OPTIONS):
            raise unknown("option", min(strays), _OPTIONS)
        time_limit, gap, threads = map(settings.get, _OPTIONS)
        try:
            linear, variables = _linear_model(model)
            results = _results(solve_model(linear, time_limit, gap, threads, tee), variables)
        except InputError as error:
            raise IncompatibleModelError(f"mkpdist: {error}") from None
        if load_solutions and len(results.solution):
            model.solutions.load_from(results)
            results.solution.clear()
        return results


def _linear_model(model: Any) -> tuple[LinearModel, list[Any]]:
    for kind in model.collect_ctypes(active=True) - _HARMLESS:
        for component in model.component_data_objects(kind, active=True):
            raise unsupported(f"{component.name!r} is a {kind.__name__}")
    used: dict[Hashable, Any] = {}

    def linear(expression: Any, name: str) -> tuple[Terms, float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise unsupported(f"{name!r} is not linear")
        used.update((id(variable), variable) for variable in form.linear_vars)
        return list(zip(map(id, form.linear_vars), form.linear_coefs, strict=True)), form.constant

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise unsupported(f"it has {len(objectives)} active objectives")
    objective, constant = linear(objectives[0].expr, objectives[0].name) if objectives else ([], 0.0)
    constraints = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        terms, shift = linear(constraint.body, constraint.name)
        lower, upper = (None if limit is None else limit - shift for limit in (constraint.lb, constraint.ub))
        constraints.append(LinearConstraint(constraint.name, terms, lower, upper))
    variables = {key: Variable(it.name, it.lb, it.ub, it.is_integer()) for key, it in used.items()}
    is_max = objectives and not objectives[0].is_minimizing()
    return model_of(variables, objective, constant, "max" if is_max else "min", constraints), list(used.values())


def _results(solved: Solved, variables: list[Any]) -> Any:
    results, result = SolverResults(), solved.result
    results.solver.name, results.solver.wallclock_time = "mkpdist", result.seconds
    results.solver.status, results.solver.termination_condition = _STATUSES[solved.ending]
    results.solver.termination_message = solved.ending
    results.problem.sense = pyo.maximize if result.sense == "max" else pyo.minimize
    value, bound = result.value, result.bound
    lower, upper = (value, bound) if result.sense == "max" else (bound, value)
    results.problem.lower_bound = -float("inf") if lower is None else lower
    results.problem.upper_bound = float("inf") if upper is None else upper
    if solved.x is not None:
        solution, results._smap = results.solution.add(), SymbolMap()
        solution.status = SolutionStatus.stoppedByLimit if solved.ending == "time limit" else SolutionStatus.optimal
        for variable, number in zip(variables, solved.x.tolist(), strict=False):
            results._smap.addSymbol(variable, variable.name)
            solution.variable[variable.name] = {"Value": number}
    return results

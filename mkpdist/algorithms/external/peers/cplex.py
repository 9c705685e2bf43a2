"""IBM CPLEX, in its community edition or a licensed one."""

import math
from functools import cache
from typing import Any

from mkpdist.algorithms.external.peers.binary_program import listed_rows, tolerance
from mkpdist.algorithms.external.peers.messages import Ended, Reporter, Request
from mkpdist.algorithms.external.peers.peer import Peer
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance

COMMUNITY_LIMIT = 1000
DEFAULT_INTEGRALITY, DEFAULT_FEASIBILITY = 1e-5, 1e-6  # CPLEX's own tolerances


def _quiet_model() -> Any:
    from cplex import Cplex

    model = Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    return model


def _load() -> str:
    with _quiet_model() as model:
        return str(model.get_version())


@cache
def _is_community_edition() -> bool:
    from cplex.exceptions import CplexSolverError, error_codes

    with _quiet_model() as model:
        model.variables.add(ub=[1] * (COMMUNITY_LIMIT + 1))
        try:
            model.solve()
        except CplexSolverError as error:
            return bool(error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION)
    return False


def _check_size(instance: Instance) -> None:
    if max(instance.n, instance.m) > COMMUNITY_LIMIT and _is_community_edition():
        raise InputError(
            f"the community edition of CPLEX takes up to {COMMUNITY_LIMIT:,} items and as many constraints, "
            f"and {instance.name or 'this instance'} has {instance.n:,} and {instance.m:,}; "
            "leave it out, choose another algorithm, or install a licensed CPLEX"
        )


def _search(request: Request, reporter: Reporter) -> Ended:
    from cplex.callbacks import Context

    class Progress:
        value = -math.inf

        def invoke(self, context: Any) -> None:
            info = Context.info
            if (
                context.get_int_info(info.feasible)
                and (value := context.get_double_info(info.best_solution)) > self.value
            ):
                self.value = value
                reporter.solution(context.get_incumbent())
            reporter.bound(context.get_double_info(info.best_bound))

    with _model(request) as model:
        model.set_callback(Progress(), Context.id.global_progress)
        model.parameters.timelimit.set(reporter.seconds_left)
        model.solve()
        solution, bound = model.solution, math.inf
        if solution.is_primal_feasible():
            reporter.solution(solution.get_values())
        if solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance):
            bound = solution.get_objective_value()
        elif solution.get_status() == solution.status.MIP_time_limit_feasible:
            bound = solution.MIP.get_best_objective()
        elif solution.get_status() in (solution.status.MIP_infeasible, solution.status.MIP_infeasible_or_unbounded):
            bound = -math.inf
        return Ended(solution.get_status_string(), bound, solution.progress.get_num_nodes_processed())


def _model(request: Request) -> Any:
    program, model = request.program, _quiet_model()
    c, A, b = program.as_floats()
    m, n = A.shape
    model.objective.set_sense(model.objective.sense.maximize)
    model.variables.add(obj=c.tolist(), types="B" * n)
    model.linear_constraints.add(lin_expr=listed_rows(A), senses="L" * m, rhs=b.tolist())
    if request.start is not None:
        start = [list(range(n)), request.start.astype(float).tolist()]
        model.MIP_starts.add(start, model.MIP_starts.effort_level.check_feasibility)
    settings = model.parameters
    settings.threads.set(request.threads)
    settings.randomseed.set(request.seed)
    settings.mip.tolerances.mipgap.set(0)
    settings.mip.tolerances.absmipgap.set(0)
    settings.mip.tolerances.integrality.set(tolerance(program.largest_entry, DEFAULT_INTEGRALITY))
    settings.simplex.tolerances.feasibility.set(tolerance(program.largest_entry, DEFAULT_FEASIBILITY))
    return model


PEER = Peer("cplex", "IBM CPLEX, at zero gap (optional).", "cplex", "cplex", _load, _search, check_size=_check_size)
ALGORITHM = PEER.algorithm()

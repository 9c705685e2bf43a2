"""CP-SAT, of OR-Tools."""

import math
from importlib import import_module

from mkpdist.algorithms.external.peers.binary_program import listed_rows
from mkpdist.algorithms.external.peers.messages import Ended, Reporter, Request
from mkpdist.algorithms.external.peers.peer import Peer

LARGEST_PRESOLVED_PROFIT = 120_000


def _load() -> str:
    import_module("ortools.sat.python.cp_model")
    return str(import_module("ortools").__version__)


def _search(request: Request, reporter: Reporter) -> Ended:
    from ortools.sat.python import cp_model

    class Solutions(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            reporter.solution(list(self.response_proto.solution))

    program, model = request.program, cp_model.CpModel()
    x = [model.new_bool_var("") for _ in program.c]
    for (items, weights), capacity in zip(listed_rows(program.A), program.b.tolist(), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum([x[j] for j in items], weights) <= capacity)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, program.c.tolist()))
    if request.start is not None:
        for variable, chosen in zip(x, request.start.tolist(), strict=True):
            model.add_hint(variable, chosen)
    solver = cp_model.CpSolver()
    solver.best_bound_callback = reporter.bound
    settings = solver.parameters
    settings.num_workers, settings.random_seed = request.threads, request.seed
    settings.absolute_gap_limit = settings.relative_gap_limit = 0
    # Its search is exact, but its presolve loses optimal solutions when coefficients reach about 10**9.
    settings.cp_model_presolve = program.rows_suit_floats and int(abs(program.c).max()) <= LARGEST_PRESOLVED_PROFIT
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = reporter.seconds_left
    status = solver.solve(model, Solutions())
    bound = -math.inf if status == cp_model.INFEASIBLE else math.inf
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        reporter.solution(list(solver.response_proto.solution))
        bound = solver.best_objective_bound
    return Ended(solver.status_name(status), bound, solver.num_branches)


PEER = Peer("cpsat", "OR-Tools' CP-SAT, at zero gap (optional).", "ortools", "ortools", _load, _search, exact=True)
ALGORITHM = PEER.algorithm()

"""These run under PuLP 3 and under PuLP 4, which needs Python 3.12."""

import numpy as np
import pytest

from tests.bridges.models import finite, knapsack, random_models

pulp = pytest.importorskip("pulp")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
IS_4 = hasattr(pulp, "LpSolveStats")


def stated(model):
    problem = pulp.LpProblem("model", pulp.LpMaximize if model.is_max else pulp.LpMinimize)
    ends = zip(model.lower, model.upper, strict=True)
    x = [problem.add_variable(f"x{j}", finite(low), finite(up), "Integer") for j, (low, up) in enumerate(ends)]
    problem += pulp.lpDot(model.c.tolist(), x) + float(model.constant)
    for row, least, most in zip(model.A.tolist(), model.least.tolist(), model.most.tolist(), strict=True):
        problem += pulp.lpDot(row, x) == most if least == most else pulp.lpDot(row, x) <= most
        if -np.inf < least < most:
            problem += pulp.lpDot(row, x) >= least
    return problem, x


def status_of(problem, solver):
    outcome = problem.solve(solver)
    return outcome.status if IS_4 else outcome


def ours(**options):
    from mkpdist.bridges import PulpSolver

    return PulpSolver(**options)


def test_it_agrees_with_the_default_solver():
    statuses, default = set(), pulp.LpSolverDefault.copy()
    default.msg = False
    for model in random_models():
        (problem, x), (twin, _) = stated(model), stated(model)
        statuses.add(status := status_of(problem, ours(msg=False)))
        assert status == status_of(twin, default)
        if status == 1:
            assert model.value_at([it.value() for it in x]) == pytest.approx(pulp.value(twin.objective))
            first = problem.constraints()[0]
            assert first.slack == pytest.approx(model.most[0] - model.A[0] @ [it.value() for it in x])
    assert statuses == {1, -1}


def test_limits_and_messages_follow_pulp(capsys):
    problem, _ = stated(knapsack(250, 30))
    stopped = problem.solve(ours(timeLimit=0.05, threads=1).copy())
    if IS_4:
        assert stopped.status.name == "TimeLimit" and stopped.has_solution and stopped.best_bound > stopped.objective
    else:
        assert (stopped, problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
    assert "time limit" in capsys.readouterr().out
    within = problem.solve(ours(gapRel=0.03, msg=False))
    assert within.status.name == "GapLimit" if IS_4 else problem.sol_status == pulp.LpSolutionOptimal
    assert not capsys.readouterr().out


def test_a_model_may_lack_an_objective_or_constraints():
    problem = pulp.LpProblem("model")
    x = problem.add_variable("x", 0, 9, "Integer")
    problem += 3 * x == 12
    assert status_of(problem, ours()) == 1 and x.value() == 4
    problem = pulp.LpProblem("model", pulp.LpMaximize)
    problem += 2 * problem.add_variable("x", cat="Binary") + 1
    assert status_of(problem, ours()) == 1 and pulp.value(problem.objective) == 3


def test_a_continuous_variable_is_named():
    problem, x = stated(knapsack(5, 1))
    with pytest.raises(pulp.PulpSolverError, match="continuous"):
        problem.solve(ours(mip=False))
    problem += x[0] <= problem.add_variable("spare", 0, 1)
    with pytest.raises(pulp.PulpSolverError, match="'spare' is continuous"):
        problem.solve(ours())

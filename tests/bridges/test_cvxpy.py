import numpy as np
import pytest

from tests.bridges.models import knapsack, random_models

cp = pytest.importorskip("cvxpy")


@pytest.fixture
def solver():
    from mkpdist.bridges import CvxpySolver

    return CvxpySolver()


def stated(model):
    x = cp.Variable(len(model.c), integer=True, bounds=[model.lower, model.upper])
    rows = [model.A @ x <= model.most]
    for row, least, most in zip(model.A, model.least, model.most, strict=True):
        rows += [row @ x == most] if least == most else [row @ x >= least] if least > -np.inf else []
    return cp.Problem((cp.Maximize if model.is_max else cp.Minimize)(model.c @ x + model.constant), rows), x


def test_it_agrees_with_the_default_solver(solver):
    statuses = set()
    for model in random_models():
        (problem, x), (twin, _) = stated(model), stated(model)
        assert problem.solve(solver=solver) == pytest.approx(twin.solve()) and problem.status == twin.status
        assert x.value is None or model.value_at(x.value) == pytest.approx(problem.value)
        statuses.add(problem.status)
    assert statuses == {"optimal", "infeasible"}


def test_matrices_and_parameters_keep_their_places(solver):
    x, costs = cp.Variable((2, 3), boolean=True), cp.Parameter((2, 3))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, x))), [cp.sum(x, axis=1) == 1])
    for costs.value in np.array([[[3, 1, 2], [5, 6, 4]], [[0, 1, 2], [5, 3, 4]]]):
        assert problem.solve(solver=solver) == costs.value.min(axis=1).sum()
        assert (x.value.argmax(axis=1) == costs.value.argmin(axis=1)).all()
    assert cp.Problem(cp.Maximize(cp.sum(x))).solve(solver=solver) == 6


def test_limits_follow_cvxpy(solver):
    problem, _ = stated(knapsack(250, 30))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=solver, time_limit=0.05)
    assert problem.status == "user_limit" and problem.value > 0 and problem.solver_stats.solve_time > 0
    problem.solve(solver=solver, mip_rel_gap=0.03)
    assert problem.status == "optimal"
    with pytest.raises(ValueError, match="did you mean 'time_limit'"):
        problem.solve(solver=solver, timelimit=1)


def test_a_continuous_variable_is_named(solver):
    x, y = cp.Variable(2, boolean=True), cp.Variable((2, 2), name="flow", nonneg=True)
    with pytest.raises(cp.SolverError, match=r"'flow\[0, 0\]' is continuous"):
        cp.Problem(cp.Maximize(cp.sum(x) - cp.sum(y))).solve(solver=solver)

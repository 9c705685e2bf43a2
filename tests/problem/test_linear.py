import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from mkpdist import InputError, solve
from mkpdist.problem.linear import LinearModel


def random_model(seed):
    """Some upper bounds follow only from the first row."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 7), rng.integers(1, 4)
    lower = rng.choice([0, 0, 0, -3, 1.5], n)
    upper, is_integer = lower + rng.choice([0, 1, 1, 6, np.inf], n), np.ones(n, bool)
    is_integer[lower == upper] = seed % 3 == 0
    matrix = np.vstack([rng.integers(1, 9, n), rng.integers(-9, 9, (m, n))]) / 10
    used = matrix @ np.ceil(lower)
    row_lower = np.where(rng.random(m + 1) < 0.3, used - 2, -np.inf).round(1)
    row_upper = (used + rng.integers(0, 6, m + 1)).round(1)
    costs, sense = rng.integers(-9, 9, n) / 2, rng.choice(["min", "max"]).item()
    return LinearModel(costs, matrix, row_lower, row_upper, lower, upper, is_integer, sense, rng.choice([0, -2.5]))


def test_it_agrees_with_highs():
    statuses = set()
    for model in map(random_model, range(60)):
        sign, rows = 1 if model.sense == "min" else -1, LinearConstraint(model.matrix, model.row_lower, model.row_upper)
        lower = np.where(model.is_integer, np.ceil(model.lower), model.lower)
        upper = np.where(model.is_integer, np.floor(model.upper), model.upper)
        found = milp(sign * model.costs, constraints=rows, integrality=model.is_integer, bounds=Bounds(lower, upper))
        result = solve(model.instance(), workers=1)
        statuses.add(result.status)
        assert result.status == ("optimal" if found.success else "infeasible")
        if found.success:
            x = model.values(result.items)
            assert result.value == pytest.approx(sign * found.fun + model.constant)
            assert result.value == pytest.approx(model.costs @ x + model.constant)
            assert min(*np.concatenate(rows.residual(x)), *(x - model.lower), *(model.upper - x)) > -1e-9
    assert statuses == {"optimal", "infeasible"}


def test_a_model_needs_no_rows():
    model = LinearModel([1, -1], np.empty((0, 2)), [], [], [-4, 0], [9, 1], [True, True])
    assert model.values(solve(model.instance(), workers=1).items).tolist() == [-4, 1]


def test_a_continuous_variable_is_named():
    with pytest.raises(InputError, match="'b' is continuous"):
        LinearModel([1, 1], [[1, 1]], [0], [1], [0, 0], [1, 1], [True, False], names=["a", "b"]).instance()

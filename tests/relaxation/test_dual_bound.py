from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from mkpdist.problem.arrays import Matrix
from mkpdist.relaxation.dual_bound import lagrangian_bound, safe_bound


def test_it_is_just_above_the_exact_bound_of_any_multipliers():
    exactly = np.vectorize(Fraction, otypes=[object])
    for seed in range(100):
        rng = np.random.default_rng(seed)
        c, A, b, duals = (rng.normal(size=shape) * 10 ** rng.uniform(-3, 9) for shape in (9, (4, 9), 4, 4))
        lower, upper = np.sort(rng.integers(0, 2, (2, 9)), axis=0).astype(float)
        used = exactly(np.maximum(duals, 0))
        reduced = exactly(c) - used @ exactly(A)
        exact = used @ exactly(b) + reduced @ exactly(np.where(reduced > 0, upper, lower))
        size = np.abs(c).sum() + np.abs(duals) @ (np.abs(A).sum(axis=1) + np.abs(b))
        assert exact <= safe_bound(c, A, b, duals, lower, upper) <= exact + 1e-13 * size


def test_multipliers_that_are_not_numbers_count_as_zero():
    c, A, b = np.array([3.0, -1.0]), np.ones((2, 2)), np.zeros(2)
    assert safe_bound(c, A, b, np.array([np.nan, np.inf])) == pytest.approx(3)


@pytest.mark.parametrize("sign", [1, -1], ids=["packing", "covering"])
def test_the_descent_ends_a_little_above_the_lp(sign):
    rng = np.random.default_rng(0)
    c, A = sign * rng.integers(1, 100, 900), sign * rng.integers(1, 100, (300, 900)) * (rng.random((300, 900)) < 0.01)
    b = A.sum(axis=1) // 2
    lp = -linprog(-c, A_ub=A, b_ub=b, bounds=(0, 1)).fun
    assert lp <= lagrangian_bound(c, Matrix.of(A), b, lambda: False) < lp + 0.05 * abs(lp)

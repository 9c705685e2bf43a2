from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from mkpdist.kernels.simplex.basis import HEIGHT, slack_basis
from mkpdist.kernels.simplex.method import INFEASIBLE, OPTIMAL, STALLED, UNFINISHED, certify, optimise
from mkpdist.kernels.simplex.program import program_of
from mkpdist.relaxation.lp import frozen
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES

ANY_WORK = 2**60


def started(c, A, b, fewest, most):
    program = program_of(frozen(c), frozen(A), frozen(b), fewest, most)
    return program, slack_basis(program)


def exactly(numbers):
    return np.vectorize(Fraction, otypes=[object])(numbers)


@pytest.mark.parametrize("family", ["plain", "correlated", "ties", "zeros", "duplicates"])
def test_any_signs_rules_and_equalities_give_the_value_of_highs(family):
    outcomes = set()
    for seed in range(12):
        c, A, b = signed_problem(family, seed, n=30)
        for fewest, most in ((0, 30), (15, 15), (25, 28)):
            counted, limits = np.vstack([A, np.ones(30), -np.ones(30)]), [*b, most, -fewest]
            expected = linprog(-c, A_ub=counted, b_ub=limits, bounds=(0, 1))
            program, basis = started(c, A, b, fewest, most)
            status = optimise(program, basis, ANY_WORK)
            bound = certify(program, basis, status)[0]
            outcomes.add(status)
            assert bound == (pytest.approx(-expected.fun, abs=1e-4) if expected.success else -np.inf)
            if expected.success:
                assert (counted @ basis.x[:30] <= np.array(limits) + 1e-5).all()
                assert c @ basis.x[:30] == pytest.approx(bound, abs=1e-4)
    assert outcomes == {OPTIMAL, INFEASIBLE}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_bound_holds_after_every_pivot(family):
    for seed in range(12):
        c, A, b = signed_problem(family, seed, n=12)
        x, values = solutions_of(c, A, b)
        on_plane = x.sum(axis=1) == 6
        program, basis = started(c, A, b, 6, 6)
        status = UNFINISHED
        while status == UNFINISHED:
            status = optimise(program, basis, 1)
            bound, _, reduced = certify(program, basis, status)
            losses = (x[on_plane] != (reduced > 0)) @ np.abs(reduced)
            assert (values[on_plane] <= bound - losses).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_wild_multipliers_give_no_less_than_their_exact_bound(family):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        program, basis = started(*signed_problem(family, seed), 4, 7 if seed % 2 else 4)
        rows, n = program.rows.shape
        basis.reduced[n:] = rng.normal(size=rows) * 10 ** rng.uniform(-3, 12, rows)
        basis.reduced[n + rng.integers(rows)] = rng.choice([np.nan, np.inf, -1e250])
        bound, duals, _ = certify(program, basis, OPTIMAL)
        assert (program.two_sided | (duals >= 0)).all()
        limits = exactly(program.rhs) - exactly(program.upper[n:]) * (duals < 0)
        reduced = exactly(program.profit) - exactly(duals) @ exactly(program.rows)
        assert bound >= program.offset + exactly(duals) @ limits + reduced[reduced > 0].sum()


def test_an_equality_takes_one_row_and_a_rule_comes_in_only_when_broken():
    n, profits = 12, np.arange(12, 0, -1)
    conflicts = np.eye(n, dtype=np.int64)[:-1] + np.eye(n, dtype=np.int64)[1:]
    A, b = np.vstack([np.ones((1, n), np.int64), -np.ones((1, n), np.int64), conflicts]), np.array([2, -2] + [1] * 11)
    program, basis = started(profits, A, b, 0, n)
    assert (len(program.rows), program.always_in) == (13, 2)
    assert certify(program, basis, optimise(program, basis, ANY_WORK))[0] == pytest.approx(12 + 10)
    assert 2 < basis.counts[HEIGHT] <= 5


def test_of_many_dense_rows_few_come_in_and_the_value_is_that_of_highs():
    rng = np.random.default_rng(0)
    c, A = rng.integers(1, 1000, 20), rng.integers(1, 1000, (5000, 20))
    b = A.sum(axis=1) // 2
    program, basis = started(c, A, b, 0, 20)
    bound = certify(program, basis, optimise(program, basis, ANY_WORK))[0]
    assert bound == pytest.approx(-linprog(-c, A_ub=A, b_ub=b, bounds=(0, 1)).fun)
    assert basis.counts[HEIGHT] < 500 and len(basis.inverse) < 2500


def test_an_lp_that_outgrows_the_inverse_stalls_with_a_bound_that_holds():
    A = np.eye(2100, dtype=np.int64)
    program, basis = started(np.ones(2100, np.int64), 2 * A, np.ones(2100, np.int64), 0, 2100)
    status = optimise(program, basis, ANY_WORK)
    assert status == STALLED and 1050 < certify(program, basis, status)[0] < 1101

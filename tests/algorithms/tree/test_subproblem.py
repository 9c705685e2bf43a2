import numpy as np

from mkpdist.algorithms.tree.subproblem import best_above
from tests.oracles import awkward_instance


def test_subproblems_may_have_any_sign():
    rng = np.random.default_rng(0)
    x = (np.arange(2**11)[:, None] >> np.arange(11)) & 1
    for _ in range(150):
        c, A, b = rng.integers(-20, 50, 11), rng.integers(-30, 40, (4, 11)), rng.integers(-30, 60, 4)
        values, cutoff = (x @ c)[(x @ A.T <= b).all(axis=1)], int(rng.integers(-100, 150))
        outcome = best_above(c, A, b, cutoff)
        assert outcome.proved
        if (values > cutoff).any():
            assert c @ outcome.x == values.max() and (A @ outcome.x <= b).all()
        else:
            assert outcome.x is None


def test_a_subproblem_that_is_cut_off_is_not_proved():
    instance = awkward_instance("correlated", 0, 100, 30)
    outcome = best_above(instance.c, instance.A, instance.b, 0, pivot_limit=30_000)
    assert not outcome.proved
    assert instance.fits(np.flatnonzero(outcome.x))

import signal

import numpy as np
import pytest

import mkpdist
from tests.oracles import all_vectors

INSTANCE = mkpdist.Instance([120.5, 80, 95], [[40, 25, 30], [3, 4, 2]], [70, 6])


def test_the_answer_is_in_the_users_units():
    result = mkpdist.solve(INSTANCE, "highs", workers=1)
    assert (result.status, result.value, result.upper_bound, result.items) == ("optimal", 215.5, 215.5, [0, 2])
    assert result.precision == 0


def test_arbitrary_floats_state_their_precision():
    rng = np.random.default_rng(0)
    profits, weights = rng.random(14), rng.random((3, 14))
    x = all_vectors(14)
    optimum = (x @ profits)[(x @ weights.T <= 3).all(axis=1)].max()
    result = mkpdist.solve(mkpdist.Instance(profits, weights, [3, 3, 3]), workers=1)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, abs=1e-14)
    assert 0 <= result.upper_bound - result.value <= result.precision < 1e-9


@pytest.mark.parametrize("keywords", [{"workers": 0}, {"time_limit": -1}, {"seed": 1.5}, {"nonsense": 1}])
def test_a_bad_keyword_is_named(keywords):
    with pytest.raises(mkpdist.InputError, match=next(iter(keywords))):
        mkpdist.solve(INSTANCE, "highs", **keywords)


def test_ctrl_c_raises_with_the_best_so_far():
    def interrupted(instance, params, run):
        run.offer([1])
        signal.raise_signal(signal.SIGINT)
        assert run.should_stop()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(mkpdist.Interrupted) as caught:
            mkpdist.solve(INSTANCE, interrupted, workers=1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (caught.value.result.status, caught.value.result.value) == ("feasible", 80)


def test_ties_that_only_rounding_breaks_are_not_searched():
    tenths = np.random.default_rng(1).integers(1, 20, 30) * 0.1
    result = mkpdist.solve(mkpdist.Instance(tenths, [tenths], [10]), "enumeration", time_limit=120, workers=1)
    assert (result.status, result.value) == ("optimal", pytest.approx(10, abs=1e-12))

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from highspy import HighsModelStatus

from mkpdist.relaxation.highs_model import highs_model, run_highs


def signed_problem(seed):
    rng = np.random.default_rng(seed)
    return rng.integers(-20, 50, 9), rng.integers(-10, 30, (3, 9)), rng.integers(-12, 50, 3)


def best_by_highs(seed, threads=1):
    model = highs_model(*signed_problem(seed), integer=True, threads=threads)
    status = run_highs(model)
    assert status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
    return round(model.getObjectiveValue()) if status == HighsModelStatus.kOptimal else None


def best_by_listing(seed):
    c, A, b = signed_problem(seed)
    x = (np.arange(512)[:, None] >> np.arange(9)) & 1
    return max(x[(x @ A.T <= b).all(axis=1)] @ c, default=None)


def test_programs_of_any_sign_are_solved_quietly_from_several_threads(capfd):
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(best_by_highs, range(24))) == [best_by_listing(seed) for seed in range(24)]
    assert capfd.readouterr() == ("", "")


def test_the_number_of_threads_may_change_between_models():
    assert [best_by_highs(1, threads) for threads in (1, 2, 1)] == [best_by_listing(1)] * 3


def test_the_callers_own_models_may_ask_for_other_threads_before_and_after():
    def callers_status():
        model = highs_model(*signed_problem(1), integer=True, threads=2)
        model.run()
        return model.getModelStatus()

    with ThreadPoolExecutor(1) as thread:  # so that its scheduler ends with the test
        outcomes = [thread.submit(job).result() for job in (callers_status, lambda: best_by_highs(1), callers_status)]
    assert outcomes == [HighsModelStatus.kOptimal, best_by_listing(1), HighsModelStatus.kOptimal]


def test_the_lp_takes_a_fraction_of_the_critical_item():
    model = highs_model(np.array([10, 6, 1]), np.array([[0, 0, 0], [4, 4, 4]]), np.array([0, 6]))
    assert run_highs(model) == HighsModelStatus.kOptimal
    assert model.getSolution().col_value == pytest.approx([1, 0.5, 0])

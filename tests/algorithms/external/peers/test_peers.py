import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from itertools import product

import numpy as np
import psutil
import pytest
from scipy.optimize import linprog

from mkpdist import InputError, Instance, load_instance, solve
from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.algorithms.external.peers.highs import PEER, hand_to_highs
from mkpdist.algorithms.external.peers.inquiry import Findings, Inquiry
from mkpdist.algorithms.external.peers.messages import Bounded, Ended, Found
from mkpdist.algorithms.external.peers.process import close_waiting
from mkpdist.interpreter import ChildDied
from mkpdist.run.events import Improvement
from tests.oracles import FAMILIES, awkward_instance, brute_force, side_constrained_instance, true_optimum
from tests.watching import new_run

OUT_OF_REACH = awkward_instance("correlated", 0, 250, 30)


@pytest.fixture(scope="module", params=["highs", "scip", "cpsat", "cplex"])
def peer(request):
    found = import_module(f"mkpdist.algorithms.external.peers.{request.param}").PEER
    if find_spec(found.module) is None:
        pytest.skip(f"{found.package} is not installed")
    yield found
    close_waiting()


def highs_can_prove(instance):
    return BinaryProgram.of(instance).rows_suit_floats


def solvers_of(process):
    solvers = []
    for child in process.children():
        with suppress(psutil.NoSuchProcess):  # as one that has just been killed is
            if "mkpdist.algorithms.external.peers.child" in child.cmdline():
                solvers.append(child)
    return solvers


def near_ties(size, seed):
    """Where tolerances fail first: all numbers within 2 of `size`, and capacities met or missed by one."""
    rng = np.random.default_rng([size, seed])
    n, m = int(rng.integers(8, 13)), int(rng.choice([1, 2, 3, 5]))
    c, A = size - rng.integers(0, 3, n), size - rng.integers(0, 3, (m, n))
    return Instance(c, A, np.maximum(0, A @ (rng.random(n) < 0.5) + rng.integers(-1, 2, m)))


def test_answers_agree_with_brute_force_on_every_family(peer):
    for instance in (awkward_instance(family, seed) for family in FAMILIES for seed in range(4)):
        result, optimum = solve(instance, peer.name, workers=1), brute_force(instance)
        assert instance.fits(result.items)
        assert result.value <= optimum <= result.upper_bound, instance.name
        if peer.exact or max(instance.c.max(), instance.A.max()) < 10**4:
            assert result.status == "optimal", instance.name


def test_side_constraints_agree_with_brute_force(peer):
    statuses = set()
    for seed in range(40):
        instance = side_constrained_instance(seed, numbers="decimal" if seed % 4 == 0 else "whole")
        result, optimum = solve(instance, peer.name, workers=1), true_optimum(instance)
        assert (result.status, result.value) == ("infeasible" if optimum is None else "optimal", optimum), seed
        statuses.add(result.status)
    assert len(statuses) == 2


def test_a_proof_that_needs_a_search_names_the_solver_it_rests_on(peer):
    odd_total = Instance([1] * 6, [[4, 4, 6, 8, 10, 9]], [11], minimums=[11])
    for instance, status in ((odd_total, "infeasible"), (awkward_instance("correlated", 2, 16, 5), "optimal")):
        result = solve(instance, peer.name, workers=1)
        assert (result.status, result.bound_by, result.certified) == (status, peer.name, False)


def test_near_ties_are_resolved_at_the_largest_size_that_is_believed(peer):
    for instance in (near_ties(22_000, seed) for seed in range(10)):
        result = solve(instance, peer.name, workers=1)
        assert (result.status, result.value) == ("optimal", brute_force(instance))


def test_no_bound_is_wrong_where_solvers_prove_wrong_optima(peer):
    # Taken at their word, HiGHS 1.16 errs on the first two, CPLEX 22.2 on the next two, and CP-SAT 9.15 on the last.
    for size, seed in ((10**5, 21), (10**9, 2), (10**5, 182), (10**9, 1), (10**9, 69)):
        instance = near_ties(size, seed)
        result = solve(instance, peer.name, workers=1, time_limit=5)
        assert result.value <= brute_force(instance) <= result.upper_bound


def near_ties_in_profit(size, heaviest, seed):
    """Profits within 2 of being equal, or proportional to the weights."""
    rng = np.random.default_rng([size, heaviest, seed])
    m = int(rng.choice([1, 2, 3, 5]))
    A = rng.integers(1, heaviest + 1, (m, 12))
    c = rng.integers(0, 3, 12) + (A.sum(axis=0) * (size // (m * heaviest)) if seed % 2 else size)
    return Instance(c, A, np.maximum(0, A @ (rng.random(12) < 0.5) + rng.integers(-1, 2, m)))


@pytest.mark.parametrize("size", [10**6, 10**8, 10**12])
def test_large_profits_are_proved_with_a_margin(peer, size):
    statuses = []
    for instance in (near_ties_in_profit(size, 500, seed) for seed in range(4)):
        result = solve(instance, peer.name, workers=1)
        assert result.value <= brute_force(instance) <= result.upper_bound <= result.value * (1 + 1e-7)
        statuses.append(result.status)
    assert "optimal" in statuses and (size > 10**7 or set(statuses) == {"optimal"})


def test_profits_of_six_digits_are_not_left_whole():
    # Given these as they are, HiGHS 1.16 proves an optimum that is too low by 1.
    lighter = np.array(
        [
            [1, 1, 2, 0, 0, 1, 2, 2, 1, 2, 0, 1, 1, 2],
            [0, 0, 1, 0, 1, 0, 2, 0, 0, 0, 1, 0, 2, 0],
            [1, 0, 2, 1, 2, 1, 1, 2, 0, 0, 0, 2, 2, 1],
            [2, 2, 1, 0, 0, 0, 0, 1, 1, 0, 1, 0, 1, 0],
            [1, 0, 0, 0, 2, 2, 1, 1, 1, 0, 0, 0, 1, 0],
        ]
    )
    instance = Instance(
        119_990 - np.array([1, 2, 0, 1, 1, 2, 0, 1, 1, 1, 0, 2, 2, 2]), 366 - lighter, [1823, 1828, 1824, 1827, 1828]
    )
    result = solve(instance, "highs", workers=1)
    assert (result.status, result.value) == ("optimal", brute_force(instance))


def test_ruling_out_a_selection_keeps_all_that_are_worth_more():
    program = BinaryProgram.of(Instance([5, -3, 0, 4], [[2, -1, -1, 2]], [2]))
    selections = [np.array(bits) for bits in product([False, True], repeat=4)]
    for x, y in product(selections, repeat=2):
        cut = program.without(x)
        is_kept = cut.A.times(y)[-1] <= cut.b[-1]
        assert is_kept or program.value_of(y) <= program.value_of(x)
        assert not is_kept or (x != y).any()


def test_a_sparse_matrix_gives_the_answer_of_the_dense_one(peer, monkeypatch):
    dense = [side_constrained_instance(seed) for seed in range(8)] + [awkward_instance("near_billion", 4, 14, 3)]
    expected = [solve(instance, peer.name, workers=1) for instance in dense]
    monkeypatch.setattr("mkpdist.problem.arrays._is_sparse", lambda *_: True)
    sparse = [Instance(instance.c, instance.A, instance.b) for instance in dense]
    monkeypatch.setattr("mkpdist.problem.arrays.check_dense", lambda *_: pytest.fail("it was made dense"))
    for instance, wanted in zip(sparse, expected, strict=True):
        result = solve(instance, peer.name, workers=1)
        assert not instance.matrix.is_dense and result.status == wanted.status
        assert instance.c[result.items or []].sum() == instance.c[wanted.items or []].sum()


def test_a_limit_of_cpu_time_counts_the_solver(peer):
    result = solve(OUT_OF_REACH, peer.name, workers=1, time_limit=0.3, clock="cpu")
    assert (result.status, result.stats["solver_status"]) == ("feasible", "stopped")
    assert result.cpu_seconds >= 0.3 and result.value > 0


def test_arbitrary_decimals_are_scaled_so_that_the_optimum_is_found(peer):
    rng = np.random.default_rng(3)
    profits, weights = rng.random(16), rng.random((5, 16))
    instance = Instance(profits, weights, weights.sum(axis=1) / 2)
    result = solve(instance, peer.name, workers=1)
    assert instance.c[result.items].sum() == brute_force(instance)
    assert result.value <= result.upper_bound < 1.15 * result.value


def test_two_threads_and_a_huge_seed_reach_the_optimum(peer):
    instance = awkward_instance("correlated", 2, 16, 5)
    result = solve(instance, peer.name, workers=2, seed=2**62)
    assert (result.status, result.value) == ("optimal", brute_force(instance))


def test_improvements_are_streamed_and_an_interrupt_keeps_them(peer):
    stop, seen = threading.Event(), []

    def listen(event):
        if isinstance(event, Improvement):
            seen.append(event)
            if event.value > 0.9 * event.upper_bound:
                stop.set()

    run = new_run(OUT_OF_REACH, stop, listener=listen)
    peer.solve(OUT_OF_REACH, None, run)  # with no limit, only the interrupt can end this
    assert 0.9 * run.upper_bound < run.value == seen[-1].value < run.upper_bound
    assert run.result().cpu_seconds > 0


def test_the_time_limit_ends_a_presolve_that_would_take_minutes():
    instance = awkward_instance("correlated", 0, 100_000, 5)
    run = new_run(instance, time_limit=1)
    (answer,) = run.map(hand_to_highs, [([1, 2, 3], np.inf)])
    assert instance.fits(answer.items)
    assert instance.value_of([1, 2, 3]) <= instance.value_of(answer.items) < answer.bound


def test_a_handover_proves_what_it_may_and_no_more():
    small, large = awkward_instance("plain", 4, 14, 3), awkward_instance("near_billion", 4, 14, 3)
    assert [highs_can_prove(small), highs_can_prove(large)] == [True, False]
    (answer,) = new_run(small).map(hand_to_highs, [([], np.inf)])
    assert small.value_of(answer.items) == answer.bound == brute_force(small)
    (answer,) = new_run(large).map(hand_to_highs, [([], np.inf)])
    relaxed = -linprog(-large.c / 1e9, large.A / 1e9, large.b / 1e9, bounds=(0, 1)).fun * 1e9
    assert brute_force(large) < answer.bound == pytest.approx(relaxed)


def test_bounds_are_believed_on_the_public_instances_with_the_largest_numbers(public_data):
    assert all(highs_can_prove(load_instance(name)) for name in ("weing7", "cb30.500_29", "mk_gk11"))


def test_an_infeasible_lp_is_a_certified_proof_even_where_the_solver_is_not_believed():
    weights = 10**9 + np.arange(6)
    instance = Instance([1] * 6, [weights, weights + 1], [2 * 10**9, None], minimums=[None, 3 * 10**9])
    result = solve(instance, "highs", workers=1)
    assert (result.status, result.certified, result.stats["bounds_believed"]) == ("infeasible", True, False)


def test_common_factors_do_not_count_as_size():
    plain = awkward_instance("plain", 4, 14, 3)
    result = solve(Instance(plain.c * 10**7, plain.A * 10**7, plain.b * 10**7 + 5), "highs")
    assert (result.status, result.value) == ("optimal", brute_force(plain) * 10**7)


def test_an_overweight_solution_is_repaired_and_a_refuted_bound_dropped():
    instance = Instance([9, 1, 8, 7], [[5, 5, 5, 99]], [14])
    inquiry = Inquiry("highs", BinaryProgram.of(instance))
    for message in (Found(np.ones(3, bool)), Bounded(17.9999), Ended("optimal", 10, 1)):
        inquiry.take(message)
    assert (inquiry.findings.items.tolist(), inquiry.findings.bound, inquiry.stats["repaired"]) == ([0, 2], 18, 1)


def test_a_solvers_bound_that_another_solution_refutes_proves_nothing():
    run = new_run(Instance([5, 4, 3], [[4, 3, 2]], [5]))
    run.offer([0])
    Findings("highs", certified_bound=12, solver_bound=4, items=np.array([1])).tell(run)
    assert (run.value, run.upper_bound) == (5, 12)


def test_a_crash_is_an_error_that_names_the_solver():
    def kill_solver(event):
        for child in solvers_of(psutil.Process()):
            child.kill()

    run = new_run(OUT_OF_REACH, listener=lambda event: event.value and kill_solver(event))
    with pytest.raises(ChildDied, match="highs ended with exit code"):
        PEER.solve(OUT_OF_REACH, None, run)
    assert run.value > 0


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_the_solver_does_not_outlive_a_killed_parent():
    script = (
        "import mkpdist.algorithms.external.peers.highs as highs, tests.algorithms.external.peers.test_peers as t\n"
        "run = t.new_run(t.OUT_OF_REACH, listener=lambda event: event.value and print(flush=True))\n"
        "highs.PEER.solve(t.OUT_OF_REACH, None, run)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as parent:
        parent.stdout.readline()
        (solver,) = solvers_of(psutil.Process(parent.pid))
        parent.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while solver.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_missing_peer_says_how_to_install_it():
    missing = replace(PEER, name="other", module="no_such_solver", package="OtherSolver").algorithm()
    with pytest.raises(InputError, match=r"other is not installed.*pip install OtherSolver"):
        missing.check(OUT_OF_REACH, None)


@pytest.mark.skipif(find_spec("cplex") is None, reason="cplex is not installed")
def test_the_size_limit_of_the_community_edition_is_explained():
    def equal_items(n):
        return Instance([1] * n, [[2] * (n - 1) + [3]], [8], name="wide")

    assert solve(equal_items(1000), "cplex", workers=1).value == 4
    try:
        assert solve(equal_items(1001), "cplex", workers=1).value == 4  # a licensed edition
    except InputError as error:
        assert "up to 1,000 items" in str(error)
        assert "wide has 1,001" in str(error)


@pytest.mark.parametrize("workers", [1, 2])
def test_running_out_of_time_proves_nothing(peer, workers):
    result = solve(OUT_OF_REACH, peer.name, workers=workers, time_limit=0.4)
    assert result.status == "feasible" and result.upper_bound > result.value

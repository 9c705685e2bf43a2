import signal
import threading

import numpy as np
import pytest

import mkpdist
from mkpdist import InputError, Instance
from mkpdist.algorithms.papers.ilph import ALGORITHM, IlphParams
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.subsolver import BoundedProblem, solve_reduced
from mkpdist.algorithms.perform import perform
from mkpdist.relaxation.lp import relax
from mkpdist.run.events import UnitRecord
from mkpdist.run.pool import InlinePool
from mkpdist.run.spec import RunSpec
from mkpdist.run.units import Task, Unit
from tests.oracles import FAMILIES, all_solutions, awkward_instance, brute_force
from tests.watching import new_run

SWITCHES = (
    "dominance", "pruning", "value_bounds", "count_bounds", "fixing", "intensification", "diversification",
    "greedy_start",
)  # fmt: skip
PLAIN = dict.fromkeys(SWITCHES, False)


def ilph(instance, workers=1, **parameters):
    return mkpdist.solve(instance, "ilph", workers=workers, **parameters)


def rows(result):
    return [(round(row["lp_value"], 1), row["value"], row["free"]) for row in result.stats["history"]]


def random_parameters(rng):
    return {name: bool(rng.integers(2)) for name in SWITCHES} | {
        "merge_up_to": [None, 4][rng.integers(2)],
        "batch": int(rng.choice([3, 200])),
        "mip_items": int(rng.choice([0, 0, 2])),
        "mip_replaces_lp": bool(rng.integers(2)),
        "alpha": int(rng.integers(1, 6)),
        "subsolver": "highs" if rng.random() < 0.1 else "enumeration",
        "workers": int(rng.choice([1, 2])),
    }


def test_algorithm_1_step_by_step():
    # One and a half items fit. The LP gives (1, 1/2, 0); with the cut x0 - x2 <= 0, (3/4, 0, 3/4); with x1 >= 1,
    # (1/4, 1, 1/4), whose cut x1 <= 0 leaves nothing.
    instance = Instance([10, 7, 6], [[4, 4, 4]], [6])
    result = ilph(instance, **PLAIN, iterations=None)
    assert rows(result) == [(13.5, 10, 1), (12.0, 10, 2), (11.0, 7, 2)]
    assert (result.status, result.items) == ("optimal", [0])


def test_the_first_rows_of_table_1(public_data):
    result = ilph(mkpdist.load_instance("cb5.100_3"), **PLAIN, iterations=4)
    assert rows(result) == [(23724.1, 22554, 5), (23722.7, 22983, 5), (23720.3, 23056, 7), (23715.5, 22606, 6)]
    assert (result.status, result.value, result.upper_bound) == ("feasible", 23056, 23715)


def test_algorithm_1_proves_the_optimum_of_table_1(public_data):
    result = ilph(mkpdist.load_instance("cb5.100_3"), **PLAIN | {"value_bounds": True}, iterations=None)
    assert (result.status, result.value) == ("optimal", 23534)
    before_last, last = result.stats["history"][-2:]
    assert last["lp_value"] < 23535 <= before_last["lp_value"]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_variant_converges_to_the_optimum(family):
    rng = np.random.default_rng(FAMILIES.index(family))
    for seed in range(16):
        instance = awkward_instance(family, seed, n=1 + seed % 8)
        for parameters in (PLAIN, random_parameters(rng)):
            result = ilph(instance, **parameters, iterations=None)
            assert (result.status, result.value) == ("optimal", brute_force(instance)), (seed, parameters)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_bound_lies_below_the_optimum(family):
    rng = np.random.default_rng(FAMILIES.index(family))
    for seed in range(25):
        instance, parameters = awkward_instance(family, seed), random_parameters(rng)
        result = ilph(instance, **parameters, iterations=int(rng.integers(1, 9)), max_cuts=[None, 1, 3][seed % 3])
        assert result.value <= brute_force(instance) <= result.upper_bound, (seed, parameters)


@pytest.mark.parametrize("family", FAMILIES)
def test_fixing_and_counts_keep_every_better_solution(family):
    fixed = 0
    for seed in range(15):
        instance = awkward_instance(family, seed, n=10)
        x, values = all_solutions(instance)
        run = new_run(instance)
        reduction = Reduction(run, IlphParams(), relax(instance.c, instance.A, instance.b))
        for value in np.unique(values)[-4:]:
            run.offer(x[values == value][0] == 1)
            reduction.tighten()
            better = x[values > value]
            assert better[:, reduction.never_left].all() and not better[:, reduction.never_taken].any()
            assert all(int(count) in reduction.counts for count in better.sum(axis=1))
            assert run.upper_bound >= values.max()
            fixed += reduction.fixed.sum()
    assert fixed > 0


def test_accelerations_keep_the_value_and_merging_never_lowers_it():
    spared = dict.fromkeys(("dominated", "merged"), 0)
    for seed in range(8):
        instance, plain = awkward_instance("correlated", seed, n=50, m=3), PLAIN | {"iterations": 15}
        value = ilph(instance, **plain).value
        for switches in (["dominance"], ["dominance", "pruning", "value_bounds", "count_bounds"]):
            result = ilph(instance, **plain | dict.fromkeys(switches, True))
            assert result.value == value
        merging = ilph(instance, **plain | {"dominance": True}, merge_up_to=12)
        assert merging.value >= value
        spared = {key: total + result.stats[key] + merging.stats[key] for key, total in spared.items()}
    assert spared["dominated"] and spared["merged"]


def test_the_mip_relaxation_beside_the_lp_lowers_only_the_bounds():
    instance = awkward_instance("correlated", 0, n=40, m=3)
    plain = rows(ilph(instance, **PLAIN, iterations=6))
    mixed = rows(ilph(instance, **PLAIN, iterations=6, mip_items=3, mip_replaces_lp=False))
    assert [row[1:] for row in mixed] == [row[1:] for row in plain]
    assert all(ours[0] < theirs[0] for ours, theirs in zip(mixed, plain, strict=True))


def test_pruning_skips_a_problem_that_cannot_beat_the_best_value():
    instance = Instance([10, 7, 6], [[4, 4, 4]], [6])
    stop = threading.Event()
    unit = Unit(Task(0, solve_reduced, None, "reduced", "1", 0, 0.0, 60.0), stop)
    free, ones = np.array([False, True, True]), np.zeros(3, bool)  # its LP is worth 7 + 6 / 2
    for best_value, pruning, outcome in ((10, True, "pruned"), (9, True, "solved"), (10, False, "solved")):
        job = BoundedProblem(free, ones, best_value, 13, None, IlphParams(pruning=pruning))
        assert solve_reduced(instance, job, unit).outcome == outcome


def test_both_subsolvers_give_the_same_history():
    instance = awkward_instance("correlated", 0, n=40, m=3)
    for cut_off in (False, True):
        parameters = PLAIN | {"iterations": 6, "value_bounds": cut_off}
        assert rows(ilph(instance, **parameters, subsolver="highs")) == rows(ilph(instance, **parameters))


@pytest.mark.parametrize("workers", [1, 3])
def test_repeats_agree(workers):
    instance = awkward_instance("correlated", 4, n=120, m=5)
    first, *others = (ilph(instance, workers, iterations=30, alpha=15) for _ in range(3))
    assert first.stats["intensifications"] > 0
    for other in others:
        assert (other.items, other.upper_bound) == (first.items, first.upper_bound)
        assert (other.stats["history"], other.stats["nodes"]) == (first.stats["history"], first.stats["nodes"])


@pytest.mark.parametrize("units", [1, 4, 9])
def test_an_interrupted_run_counts_no_cut_whose_problem_is_open(units):
    instance, stop, records = awkward_instance("correlated", 0, n=60, m=4), threading.Event(), []

    def listen(event):
        if isinstance(event, UnitRecord):
            records.append(event)
            if len(records) == units:
                stop.set()

    params = IlphParams(**PLAIN | {"dominance": True}, iterations=30)
    result = perform(RunSpec(instance, ALGORITHM, params), InlinePool(instance, stop), stop, listen)
    history = result.stats["history"]
    assert (len(history), result.stats["solved"]) == (30, units)
    first_open = next(row for row in history if row["outcome"] == "open")
    assert result.upper_bound == int(first_open["lp_value"]) > history[-1]["lp_value"]


@pytest.mark.parametrize("subsolver", ["enumeration", "highs"])
def test_a_reduced_problem_cut_short_leaves_the_root_bound(subsolver):
    instance = awkward_instance("correlated", 0, n=400, m=100)
    result = ilph(instance, time_limit=0.5, subsolver=subsolver)
    assert (result.status, result.stats["solved"]) == ("feasible", 0)
    assert result.value > 0
    assert result.upper_bound == int(relax(instance.c, instance.A, instance.b).bound)


@pytest.mark.parametrize("subsolver", ["enumeration", "highs"])
def test_ctrl_c_ends_a_search_that_would_never_finish(subsolver):
    instance = awkward_instance("correlated", 0, n=400, m=100)
    ALGORITHM.warm_up(IlphParams())
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(mkpdist.Interrupted) as interrupted:
        ilph(instance, iterations=1, subsolver=subsolver)
    assert 0 < interrupted.value.result.value < interrupted.value.result.upper_bound


def test_stats_are_in_the_users_units():
    result = ilph(Instance([1.0, 0.7, 0.6], [[4, 4, 4]], [6]), **PLAIN, iterations=1)
    (row,) = result.stats["history"]
    assert (row["lp_value"], row["value"], result.stats["gap"]) == pytest.approx((1.35, 1.0, 0.3))


def test_aggregation_needs_an_end():
    with pytest.raises(InputError, match="need not converge"):
        ilph(awkward_instance("plain", 0), iterations=None, max_cuts=5)

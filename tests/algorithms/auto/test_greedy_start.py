import numpy as np

import mkpdist
from mkpdist.algorithms import greedy
from tests.oracles import brute_force, side_constrained_instance
from tests.watching import new_run


def test_the_start_is_true_and_mostly_finds_a_solution_with_side_constraints():
    found = []
    for seed in range(200):
        instance = side_constrained_instance(seed)
        run, optimum = new_run(instance), brute_force(instance)
        root = greedy.start(instance, run)
        if optimum is None:
            assert root or run.proved
        else:
            assert root and run.value <= optimum <= run.upper_bound
            found.append(run.has_solution)
    assert np.mean(found) > 0.9


def test_rounding_is_repaired_where_the_lp_takes_half_of_everything():
    cycle = [[item, (item + 1) % 9] for item in range(9)]
    instance = mkpdist.Instance([1] * 9, [], [], at_most_one=cycle, count=(4, None))
    run = new_run(instance)
    assert greedy.start(instance, run).x.max() < 0.6
    assert run.value == 4

from itertools import product

import numpy as np
import pytest

from mkpdist.report import read_report
from mkpdist.report.comparisons import holm
from tests.report.folders import run, store


def p_by_listing_signs(differences):
    ranks = np.abs(differences).argsort().argsort() + 1
    sums = np.array(list(product((-1, 1), repeat=len(ranks)))) @ ranks
    return np.mean(abs(sums) >= abs(ranks @ np.sign(differences)))


def test_holm_multiplies_by_the_tests_left_and_never_decreases():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6, 0.005])) == pytest.approx([0.09, 0.04, 0.09, 0.6, 0.025])
    assert holm(np.array([0.7, 0.8])).tolist() == [1, 1]


def test_seeds_are_averaged_then_instances_paired_and_three_tests_corrected(tmp_path):
    behind = np.array([3, 5, -1, 8, 13, 2, 21, 34, 55, 40])
    rows = [run("lonely", "a", 1)]
    for k, seed in product(range(10), (0, 1)):
        rows += [run(f"p{k}", name, 900, seed=seed) for name in "ac"]
        rows.append(run(f"p{k}", "b", 900 - int(behind[k]) + (50 if seed else -50), seed=seed))
    tests = read_report(store(tmp_path, rows)).comparisons
    outcome = tests[["first", "second", "instances", "first_wins", "ties", "second_wins", "better"]]
    assert outcome.to_numpy().tolist() == [
        ["a", "b", 10, 9, 0, 1, "a"],
        ["a", "c", 10, 0, 10, 0, ""],
        ["b", "c", 10, 1, 0, 9, "c"],
    ]
    p = p_by_listing_signs(behind)
    assert tests["p"].tolist() == pytest.approx([p, 1, p])
    assert tests["p_holm"].tolist() == pytest.approx([3 * p, 1, 3 * p])


def test_giving_up_early_does_not_beat_a_slow_proof(tmp_path):
    rows = [run(f"p{k}", "exact", proved=True, seconds=5.0 + k, time_limit=None) for k in range(8)]
    rows += [run(f"p{k}", "quick", seconds=0.1, time_limit=None) for k in range(8)]
    tests = read_report(store(tmp_path, rows)).comparisons
    assert tests[["measure", "better"]].to_numpy().tolist() == [["gap", ""], ["time to proof", "exact"]]


def test_many_methods_are_compared_with_the_best_only(tmp_path):
    rows = [run(f"p{k}", f"m{j}", 1000 - abs(j - 7) * (k + 1)) for k in range(3) for j in range(15)]
    assert read_report(store(tmp_path, rows)).comparisons["first"].tolist() == ["m7"] * 14

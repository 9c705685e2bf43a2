import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata, wilcoxon

from mkpdist.report import read_report
from mkpdist.report.comparisons import holm, paired_test
from mkpdist.report.presentation import all_tables
from tests.report.folders import run, store


def p_by_listing_signs(differences):
    ranks = rankdata(np.abs(differences))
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


def test_three_methods_are_ranked_on_the_instances_that_all_ran_on(tmp_path):
    orders = ["abc", "abc", "acb", "bac", "abc"]
    rows = [run(f"p{k}", name, 990 - place) for k, order in enumerate(orders) for place, name in enumerate(order)]
    ranks = read_report(store(tmp_path, [*rows, run("lonely", "c")])).ranks.query("measure == 'gap'")
    assert ranks[["method", "mean_rank", "instances"]].to_numpy().tolist() == [
        ["a", 1.2, 5],
        ["b", 2, 5],
        ["c", 2.8, 5],
    ]
    statistic = 12 * 5 / (3 * 4) * (0.8**2 + 0 + 0.8**2)
    assert ranks["p"].tolist() == pytest.approx([math.exp(-statistic / 2)] * 3)  # chi-squared, two degrees of freedom


def test_methods_that_always_tie_do_not_differ(tmp_path):
    ranks = read_report(store(tmp_path, [run(f"p{k}", name) for k in range(2) for name in "abc"])).ranks
    assert (set(ranks["mean_rank"]), set(ranks["p"])) == ({2}, {1})


@pytest.mark.parametrize(("methods", "needed"), [(2, 6), (3, 7), (4, 8)])
def test_the_number_of_instances_said_to_be_needed_is_the_least_that_decides(tmp_path, methods, needed):
    def paired_tests(instances):
        rows = [run(f"p{k}", f"m{j}", 1000 - j * (k + 1)) for k in range(instances) for j in range(methods)]
        return all_tables(read_report(store(tmp_path / str(instances), rows)))["comparisons"]

    too_few, enough = paired_tests(needed - 1), paired_tests(needed)
    assert f"at least {needed} are needed" in too_few.verdict and not too_few.frame["better"].any()
    assert not enough.verdict and enough.frame["better"].all()


@pytest.mark.parametrize("instances", [2, 7, 13, 14, 50, 51, 200])
@pytest.mark.parametrize("has_ties", [False, True])
def test_p_is_scipy_s(instances, has_ties):
    rng = np.random.default_rng(instances)
    differences = rng.choice([-2, -1, 1, 2, 3], instances) if has_ties else rng.normal(0.3, 1, instances)
    is_slow_in_scipy = has_ties and instances <= 13
    expected = p_by_listing_signs(differences) if is_slow_in_scipy else wilcoxon(differences).pvalue
    assert paired_test(pd.Series(differences), pd.Series(0, range(instances))).p == pytest.approx(expected)


@pytest.mark.parametrize("instances", [6, 20, 80, 1600])
def test_the_interval_holds_the_shifts_that_the_test_accepts(instances):
    differences = pd.Series(np.random.default_rng(1).normal(-1, 1, instances))
    test = paired_test(differences, 0 * differences)
    step = (test.high - test.low) / 50 if instances > 50 else 1e-9
    shifts = test.low - step, test.low + step, test.high - step, test.high + step
    assert [wilcoxon(differences - shift).pvalue > 0.05 for shift in shifts] == [False, True, True, False]
    assert wilcoxon(differences - test.difference).pvalue > 0.9
    assert test.effect == pytest.approx(1 - 4 * wilcoxon(differences).statistic / (instances * (instances + 1)))


def test_with_a_control_holm_corrects_only_the_comparisons_with_it(tmp_path):
    rows = [run(f"p{k}", f"m{j}", 1000 - j * (k + 1)) for k in range(7) for j in range(4)]
    report = read_report(store(tmp_path, rows), config={"control": "m1"})
    tests = report.comparisons[["first", "second", "p_holm", "better", "effect"]].to_numpy().tolist()
    assert tests == [["m1", "m0", 3 / 64, "m0", -1], ["m1", "m2", 3 / 64, "m1", 1], ["m1", "m3", 3 / 64, "m1", 1]]
    demsar_s_q = 2.569  # his Table 5, for four methods
    assert report.ranks["critical_difference"][0] == pytest.approx(demsar_s_q * math.sqrt(4 * 5 / (6 * 7)), abs=1e-3)

import pandas as pd
import pytest

from mkpdist import InputError
from mkpdist.report import read_report
from tests.report.folders import run, store


def test_timed_out_and_failed_runs_stay_in_every_mean(tmp_path):
    recovered = run("p0", proved=True, seconds=2.0)
    finished = [recovered, run("p0", value=990, seed=1, seconds_to_best=4.0), run("p1", value=980, seconds=3.0)]
    failed, pending = run("p1", seed=1), run("p2")
    store(tmp_path, finished, failures=[recovered, failed, failed], planned=[*finished, failed, pending])
    report = read_report(tmp_path)
    (row,) = report.summary.to_dict("records")
    counts = {"instances": 2, "runs": 4, "pending": 1, "failed": 1, "timed_out": 1, "proved": 1, "hits": 1}
    assert {name: row[name] for name in counts} == counts
    assert row["mean_gap"] == pytest.approx((0 + 1 + 2 + 100) / 4)
    assert row["best_gap"] == pytest.approx((0 + 2) / 2)
    assert row["seconds_to_best"] == pytest.approx((1 + 4 + 1 + 10) / 4)
    assert row["seconds_to_proof"] == pytest.approx((2 + 10 + 10 + 10) / 4)
    assert report.failures[["instance", "seed", "error"]].to_numpy().tolist() == [["p1", 1, "boom"]]
    assert ["unfinished" in report.warnings[0], "1 run failed" in report.warnings[1]] == [True, True]


def test_a_failure_without_a_limit_is_charged_the_longest_time_on_its_instance(tmp_path):
    store(tmp_path, [run(seconds=7.0, time_limit=None)], failures=[run(algorithm="b", time_limit=None)])
    assert read_report(tmp_path).summary["seconds_to_proof"].tolist() == [7, 7]


def test_without_a_best_known_value_gaps_refer_to_the_best_found(tmp_path):
    values = [("p0", "a", 200), ("p0", "b", 150), ("empty", "a", 0), ("empty", "b", 0)]
    report = read_report(store(tmp_path, [run(*row, best_known=None, proved=row[0] == "empty") for row in values]))
    assert report.summary[["hits", "mean_gap"]].to_numpy().tolist() == [[2, 0], [1, 12.5]]
    assert report.new_best.empty


def test_only_a_value_above_the_best_known_is_flagged_and_only_an_equal_one_hits(tmp_path):
    rows = [run("p0", value=1001), run("p0", value=1002, seed=1), run("p1")]
    rows += [run("p2", value=0.1 + 0.2, best_known=0.3), run("p3", value=10**12 - 1, best_known=10**12)]
    report = read_report(store(tmp_path, rows))
    assert report.new_best[["instance", "value", "seed"]].to_numpy().tolist() == [["p0", 1002, 1]]
    assert report.by_instance["hits"].tolist() == [2, 1, 1, 0]


def test_methods_are_named_by_what_was_swept_in_natural_order(tmp_path):
    rows = [run(params={"depth": depth, "rule": "x"}) for depth in (100, 20, 0.5, 0.25)] + [run(algorithm="b")]
    rows += [run(algorithm="c", workers=workers) for workers in (1, 2)]
    methods = ["a depth=0.25", "a depth=0.5", "a depth=20", "a depth=100", "b", "c workers=1", "c workers=2"]
    assert read_report(store(tmp_path, rows)).summary["method"].tolist() == methods


def test_a_run_stored_before_a_parameter_existed_is_the_same_method(tmp_path):
    rows = [run("p0", "auto", params={"gap": 0}), run("p0", "auto", seed=1, params={"gap": 0, "solutions": 1})]
    assert read_report(store(tmp_path, rows)).summary["method"].tolist() == ["auto"]


def test_a_value_given_for_each_instance_makes_no_method_of_its_own(tmp_path):
    rows = [
        run(f"p{k}", params={"floor": floor, "rule": rule}, time_limit=10.0 + k)
        for k in range(3)
        for floor, rule in ((900 + k, "paper"), (None, "ours"))
    ]
    report = read_report(store(tmp_path, rows))
    assert report.summary["method"].tolist() == ["a floor by instance rule=paper", "a floor=null rule=ours"]
    assert report.summary["runs"].tolist() == [3, 3]
    assert report.warnings == []


@pytest.mark.parametrize(
    ("difference", "words"),
    [
        ({"time_limit": None}, "time limits (seconds): 10, none"),
        ({"workers": 2, "cores": 2}, "numbers of workers: 1, 2"),
        ({"cpu_model": "Xeon"}, "different CPUs: Xeon, Zen"),
        ({"cores": 0}, "fewer CPUs than workers"),
        ({"cpu_seconds": 2.5}, "much less CPU time than wall time, as little as 25%"),
        ({"instance": "copy", "digest": "p0"}, "several names, and counts once for each in means and tests: copy = p0"),
        ({"status": "infeasible", "value": None, "upper_bound": None}, "so it is wrong: b on p0"),
        ({"faults": "lost node n2"}, "inflated by a fault: lost node n2"),
        ({"resumed": True}, "from a checkpoint"),
        ({"seconds": 13.0}, "overran"),
        ({"versions": '{"mkpdist": "2"}'}, "releases of mkpdist: 1, 2"),
        ({"value": 999, "proved": True}, "so it is wrong: b on p0"),
        ({"instance": "p1"}, "same instances of s"),
        ({"instance": "p1", "set": "t"}, "same sets"),
        ({"digest": "e", "set": "t"}, "share a name"),
    ],
)
def test_an_unfair_comparison_is_warned_of(tmp_path, difference, words):
    store(tmp_path, [run(versions='{"mkpdist": "1"}'), run(algorithm="b", **difference)])
    assert sum(words in warning for warning in read_report(tmp_path).warnings) == 1


def test_folders_merge_and_no_run_counts_twice(tmp_path):
    first = store(tmp_path / "first", [run("p0")], failures=[run("p1")])
    second = store(tmp_path / "second", [run("p0", value=5), run("p1"), run("p2")])
    report = read_report(first, second, str(first) + "/")
    assert report.summary[["runs", "failed", "hits"]].to_numpy().tolist() == [[3, 0, 3]]
    assert report.warnings == ["Runs stored in more than one folder count once, as the first folder has them: 1."]


def test_two_versions_of_a_users_code_are_two_methods(tmp_path):
    folders = [store(tmp_path / digest, [run(code_digest=digest)]) for digest in ("aaa", "bbb")]
    assert read_report(*folders).summary["method"].tolist() == ["a code=aaa", "a code=bbb"]


def test_a_folder_without_runs_gives_empty_frames_and_another_folder_an_error(tmp_path):
    report = read_report(store(tmp_path / "new"))
    assert all(frame.empty for frame in vars(report).values() if isinstance(frame, pd.DataFrame))
    assert "mean_gap" in report.summary
    with pytest.raises(InputError, match="not a result folder"):
        read_report(tmp_path)


def test_finding_nothing_is_no_hit_even_where_nothing_better_is_known(tmp_path):
    rows = [run("hard", value=0, best_known=None), run("void", value=0, proved=True, best_known=None)]
    report = read_report(store(tmp_path, rows))
    assert (list(report.summary["hits"]), list(report.summary["mean_gap"])) == ([1], [50])
    assert [text for text in report.warnings if text.startswith("1 run ended before") and text.endswith("a on hard.")]


def test_a_minimised_instance_is_won_by_the_least_value(tmp_path):
    def cost(algorithm, value, **more):
        return run("p", algorithm, value, **{"lower_bound": 30} | more, sense="min", best_known=None, upper_bound=value)

    rows = [cost("a", 40), cost("a", 50, seed=1, lower_bound=35), cost("b", 44), cost("c", 4000)]
    report = read_report(store(tmp_path / "right", rows))
    figures = report.by_instance[["best_value", "lower_bound", "hits", "best_gap", "mean_gap"]]
    assert figures.to_numpy().tolist() == [[40, 35, 1, 0, 12.5], [44, 30, 0, 10, 10], [4000, 30, 0, 100, 100]]
    assert report.warnings == []
    wrong = read_report(store(tmp_path / "wrong", [*rows, cost("d", 41, lower_bound=41)]))
    assert [text.endswith("so it is wrong: d on p.") for text in wrong.warnings] == [True]


def test_a_loss_has_a_positive_gap_too(tmp_path):
    rows = [run("p", name, value, best_known=None) for name, value in (("a", -20), ("b", -25))]
    assert read_report(store(tmp_path, rows)).summary["mean_gap"].tolist() == [0, 25]


def test_a_proof_of_infeasibility_is_kept_apart_from_finding_nothing(tmp_path):
    rows = [run(name, "quitter", None, status="unknown", best_known=None) for name in ("none", "some")]
    rows.append(run("none", "prover", None, status="infeasible", upper_bound=None, best_known=None, seconds=1.0))
    rows.append(run("some", "prover", 7, proved=True, best_known=None, seconds=3.0))
    summary = read_report(store(tmp_path, rows)).summary
    columns = ["proved", "infeasible", "unknown", "timed_out", "hits", "mean_gap", "seconds_to_proof"]
    assert summary[columns].to_numpy().tolist() == [[1, 1, 0, 0, 1, 0, 2], [0, 0, 2, 2, 0, 100, 10]]


def test_numbers_from_stats_are_averaged_on_request(tmp_path):
    kept = [{"moves": 10, "by": {"swap": 1}}, {"moves": 20, "by": {"swap": "many"}, "note": "x", "huge": 10**400}]
    store(tmp_path, [*(run(seed=seed, stats=stats) for seed, stats in enumerate(kept)), run(algorithm="b")])
    figures = read_report(tmp_path, stats=["moves", "stats.by.swap"]).by_instance[["stats.moves", "stats.by.swap"]]
    assert figures.iloc[0].tolist() == [15, 1] and figures.iloc[1].isna().all()
    with pytest.raises(InputError, match=r"'note'; choose from by\.swap, moves$"):
        read_report(tmp_path, stats=["note"])

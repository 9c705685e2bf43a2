import pytest

from mkpdist.cli.sweep_summary import summary_lines
from mkpdist.report import read_report
from mkpdist.report.scores import scored_runs
from tests.report.folders import run, store


def with_trace(folder, *runs_and_steps):
    """A step is (seconds, value, upper bound)."""
    keys = ("run_id", "seconds", "value", "upper_bound")
    trace = [dict(zip(keys, (row["run_id"], *step), strict=True)) for row, steps in runs_and_steps for step in steps]
    rows = [row for row, _ in runs_and_steps]
    return store(folder, rows, trace=trace, planned=rows)


@pytest.mark.parametrize(
    ("limit", "steps", "expected"),
    [
        (0.2, [(0.1, 900, 1100), (1.1, 1000, 1000)], ("feasible", 900, 1100, 0.1)),
        (0.2, [(0.1, 900, 1100), (0.249, 1000, 1000)], ("optimal", 1000, 1000, 0.249)),
        (0.2, [(0.1, 900, 1100), (0.251, 1000, 1000)], ("feasible", 900, 1100, 0.1)),
        (10, [(1, 900, 1100), (10.4, 990, 1050), (10.6, 1000, 1000)], ("feasible", 990, 1050, 10.4)),
        (10, [(1, 1000, 1100), (5, 1000, 1001), (11, 1000, 1000)], ("feasible", 1000, 1001, 1)),
        (10, [(1, None, 1100), (11, 1000, 1000)], ("unknown", -1, 1100, 12)),
        (None, [(11, 1000, 1000)], ("optimal", 1000, 1000, 11)),
    ],
)
def test_a_run_counts_with_what_it_had_at_its_limit_and_grace(tmp_path, limit, steps, expected):
    found_at = next(seconds for seconds, value, _ in steps if value == 1000)
    folder = with_trace(tmp_path, (run(proved=True, time_limit=limit, seconds=12.0, seconds_to_best=found_at), steps))
    (scored,) = scored_runs([folder]).fillna({"value": -1}).itertuples()
    assert (scored.status, scored.value, scored.upper_bound, scored.seconds_to_best) == expected
    assert (scored.hit, scored.final_value) == (expected[1] == 1000, 1000)
    assert scored_runs([folder], grace=11.9)["proved"].all()


def test_a_late_cost_and_a_late_proof_of_infeasibility_do_not_count(tmp_path):
    late = {"seconds": 20.0, "seconds_to_best": 20.0, "best_known": None}
    cost = run("cost", value=5, proved=True, sense="min", lower_bound=5, **late)
    void = run("void", value=None, status="infeasible", upper_bound=None, **late)
    folder = with_trace(tmp_path, (cost, [(1, 8, 8), (20, 5, 5)]), (void, [(1, None, 9), (20, None, None)]))
    runs = scored_runs([folder])
    assert (list(runs["status"]), runs["value"][0], runs["upper_bound"][0]) == (["feasible", "unknown"], 8, 8)


def test_the_report_and_the_summary_name_the_method_that_overran(tmp_path):
    cheat = run("p", "cheat", 1001, time_limit=0.2, seconds=1.1, seconds_to_best=1.1)
    honest = run("p", "honest", 990, time_limit=0.2, seconds=0.21, seconds_to_best=0.1)
    folder = with_trace(tmp_path, (cheat, [(0.1, 900, 1100), (1.1, 1001, 1100)]), (honest, []))
    report, lines = read_report(folder), summary_lines(folder)
    assert report.summary[["hits", "late", "mean_gap"]].to_numpy().tolist() == [[0, 1, 10], [0, 0, 1]]
    assert (report.gap_curves["seconds"].max(), report.gap_curves["mean_gap"].min()) == (0.2, 1)
    assert report.new_best[["value", "late"]].to_numpy().tolist() == [[1001, True]]
    assert lines[2].split()[:6] == ["p", "cheat", "0", "feasible", "900", "1001"]
    assert [f"Warning: {warning}" for warning in report.warnings] == lines[4:]
    assert report.warnings[0].startswith("cheat overran")
    (folder / "config.yaml").write_text("report: {grace: 1}\n")
    assert (read_report(folder).summary["hits"][0], len(summary_lines(folder))) == (1, 4)


def test_revisions_stay_apart_also_on_different_instances(tmp_path):
    rows = [run("p0", code_digest="aaa", commit="1" * 40), run("p1", code_digest="bbb")]
    folder = store(tmp_path, rows, planned=rows)
    report = read_report(folder)
    assert list(report.summary["method"]) == ["a code=aaa", "a code=bbb"]
    assert "2 revisions of its code: code=aaa (commit 1111111), code=bbb. Each is" in report.warnings[0]
    assert "a code=bbb" in summary_lines(folder)[3]


def test_a_built_in_of_an_earlier_release_is_pooled_with_a_warning(tmp_path):
    report = read_report(store(tmp_path, [run(), run(seed=1, code_digest="bbb")]))
    assert list(report.summary["runs"]) == [2]
    assert "They count as one method" in report.warnings[0]


def test_revisions_that_a_parameter_tells_apart_need_no_more(tmp_path):
    rows = [run(code_digest=name * 3, params={"revision": name}) for name in "ab"]
    folder = store(tmp_path, rows, planned=rows)
    report = read_report(folder)
    assert (list(report.summary["method"]), report.warnings) == (["a revision=a", "a revision=b"], [])
    assert "code" not in "".join(summary_lines(folder))

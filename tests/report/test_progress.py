import pytest

from mkpdist.report import read_report
from tests.report.folders import run, store


def trace_of(row, *steps):
    return [{"run_id": row["run_id"], "seconds": seconds, "value": value} for seconds, value in steps]


@pytest.fixture
def report(tmp_path):
    slow = run("p", "a", 990, seconds_to_best=6.0)
    quick = run("p", "a", 1000, seed=1, proved=True, seconds=2.0, seconds_to_best=0.5)
    untraced = run("p", "b", 1005, seconds=4.0, seconds_to_best=3.0)
    trace = trace_of(slow, (0.1, None), (1.0, 500), (2.0, 900), (3.0, 900), (6.0, 990)) + trace_of(quick, (0.5, 1000))
    return read_report(store(tmp_path, [slow, quick, untraced], trace=trace, failures=[run("p", "c")]))


def test_the_primal_integral_is_the_area_under_the_gap(report):
    slow = 1 * 1 + 1 * 0.5 + 4 * 0.1 + 4 * 0.01
    assert report.runs["primal_integral"].tolist() == pytest.approx([slow, 0.5, 3, 10])


def test_a_curve_is_the_mean_of_what_each_run_had_by_then(report):
    curve = report.gap_curves.query("method == 'a'")
    for seconds, mean, low, high in curve.drop(columns=["method", "with_solution"]).to_numpy():
        slow = 100 if seconds < 1 else 50 if seconds < 2 else 10 if seconds < 6 else 1
        quick = 100 if seconds < 0.5 else 0
        assert (mean, low, high) == pytest.approx([quick + share * (slow - quick) for share in (0.5, 0.1, 0.9)])
    assert curve["seconds"].iloc[[0, -1]].tolist() == [0.5, 10]
    assert set(report.gap_curves.query("method == 'c'")["mean_gap"]) == {100}

"""The bundled tables: their plans, and that every formula finds the stats it asks for."""

from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from mkpdist.reproduce.comparison import compare
from mkpdist.reproduce.measure import Measurements
from mkpdist.reproduce.rebuild import prepare
from mkpdist.sweep.driver import run_sweep

PAPERS = {"vimont2008": 4, "vasquez2001": 6, "hanafi2009": 5, "wilbaut2006": 2}
STUDIES = ["vimont2008/proofs", "vimont2008/propagation", "vasquez2001/classical"]

pytestmark = pytest.mark.usefixtures("public_data")


@pytest.mark.parametrize(("paper", "tables"), PAPERS.items())
def test_a_paper_means_all_its_tables_each_in_a_folder(paper, tables):
    found = prepare(paper, ["output=out"])
    assert [it.output for it in found] == [Path("out", f"table{number + 1}") for number in range(tables)]
    assert all(it.experiment.scale == "quick" and it.experiment.sections["notes"] for it in found)


@pytest.mark.parametrize("name", [*PAPERS, *STUDIES])
def test_the_full_scale_fills_every_row_and_states_its_cost(name):
    for it in prepare(name, ["scale=full"]):
        planned = {spec.instance.name for spec in it.plan.runs} | set(it.plan.missing)
        for row in it.layout.rows:
            assert sum(fnmatchcase(instance, row["instances"]) for instance in planned) == it.layout.row_size
        assert "CPU" in it.layout.cost


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("vimont2008/table1", "instances=cb5.250_25 algorithm.start_iterations=100"),
        ("vimont2008/table4", "instances=cb30.250_20 time_limit=1"),
        ("vimont2008/proofs", "instances=cb5.250_25"),
        ("vimont2008/propagation", "instances=cb5.100_20"),
        ("vasquez2001/table2", "instances=cb30.500_20 algorithm.iterations=1000"),
        ("vasquez2001/table6", "instances=mk_gk01 algorithm.iterations=1000"),
        ("hanafi2009/table3", "instances=cb5.100_20 algorithm.iterations=3"),
        ("hanafi2009/table5", "instances=cb5.500_20 scale=full algorithm.iterations=3"),
        ("wilbaut2006/table1", "instances=gen:A:n500:m5:t0.5:s0 time_limit=1"),
    ],
)
def test_every_column_gets_our_figure(name, words, tmp_path):
    (it,) = prepare(name, [*words.split(), "executor=inline", f"output={tmp_path}"])
    assert run_sweep(it.plan).exit_code == 0
    comparison = compare(it.layout, Measurements(it.plan))
    assert len(comparison.frame)
    assert comparison.frame.filter(like="_ours").head(1).notna().all(axis=None)
    assert comparison.verdict.marks
    assert not comparison.verdict.errors


def test_ilph_starts_as_in_hanafi_s_table_1(tmp_path):
    (it,) = prepare("hanafi2009/table1", ["algorithm.iterations=4", "executor=inline", f"output={tmp_path}"])
    run_sweep(it.plan)
    frame = compare(it.layout, Measurements(it.plan)).frame.query("instances == 'cb5.100_3'").head(4)
    assert list(frame.verdict) == ["match, match"] * 4
    assert list(frame.free_ours) == list(frame.free_paper)

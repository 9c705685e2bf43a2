"""The bundled tables: their plans, and that every formula finds the stats it asks for."""

from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from mkpdist.cli.app import app
from mkpdist.reproduce.formula import parse_condition, sides_of
from mkpdist.reproduce.rebuild import prepare, sweeps, tabulate
from mkpdist.sweep.driver import run_sweep

PAPERS = {"vimont2008": 4, "vasquez2001": 6, "hanafi2009": 5, "wilbaut2006": 2}
STUDIES = ["vimont2008/proofs", "vimont2008/propagation", "vasquez2001/classical", "hanafi2009/table3_timed"]

pytestmark = pytest.mark.usefixtures("public_data")


@pytest.mark.parametrize(("paper", "tables"), PAPERS.items())
def test_a_paper_means_all_its_tables_each_in_a_folder(paper, tables):
    found = prepare(paper, ["output=out"])
    assert [it.output for it in found] == [Path("out", f"table{number + 1}") for number in range(tables)]
    assert all(it.experiment.scale == "quick" and it.experiment.sections["notes"] for it in found)


@pytest.mark.parametrize("scale", ["complete", "full"])
@pytest.mark.parametrize("name", [*PAPERS, *STUDIES])
def test_the_larger_scales_fill_every_row_and_state_their_cost(name, scale):
    for it in prepare(name, [f"scale={scale}"]):
        assert it.layout.conclusions
        planned = {spec.instance.name for spec in it.plan.runs} | set(it.plan.missing)
        for row in it.layout.rows:
            assert sum(fnmatchcase(instance, row["instances"]) for instance in planned) == it.layout.row_size
        assert "CPU" in it.layout.cost


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("vimont2008/table1", "instances=cb5.250_25"),
        ("vimont2008/table4", "instances=cb30.250_20 time_limit=0.3"),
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
    for plan in sweeps([it]):
        assert run_sweep(plan).exit_code == 0
    rebuilt = tabulate(it)
    assert len(rebuilt.table.frame)
    assert rebuilt.table.frame.filter(like="_ours").head(1).notna().all(axis=None)
    assert rebuilt.verdict.marks
    assert not rebuilt.verdict.errors
    for conclusion in it.layout.conclusions:
        row = next(row for row in it.layout.rows if rebuilt.measurements.instances_of(row))
        figures = rebuilt.measurements.means(row, sides_of(parse_condition(conclusion.test)))
        assert all(figure.value is not None for figure in figures)


def test_ilph_starts_as_in_hanafi_s_table_1(tmp_path):
    (it,) = prepare("hanafi2009/table1", ["algorithm.iterations=4", "executor=inline", f"output={tmp_path}"])
    run_sweep(it.plan)
    frame = tabulate(it).table.frame.query("instances == 'cb5.100_3'")
    assert list(frame.verdict[:4]) == ["match, match"] * 4
    assert list(frame.free_ours[:4]) == list(frame.free_paper[:4])


def test_all_shares_runs_between_tables_and_ends_with_one_page(tmp_path, monkeypatch):
    tables = ["hanafi2009/table2", "hanafi2009/table3", "vasquez2001/table1"]
    monkeypatch.setattr("mkpdist.reproduce.rebuild.bundled_experiments", lambda: tables)
    words = ["all", "scale=complete", "instances=cb5.100_20", "algorithm.iterations=3"]
    result = CliRunner().invoke(app, ["reproduce", *words, "executor=inline", f"output={tmp_path}"])
    assert result.exit_code == 1  # Vasquez's Table 1 has no row for this instance
    algorithms = pd.read_parquet(tmp_path / "runs").algorithm
    assert (algorithms == "ilph").sum() == 4  # plain, which both tables need; with dominance; and merging to two sizes
    page = (tmp_path / "index.html").read_text()
    for table in tables:
        assert f'id="{table.replace("/", "-")}"' in page
        assert (tmp_path / table / "table.tex").exists()

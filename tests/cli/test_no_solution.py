"""Problems that may have no solution, as `solve` and `run` show them."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mkpdist import InputError
from mkpdist.cli.app import app

PROBLEM = {"profits": [5, 4, 3], "weights": [[4, 3, 2]], "capacities": [5]}
MINE = """
def plain(instance):
    return [0]

def gives_up(instance):
    return None

gives_up.side_constraints = True
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.py").write_text(MINE)
    Path("none.json").write_text(json.dumps(PROBLEM | {"include": [0, 1]}))
    Path("cost.json").write_text(json.dumps(PROBLEM | {"minimums": [3], "sense": "min"}))


def mkpdist(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "status", "exit_code"),
    [("cost.json", "optimal", 0), ("none.json", "infeasible", 3), ("cost.json algorithm=my.py:gives_up", "unknown", 4)],
)
def test_solve_has_an_exit_code_for_each_and_writes_only_a_real_selection(words, status, exit_code):
    for _ in ("solved", "taken from the folder"):
        done = mkpdist(f"solve {words} selection=chosen.txt output=out workers=1 --json")
        assert (json.loads(done.stdout)["status"], done.exit_code) == (status, exit_code)
        assert Path("chosen.txt").exists() == (status == "optimal")


def test_a_sweep_counts_them_apart_and_they_are_no_failures():
    line = "run instances=cost.json,none.json algorithm=enumeration,my.py:gives_up executor=inline output=out"
    done = mkpdist(line)
    heading, _, *rows = done.stdout.splitlines()
    assert [row.split()[3] for row in rows] == ["optimal", "unknown", "infeasible", "unknown"]
    assert done.exit_code == 0 and "lower bound" in heading and "None" not in done.output
    heading, _, *rows = mkpdist(f"{line} seed=range(0,16)").stdout.splitlines()
    counts = [[row[: heading.index(name) + len(name)][-2:] for name in ("infeasible", "unknown")] for row in rows]
    assert counts == [["  ", "  "], ["  ", "16"], ["16", "  "], ["  ", "16"]]


@pytest.mark.parametrize("algorithm", ["lp_tabu", "my.py:plain"])
@pytest.mark.parametrize("command", ["run instances=gen:cb:n5,cost.json", "solve cost.json"])
def test_a_method_for_pure_problems_is_refused_before_anything_runs(command, algorithm):
    with pytest.raises(InputError, match=f"{algorithm} needs a pure MKP, and cost has"):
        mkpdist(f"{command} algorithm={algorithm} output=out")
    assert not Path("out").exists()

import subprocess
import sys

from typer.testing import CliRunner

from mkpdist import load_instance, read_instances
from mkpdist.cli.app import app


def data(*words, **keywords):
    return CliRunner().invoke(app, ["data", *map(str, words)], catch_exceptions=False, **keywords)


def test_convert_takes_reading_keys_and_streams(tmp_path):
    sheet = "name;gain;cash\na;1,5;2\nb;3;4\n"
    data("convert", "-", tmp_path / "plan.mps", "profit_column=gain", "capacities={cash:5}", input=sheet)
    assert data("convert", tmp_path / "plan.mps", "-", "--to", "gk").stdout == "2 1\n1.5 3\n2 4\n5\n"


def test_show_prints_the_problem_as_understood():
    sheet = "name,gain,cash,jobs (at least),needs\nKiln,9.5,50,1,Dock\nDock,7,35,2,\nTotal,16.5,85,3,\nBudget,,60,2,\n"
    assert data("show", "-", "requires_column=needs", "count=[1,null]", input=sheet).stdout.splitlines() == [
        "stdin: 2 items, 2 resources",
        "  read  profits 'gain'; resources 'cash', 'jobs (at least)'; rules 'needs'",
        "  goal  the greatest total profit",
        "",
        "  item      profit  cash  jobs (at least)",
        "  Kiln         9.5    50                1",
        "  Dock           7    35                2",
        "",
        "  at least                              2",
        "  at most             60",
        "",
        "  at least 1 item",
        "  Kiln requires Dock",
    ]


def test_show_shortens_a_large_problem_unless_all_is_asked_for():
    short, full = (data("show", "gen:choice:n300:m20:g30", *flag).stdout for flag in ([], ["--all"]))
    assert "--all" in short and short.count("\n") < 100
    assert "..." not in full and full.count("exactly one of") == 30


def test_generate_writes_one_file_or_a_folder(tmp_path):
    expected = [instance.digest for instance in read_instances("gen:B:n9:s0-2")]
    data("generate", "gen:B:n9:s0-2", tmp_path / "three.txt.gz")
    data("generate", "gen:B:n9:s0-2", f"{tmp_path}/sheets/", "--to", "csv")
    for name in ("three.txt.gz", "sheets"):
        assert [instance.digest for instance in read_instances(tmp_path / name)] == expected


def test_download_checks_and_names_the_files_that_are_there(public_data):
    printed = data("download", "mk_gk01").stdout.strip()
    assert load_instance(printed).digest == load_instance("mk_gk01").digest


def test_bad_input_is_one_line_and_exit_code_2(tmp_path):
    (tmp_path / "cut.txt").write_text("3 1 0\n1 2 3\n4 5")
    command = [sys.executable, "-m", "mkpdist", "data", "convert", "cut.txt", "out.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "cut.txt: line 3: truncated" in done.stderr
    assert not (tmp_path / "out.json").exists()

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

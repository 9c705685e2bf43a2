"""Small sweeps of a user's function whose code a test can change."""

import shutil
from pathlib import Path

from typer.testing import CliRunner

from mkpdist.cli.commands import app
from mkpdist.config.compose import plan_sweep
from mkpdist.store.tables import read_table
from mkpdist.sweep.driver import run_sweep
from tests.sweep.harness import Diary

SOURCE = """
def pick(instance, run):
    print("picking for seed", run.seed)
    run.offer(next(iter(run.map(unit, [0]))))
    {ending}

def unit(instance, argument, unit):
    return [{item}]
"""


def write_code(item=0, ending="pass"):
    Path("mine.py").write_text(SOURCE.format(item=item, ending=ending))


def sweep(*words, output="out", diary=None):
    """In the working folder. Returns the outcome and the notices."""
    given = dict(word.split("=", 1) for word in words)
    keys = {"instances": "gen:cb:n12:m2", "algorithm": "mine.py:pick", "seed": "0,1,2", "executor": "inline"} | given
    diary = diary or Diary()
    outcome = run_sweep(plan_sweep([f"{key}={value}" for key, value in (keys | {"output": output}).items()]), diary)
    return outcome, diary.notices


def mkpdist(*words, code=0):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def chosen(folder="out"):
    """The seed and the item of each run, once it is seen that each has its own unit and trace."""
    runs, units, trace = (read_table(folder, name) for name in ("runs", "units", "trace"))
    assert runs.run_id.is_unique and sorted(units.run_id) == sorted(runs.run_id)
    assert sorted(trace.groupby("run_id").value.max().items()) == sorted(zip(runs.run_id, runs.value, strict=True))
    return sorted((seed, int(items[0])) for seed, items in zip(runs.seed, runs["items"], strict=True))


def remains_of(action, folder, monkeypatch):
    """Copies of the folder as SIGKILL would have left it, before `action` renames each file of a table into place."""
    remains, rename = [], Path.replace

    def copy_then_rename(path, target):
        if Path(target).suffix == ".parquet" or Path(target).name == "redo.json":
            copy = Path(f"remains-{len(remains)}")
            remains.append(shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".l*", "running.json")))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_rename)
        action()
    assert remains
    return remains

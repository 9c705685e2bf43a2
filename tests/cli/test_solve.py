import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mkpdist import InputError
from mkpdist.cli.app import app

PLAN = "item,profit,budget,staff\nBridge,120.5,40,3\nDepot,80,25,4\nSchool,95,30,2\ncapacity,,70,6\n"
TWO = "2\n3 1 0\n5 4 3\n4 3 2\n5\n3 1 0\n9 4 3\n4 3 2\n5\n"
MINE = """
import ctypes, os, time
print("importing")

def exact(instance, run):
    subsets = ([j for j in range(instance.n) if bits >> j & 1] for bits in range(2**instance.n))
    run.offer(max(filter(instance.fits, subsets), key=instance.value_of))
    run.bound(run.value)

def noisy(instance, run):
    print("python"), os.write(1, b"raw\\n"), ctypes.CDLL(None).puts(b"buffered by C")
    run.notify("a notice")
    exact(instance, run)

def deaf(instance, run):
    run.offer([0])
    run.bound(8)
    list(run.map(lambda *_: time.sleep(600), [0]))

def crashes(instance):
    ctypes.string_at(0)

def fills_the_disk(instance):
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
    return [0, 2]

def raises(instance):
    return [1 // (int(instance.c[0]) - 5)]
"""
MKPDIST = [sys.executable, "-m", "mkpdist", "solve"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"plan.csv": PLAN, "two.txt": TWO, "my.py": MINE}.items():
        Path(name).write_text(text)


def solve(*words):
    return CliRunner().invoke(app, ["solve", "algorithm=my.py:exact", *words], catch_exceptions=False)


def test_a_spreadsheet_is_answered_with_names_and_use():
    solved = solve("plan.csv", "selection=chosen.csv")
    lines = [line.split() for line in solved.stdout.splitlines()]
    for expected in (["status", "optimal"], ["value", "215.5"], ["Bridge"], ["School"], ["staff", "5", "6", "83%"]):
        assert expected in lines
    assert (solved.exit_code, ["Depot"] in lines) == (0, False)
    assert {"Bridge", "School"} <= {row[0] for row in csv.reader(Path("chosen.csv").read_text().splitlines())}
    answer = json.loads(solve("plan.csv", "--json").stdout)
    assert answer["item_names"] == ["Bridge", "School"]
    assert answer["resources"][0] == {"name": "budget", "used": 70, "capacity": 70}


def test_names_cannot_steer_the_terminal():
    Path("plan.csv").write_text(PLAN.replace("Bridge", "[red]\x1b[2J"))
    assert "[red]\\x1b[2J" in solve("plan.csv").stdout


def test_json_stands_alone_for_each_problem_of_standard_input():
    command = [*MKPDIST, "-", "--json", "algorithm=my.py:noisy"]
    done = subprocess.run(command, input=TWO, capture_output=True, text=True, check=True)
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(it["status"], it["value"], it["upper_bound"], it["items"]) for it in answers] == [
        ("optimal", 7, 7, [1, 2]), ("optimal", 9, 9, [0]),
    ]  # fmt: skip
    assert {"instance", "algorithm", "seconds", "stats"} <= set(answers[0])
    assert all(text in done.stderr for text in ("importing", "python", "raw", "buffered by C", "a notice"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_best_so_far_even_if_the_algorithm_is_deaf(number):
    command = [*MKPDIST, "two.txt#0", "--json", "algorithm=my.py:deaf", "workers=2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            live = next(line for line in process.stderr if "upper bound 8" in line)
            process.send_signal(number)
            answer = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert "value 5  upper bound 8  gap 37.5%" in live
    assert (process.returncode, answer["status"], answer["value"], answer["upper_bound"]) == (130, "feasible", 5, 8)


def test_a_failure_leaves_the_other_problems_alone():
    solved = solve("two.txt", "--json", "algorithm=my.py:raises")
    assert (solved.exit_code, json.loads(solved.stdout)["value"]) == (1, 9)
    assert "ZeroDivisionError" in solved.stderr


def test_an_output_folder_answers_the_second_time():
    first, second = (solve("two.txt", "--json", "output=2024_01") for _ in range(2))
    assert [json.loads(line)["value"] for line in first.stdout.splitlines()] == [7, 9]
    assert second.stdout == first.stdout
    assert "already solved" in second.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["two.txt", "selection=chosen.csv"], "has 2"),
        (["plan.csv", "selection=./plan.csv"], "would overwrite"),
        (["plan.csv", "selection=plan.csv/chosen.csv"], "chosen.csv"),
        (["plan.csv", "two.txt"], "expected one INSTANCE"),
        (["plan.csv", "--time-limit=3"], "unknown option"),
        (["plan.csv", "--time-limit", "3"], "unknown option '--time-limit'"),
        (["seed=1"], "needs an INSTANCE"),
    ],
)
def test_mistakes_are_found_before_solving(words, message):
    with pytest.raises(InputError, match=message):
        solve(*words)


@pytest.mark.parametrize(("closing", "values"), [(">&-", []), ("2>&-", [215.5]), ("<&- >&- 2>&-", [])])
def test_closed_streams_do_not_stop_the_work(closing, values):
    command = [*MKPDIST, "plan.csv", "algorithm=my.py:exact", "selection=chosen.csv", "--json"]
    done = subprocess.run(["sh", "-c", f'"$@" {closing}', "sh", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [json.loads(line)["value"] for line in done.stdout.splitlines()] == values
    assert "Bridge" in Path("chosen.csv").read_text()


def test_the_default_algorithm_needs_no_heavy_import():
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    command = [*MKPDIST, "plan.csv", "gap=0", "time_limit=60", "--json"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert json.loads(done.stdout)["value"] == 215.5
    assert imported & {"numpy", "ray", "pandas", "pyarrow", "hydra", "omegaconf", "yaml", "typer", "rich"} == {"numpy"}


def test_a_function_that_crashes_leaves_its_place():
    done = subprocess.run([*MKPDIST, "plan.csv", "algorithm=my.py:crashes"], capture_output=True, text=True)
    assert done.returncode != 0
    assert "Segmentation fault" in done.stderr and "in crashes" in done.stderr


def test_an_answer_that_cannot_be_stored_is_still_printed():
    words = ["plan.csv", "algorithm=my.py:fills_the_disk", "output=out", "--json"]
    done = subprocess.run([*MKPDIST, *words], capture_output=True, text=True)
    assert json.loads(done.stdout)["value"] == 215.5
    assert done.returncode != 0 and "File too large" in done.stderr

import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import psutil
import pytest

import mkpdist
from mkpdist import InputError
from mkpdist.algorithms.external.command import ProgramFailed
from mkpdist.algorithms.perform import perform
from mkpdist.config.compose import plan_sweep
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.pool import InlinePool
from tests.sweep.harness import is_alive, wait_for

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solve(script, *arguments, **keywords):
    return mkpdist.solve(TINY, "command", argv=["sh", "-c", script, "sh", *arguments], workers=1, **keywords)


def has_ended(pid_file):
    try:
        return not is_alive(psutil.Process(int(Path(pid_file).read_text())))
    except psutil.NoSuchProcess:
        return True


def test_places_are_filled_and_no_shell_reads_them():
    script = 'cat "$1" > seen; shift; printf "%s\\n" "$@" >> seen; echo items 1 2'
    arguments = "{instance}", "--seed={seed}", "{time_limit}", "{workers}", "$(touch x); {a} *"
    result = solve(script, *arguments, seed=7, time_limit=30)
    assert (result.status, result.value, result.items) == ("feasible", 7, [1, 2])
    assert Path("seen").read_text() == "3 1 0\n5 4 3\n4 3 2\n5\n--seed=7\n30\n1\n$(touch x); {a} *\n"


def test_decimal_data_is_given_in_whole_numbers_in_the_chosen_format():
    instance = mkpdist.Instance([0.5, 1.2], [[0.3, 0.4]], [0.5])
    argv = ["sh", "-c", "cat > seen.json; echo items 1"]
    assert mkpdist.solve(instance, "command", argv=argv, format="json").value == 1.2
    seen = mkpdist.load_instance("seen.json")
    assert (list(seen.profits), list(seen.capacities)) == ([5, 12], [5])


def test_the_instance_comes_on_standard_input_if_it_has_no_place():
    assert solve("read n m rest; echo $m").items == [1]


@pytest.mark.parametrize(
    ("output", "answer"),
    [
        ("starting\\nitems 0\\n42\\nItems: [1, 2]\\r\\nitems 2\\n", "from_0"),
        ('{"items": [2, 1]}', "from_0"),
        ("1\\n2", "from_0"),
        ("items 2 3", "from_1"),
        ("0 1 1", "bits"),
        ("items 011", "bits"),
    ],
)
def test_ways_to_answer(output, answer):
    assert solve('printf "$1"', output, answer=answer).items == [1, 2]


@pytest.mark.parametrize(
    ("script", "error", "message"),
    [
        ("echo items 0 1", WrongAnswer, "infeasible"),
        ("echo items 3", WrongAnswer, "from 0 to 2"),
        ("echo 0 1 1", WrongAnswer, "answer=bits"),
        ("echo best is 7", ProgramFailed, "printed no line.*best is 7"),
        ("echo items 0; echo no licence >&2; exit 3", ProgramFailed, "exit code 3.*no licence"),
    ],
)
def test_answers_are_verified(script, error, message):
    with pytest.raises(error, match=message):
        solve(script)


def test_a_flood_of_output_loses_no_answer():
    assert solve("yes chatter | head -c 3000000; yes | head -c 3000000 >&2; echo; echo items 1 2").value == 7


def test_side_constraints_are_for_a_program_that_says_it_takes_them():
    instance = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [7], minimums=[5], sense="min")
    argv = ["sh", "-c", 'cat > seen.json; echo "$1"', "sh"]
    for keys in ({"format": "json"}, {"side_constraints": True}):
        with pytest.raises(InputError, match=r"side_constraints=true and algorithm\.format=json"):
            mkpdist.solve(instance, "command", argv=[*argv, ""], **keys)
    takes_them = partial(mkpdist.solve, instance, "command", format="json", side_constraints=True)
    found, missed = (takes_them(argv=[*argv, output]) for output in ("items 1 2", "nothing found"))
    assert (found.status, found.value, missed.status, missed.value) == ("feasible", 7, "unknown", None)
    seen = mkpdist.load_instance("seen.json")
    assert (seen.sense, list(seen.profits), list(seen.capacities)) == ("max", [-5, -4, -3], [7, -5])
    with pytest.raises(WrongAnswer, match="infeasible"):
        takes_them(argv=[*argv, "items 2"])


def test_the_limit_ends_a_stubborn_program_and_its_children():
    result = solve("trap '' TERM; echo items 0; sleep 600 & echo $! > child; printf 'items 1 2'; wait", time_limit=0.5)
    assert (result.items, result.stats["stopped"]) == ([0], True)
    wait_for(lambda: has_ended("child"))


def test_silence_past_the_limit_is_a_failure():
    with pytest.raises(ProgramFailed, match="past its time limit"):
        solve("sleep 600", time_limit=0)


def test_what_a_finished_program_leaves_behind_is_ended():
    assert solve("sleep 600 & echo $! > child; echo items 0").value == 5
    wait_for(lambda: has_ended("child"))


def test_the_program_dies_with_a_killed_worker():
    argv = ["sh", "-c", "sleep 600 & echo $! > part; mv part child; wait"]
    script = f"import mkpdist; mkpdist.solve(mkpdist.Instance([1], [[1]], [1]), 'command', argv={argv})"
    with subprocess.Popen([sys.executable, "-c", script]) as worker:
        try:
            wait_for(Path("child").exists)
        finally:
            worker.kill()
    wait_for(lambda: has_ended("child"))


def test_a_script_is_found_from_its_experiment_digested_and_carried():
    Path("study").mkdir()
    Path("study/s.yaml").write_text("instances: gen:cb:n9\nalgorithm: {name: command, argv: [sh, my.sh, {instance}]}")
    runs = []
    for item in (1, 2):
        Path("study/my.sh").write_text(f'test -f "$1" && echo items {item} # {"-" * item}')
        runs += plan_sweep(["experiment=study/s.yaml"]).runs
    assert runs[0].params == runs[1].params
    assert runs[0].algorithm.code_digest != runs[1].algorithm.code_digest
    shutil.rmtree("study")
    stop = threading.Event()
    assert [perform(run, InlinePool(run.instance, stop), stop).items for run in runs] == [[1], [2]]


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ("[]", "needs a program"),
        ("[./absent]", "there is no program"),
        ("[./plain.py]", "not executable"),
        ("./solver {instance}", "uses no shell"),
        ("[sh,{instanse}]", "did you mean {instance}"),
    ],
)
def test_mistakes_stop_the_plan(argv, message):
    Path("plain.py").touch()
    with pytest.raises(InputError, match=message):
        plan_sweep(["instances=gen:cb:n9", "algorithm=command", f"algorithm.argv={argv}"])


def test_named_parameters_fill_their_places_and_statistics_are_kept():
    script = "echo stats heat=$1 fast=$2 kind=sa; echo 'stats {\"moves\": [1, 2]}'; echo 1 2"
    result = solve(script, "{t0}", "{fast}", t0=0.5, fast=True)
    assert result.items == [1, 2]
    assert result.stats == {"heat": 0.5, "fast": True, "kind": "sa", "moves": [1, 2], "exit_code": 0, "stopped": False}

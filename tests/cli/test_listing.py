from typer.testing import CliRunner

from mkpdist.algorithms.registry import MODULES
from mkpdist.cli.app import app
from mkpdist.config.experiment import bundled_experiments


def listed(*words):
    return CliRunner().invoke(app, ["list", *words], catch_exceptions=False).stdout


def first_words(text):
    return {line.split()[0].rstrip(":") for line in text.splitlines() if line}


def test_every_algorithm_and_experiment_is_listed():
    assert set(MODULES) <= first_words(listed("algorithms"))
    assert {"demo", *bundled_experiments()} <= first_words(listed("experiments"))


def test_parameters_follow_from_their_declaration(tmp_path):
    text = "from typing import Literal\ndef f(instance, depth: int, rule: Literal['a', 'b'] = 'a'):\n    '[b]Mine.'\n"
    (tmp_path / "my.py").write_text(text)
    lines = [line.split() for line in listed("algorithms", f"{tmp_path}/my.py:f").splitlines()]
    assert lines == [["my.py:f:", "[b]Mine."], ["depth=(required)"], ["rule=a", "(a", "|", "b)"]]


def test_instances_come_with_their_published_values():
    assert ["cb5.250", "30", "250", "5"] in [line.split()[:4] for line in listed("instances").splitlines()]
    assert ["cb5.500_0", "500", "5", "120148", "yes"] in map(str.split, listed("instances", "cb5.500").splitlines())


def test_keys():
    assert {"instances", "seed=0", "memory_limit=null", "capacities=null"} <= first_words(listed("keys"))

"""Checkpoints as each format wrote them. Those of format 2 name classes by the modules that they were in."""

import json
from pathlib import Path

import pytest

import mkpdist
from mkpdist.run.events import Checkpoint, UnitRecord
from tests.watching import watched

PROVERS = ("auto", "enumeration")
SAVED = {
    f"{saved['algorithm']} in format {version}, number {number}": saved
    for version in (1, 2)
    for number, saved in enumerate(json.loads(Path(__file__).with_name(f"checkpoints_{version}.json").read_text()))
}


def resumed_and_unbroken(saved):
    instance, checkpoint = mkpdist.load_instance(saved["instance"]), Checkpoint(**saved["checkpoint"])
    resumed, _ = watched(saved["algorithm"], instance, resume=checkpoint, **saved["parameters"])
    assert resumed.seconds > checkpoint.seconds
    return resumed, watched(saved["algorithm"], instance, **saved["parameters"])[0]


@pytest.mark.parametrize("name", [name for name in SAVED if name.startswith(PROVERS)])
def test_a_saved_proof_goes_on(name):
    resumed, unbroken = resumed_and_unbroken(SAVED[name])
    optimum = mkpdist.solve(mkpdist.load_instance(SAVED[name]["instance"]), "enumeration").value
    assert (resumed.status, resumed.value, unbroken.value) == ("optimal", optimum, optimum)
    assert [solution.value for solution in resumed.solutions] == [solution.value for solution in unbroken.solutions]


@pytest.mark.parametrize("name", [name for name in SAVED if not name.startswith(PROVERS)])
def test_a_saved_heuristic_ends_as_an_unbroken_one(name):
    resumed, unbroken = resumed_and_unbroken(SAVED[name])
    assert (resumed.items, resumed.upper_bound) == (unbroken.items, unbroken.upper_bound)


def test_the_units_that_a_checkpoint_kept_are_not_done_again():
    (saved,) = (saved for saved in SAVED.values() if saved["algorithm"] == "ilph")
    instance, checkpoint = mkpdist.load_instance(saved["instance"]), Checkpoint(**saved["checkpoint"])
    units_resumed, units_unbroken = (
        sum(
            isinstance(event, UnitRecord) for event in watched("ilph", instance, resume=start, **saved["parameters"])[1]
        )
        for start in (checkpoint, None)
    )
    assert units_resumed == units_unbroken - len(checkpoint.state["_finished_units"]) < units_unbroken

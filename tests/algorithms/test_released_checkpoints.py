import json
from pathlib import Path

import pytest

import mkpdist
from mkpdist.run.events import Checkpoint
from tests.watching import watched

SAVED = json.loads(Path(__file__).with_name("checkpoints_1.json").read_text())


@pytest.mark.parametrize("saved", SAVED, ids=[saved["algorithm"] for saved in SAVED])
def test_a_proof_saved_by_the_first_release_goes_on(saved):
    instance, checkpoint = mkpdist.load_instance(saved["instance"]), Checkpoint(**saved["checkpoint"])
    result, _ = watched(saved["algorithm"], instance, resume=checkpoint, **saved["parameters"])
    assert (result.status, result.value) == ("optimal", mkpdist.solve(instance, "enumeration").value)
    assert result.seconds > checkpoint.seconds

"""`format_3/` was written by release 0.3. Never write it anew."""

import hashlib
import shutil
from pathlib import Path

import pytest

from mkpdist import Instance
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.config.plan import Plan
from mkpdist.executors.settings import Executor
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import NoParams
from mkpdist.run.provenance import Provenance
from mkpdist.run.spec import RunSpec
from mkpdist.store.copies import copied_files, described_environment
from mkpdist.store.standing import standing
from mkpdist.store.tables import read_table
from mkpdist.store.verification import verify
from mkpdist.sweep.driver import run_sweep
from tests.store.sweeps import mkpdist
from tests.sweep.harness import Diary

NUMBERS = [12.5, 4, 9], [[40, 25, 30], [3, 4, 2]], [100, 9]
PLAN = Instance(*NUMBERS, name="plan", origin="file")
STOCK = Instance(*NUMBERS, quantity=[1, 2, 3], name="stock", origin="file")


def one_item(instance, params, run):
    run.offer([run.saved_state["item"] if run.saved_state else 1])


def built_in_plan(folder):
    auto = find_algorithm("auto")
    runs = [RunSpec(STOCK, auto, auto.parameters({"solutions": 2}), clock="cpu")]
    runs.append(RunSpec(PLAN, auto, auto.parameters({}), certificate="keep"))
    return Plan(runs, folder, Executor("inline"))


def own_plan(folder, revision, seeds, function=one_item, **keys):
    source = f'REVISION = "{revision}"\n'.encode()
    digest = hashlib.sha256(source).hexdigest()
    code = Provenance(
        digest[:16], "mine.py:f", "", {"mine.py": digest}, {"mine.py": source}, commit="c0" * 20, dirty=True
    )
    algorithm = Algorithm("mine", "", function, NoParams, code_digest=code.digest, built_in=False)
    runs = [RunSpec(PLAN, algorithm, NoParams(), seed) for seed in seeds]
    return Plan(runs, folder, Executor("inline"), provenances={("mine", code.digest): code}, **keys)


@pytest.fixture
def folder(tmp_path):
    """Seed 0 has the revisions a and b, and b's is being done again. Seed 1 was removed, and seed 2 has failed."""
    return shutil.copytree(Path(__file__).with_name("format_3"), tmp_path / "out")


def test_it_is_read_and_verified(folder):
    verdict, sweep = verify(folder), standing(folder)
    assert (verdict.runs, verdict.proofs, verdict.findings) == (4, 1, [])
    assert (sweep.done, len(sweep.failed), sweep.remaining, len(sweep.resumable)) == (3, 1, 1, 1)
    own = read_table(folder, "runs").query("algorithm == 'mine'")
    assert [copied_files(folder, it)["mine.py"] for it in own.sources] == [b'REVISION = "a"\n', b'REVISION = "b"\n']
    assert (
        set(own.output) == {"seed 0\n"} and described_environment(folder, own.environment.iloc[0])["mkpdist"] == "0.3.0"
    )


def test_its_ids_hold_and_its_quantities_come_back(folder):
    assert run_sweep(built_in_plan(folder), diary := Diary()).stored == 2
    assert [it.items for it in diary.stored_results[0].solutions] == [{0: 1, 2: 2}, {2: 3}]


def test_its_rerun_goes_on_from_its_checkpoint_and_its_removed_run_returns(folder):
    assert run_sweep(own_plan(folder, "b", [0])).finished == 1
    mkpdist("restore", folder, "seed=1")
    own = read_table(folder, "runs").query("algorithm == 'mine'")
    assert sorted(zip(own.seed, own.resumed, own.value, strict=True)) == [(0, False, 4), (0, True, 9), (1, False, 4)]

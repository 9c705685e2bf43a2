import io
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mkpdist import Instance, solve
from mkpdist.certificates import checking, proving
from mkpdist.formats.json_format import to_json
from mkpdist.run import run as run_module
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.events import Checkpoint, UnitRecord
from tests.certificates.making import certified, checked, generated
from tests.certificates.vipr_checker import check_vipr
from tests.oracles import FAMILIES, awkward_instance, side_constrained_instance, true_optimum


def is_certificate_unit(event):
    return isinstance(event, UnitRecord) and event.kind == "certificate"


@pytest.fixture
def short_slices(monkeypatch):
    monkeypatch.setattr(proving, "_SLICE", 0.002)
    monkeypatch.setattr(proving, "_FIRST_SLICE", 0.002)
    monkeypatch.setattr(run_module, "_SLICE_PER_OVERHEAD", 0)


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_what_is_proved_is_what_brute_force_finds(numbers):
    outcomes = []
    for seed in range(120):
        instance = side_constrained_instance(seed, numbers=numbers)
        made, optimum = certified(instance), true_optimum(instance)
        claim, stats = checked(instance, made.proof), made.result.stats["certificate"]
        outcomes.append(stats["proves"])
        assert stats["bytes"] == len(made.proof)
        if numbers == "float" and not stats["complete"]:  # its digits, unlike its binary value, let a selection fit
            assert "last digits" in made.notices[-1]
        else:
            assert stats["complete"]
            assert claim.bound == (None if optimum is None else pytest.approx(optimum, abs=1e-9))
    assert outcomes.count("optimal") > 50 and outcomes.count("infeasible") > 5
    assert numbers == "float" or "bound" not in outcomes


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("algorithm", ["auto", "enumeration"])
def test_the_checker_confirms_the_tree_beyond_the_reach_of_brute_force(family, algorithm):
    for seed, (n, m) in enumerate([(1, 1), (9, 17), (20, 1), (22, 3), (24, 5), (24, 9)]):
        instance = awkward_instance(family, seed, n, m)
        made = certified(instance, algorithm=algorithm)
        claim, _ = checking.check(instance, io.BytesIO(made.proof))
        assert claim.value == claim.bound == made.result.value


@pytest.mark.parametrize(("n", "m"), [(150, 2), (100, 5), (60, 10), (40, 30)])
def test_the_checker_confirms_the_tree_on_hard_problems(n, m):
    for seed in range(4):
        stats = certified(generated(n, m, seed), "check", "auto").result.stats["certificate"]
        assert stats["proves"] == "optimal"


def test_arbitrary_floats_and_huge_numbers_are_proved_exactly():
    rng, whole = np.random.default_rng(0), generated(40, 5)
    floats = Instance(whole.c + rng.random(40), whole.A + rng.random((5, 40)), whole.b + 0.5)
    huge = Instance(whole.c * 10**11 + rng.integers(9, size=40), whole.A * 10**11 + 1, whole.b * 10**11 + 40)
    for instance in (floats, huge):
        made = certified(instance)
        claim = checked(instance, made.proof)
        assert claim.value == claim.bound == pytest.approx(made.result.value, rel=1e-15)


def test_a_selection_that_misses_by_a_hair_is_ruled_out():
    instance = Instance([5, 5, 1], [[0.1 * 3, 0.7, 1 / 3]], [1])
    assert checked(instance, certified(instance).proof).bound == 6


def test_check_sends_no_file_and_counts_the_same():
    instance = generated(50, 5)
    kept, dropped = certified(instance), certified(instance, "check")
    assert dropped.proof is None
    assert dropped.result.stats["certificate"]["nodes"] == checking.check(instance, io.BytesIO(kept.proof))[1]


@pytest.mark.usefixtures("short_slices")
def test_the_parts_of_many_workers_make_one_proof():
    instance = generated(70, 10)
    made = certified(instance, workers=4)
    claim, nodes = checking.check(instance, io.BytesIO(made.proof))
    assert (claim.value, claim.bound, nodes) == (
        made.result.value,
        claim.value,
        made.result.stats["certificate"]["nodes"],
    )


def test_the_answers_of_other_solvers_are_proved_or_refuted(tmp_path):
    instance = generated(20, 3)
    assert checked(instance, certified(instance, algorithm="highs").proof).bound == solve(instance).value
    (tmp_path / "boast.py").write_text("def boast(instance, run):\n    run.offer([0])\n    run.bound(run.value)\n")
    with pytest.raises(WrongAnswer, match="had ruled out"):
        certified(instance, algorithm=f"{tmp_path}/boast.py:boast")


def test_a_stopped_run_gets_a_proof_of_its_bound():
    instance = generated(250, 30)
    made = certified(instance, time_limit=0.05)
    claim = checked(instance, made.proof)
    assert (claim.value, claim.bound) == (made.result.value, made.result.bound) and claim.value < claim.bound


@pytest.mark.usefixtures("short_slices")
def test_an_interrupted_certificate_proves_less_and_says_so(monkeypatch):
    monkeypatch.setattr(proving, "_SECONDS_A_TRY", 0.002)
    instance = generated(70, 10)
    made = certified(instance, stops_at=is_certificate_unit)
    claim, stats = checked(instance, made.proof), made.result.stats["certificate"]
    assert made.result.status == "optimal" and not stats["complete"] and "proves less" in made.notices[-1]
    assert claim.value < claim.bound == stats["bound"] < Fraction(102, 100) * claim.value


@pytest.mark.usefixtures("short_slices")
@pytest.mark.parametrize("certificate", ["check", "a.proof"])
def test_a_resumed_run_does_not_search_again(certificate):
    instance, kinds = generated(70, 10), set()
    first = certified(instance, certificate, stops_at=is_certificate_unit)
    saved = replace(first.checkpoints[-1], state=json.loads(json.dumps(first.checkpoints[-1].state)))
    second = certified(
        instance, certificate, resume=saved, stops_at=lambda event: kinds.add(getattr(event, "kind", None))
    )
    assert kinds == {"certificate", None}
    assert second.result.stats["certificate"]["proves"] == second.result.status == "optimal"
    assert (second.result.seconds, second.result.stats["nodes"]) == (first.result.seconds, first.result.stats["nodes"])
    assert certificate == "check" or checking.check(instance, io.BytesIO(second.proof))[0].bound == first.result.value


def test_a_search_that_was_interrupted_is_resumed_and_then_proved():
    instance = generated(80, 10)
    first = certified(instance, stops_at=lambda event: isinstance(event, UnitRecord))
    assert isinstance(first.checkpoints[-1], Checkpoint) and first.result.status == "feasible"
    assert checking.check(instance, io.BytesIO(first.proof))[0].value == first.result.value
    assert certified(instance, "check", resume=first.checkpoints[-1]).result.stats["certificate"]["proves"] == "optimal"


@pytest.mark.usefixtures("short_slices")
def test_a_very_large_file_is_announced_early(monkeypatch):
    instance = generated(70, 10)
    size = len(certified(instance).proof)
    monkeypatch.setattr(proving, "_FORECAST_AFTER", size // 100)
    monkeypatch.setattr(proving, "_VERY_LARGE", size // 5)
    assert "may take" in certified(instance).notices[0]
    monkeypatch.setattr(proving, "_VERY_LARGE", size * 5)
    assert not certified(instance).notices


def test_whole_quantities_are_proved_whatever_their_ranges():
    outcomes = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        choices = [1, 2, 6, 10**9, None, (2, 5), (1, None), (0, 0)]
        ranges = [*(choices[at] for at in rng.integers(len(choices), size=5)), (-3, 4), (None, 2)]
        instance = Instance(
            rng.integers(-5, 30, 7) / 10,
            rng.integers(1, 20, (2, 7)) * [[1, 1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, -1, -1]],
            [70, 90],
            quantity=ranges,
            sense=["max", "min"][seed % 2],
            **[{}, {"at_most_one": [[0, 1]], "requires": [(2, 3)]}, {"include": [4], "count": (3, 9)}][seed % 3],
        )
        made = certified(instance)
        claim = checked(instance, made.proof)
        outcomes.append(made.result.status)
        assert made.result.stats["certificate"]["proves"] == made.result.status
        assert claim.bound is None or float(claim.bound) == made.result.value
        assert seed > 20 or (check_vipr(certified(instance, "a.vipr").proof.decode())[2] is None) == (
            claim.bound is None
        )
    assert set(outcomes) == {"optimal", "infeasible"}


def test_a_large_sparse_problem_is_read_by_its_non_zeros():
    from scipy.sparse import eye_array

    instance = Instance(np.arange(600) % 7 + 1, eye_array(599, 600) + eye_array(599, 600, k=1), np.ones(599))
    assert "resources" in to_json(instance)
    assert certified(instance, "check", "auto").result.stats["certificate"]["proves"] == "optimal"


@pytest.mark.usefixtures("short_slices")
@pytest.mark.parametrize("algorithm", ["auto", "enumeration"])
def test_a_run_that_was_stopped_in_its_certificate_can_end_without_one(algorithm):
    instance = generated(70, 10)
    first = certified(instance, "check", algorithm, stops_at=is_certificate_unit)
    second = certified(instance, None, algorithm, resume=first.checkpoints[-1]).result
    assert (second.status, second.value) == ("optimal", first.result.value)

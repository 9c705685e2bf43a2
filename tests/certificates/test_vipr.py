from fractions import Fraction

import pytest

from mkpdist.certificates import proving, vipr
from mkpdist.run import run as run_module
from tests.certificates.making import certified, generated
from tests.certificates.vipr_checker import check_vipr
from tests.oracles import side_constrained_instance, true_optimum


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_it_proves_what_brute_force_finds(numbers):
    for seed in range(80):
        instance = side_constrained_instance(seed, numbers=numbers)
        made, optimum = certified(instance, "a.vipr"), true_optimum(instance)
        _, _, ends = check_vipr(made.proof.decode())
        if numbers != "float":
            assert ends == (None if optimum is None else (str(Fraction(str(optimum))),) * 2)


def test_a_pure_problem_is_stated_in_its_own_numbers_whatever_the_workers(monkeypatch):
    monkeypatch.setattr(proving, "_SLICE", 0.0005)
    monkeypatch.setattr(proving, "_FIRST_SLICE", 0.0005)
    monkeypatch.setattr(run_module, "_SLICE_PER_OVERHEAD", 0)
    instance = generated(30, 5)
    made = certified(instance, "a.vipr", workers=3)
    objective, stated, ends = check_vipr(made.proof.decode())
    assert objective == dict(enumerate(instance.c.tolist())) and ends == (str(made.result.value),) * 2
    assert stated[:60] == [({j: 1}, sign, end) for j in range(30) for sign, end in [(1, 0), (-1, 1)]]
    assert stated[60:] == [(dict(enumerate(row)), -1, limit) for row, limit in zip(instance.A, instance.b, strict=True)]
    with pytest.raises(AssertionError):
        check_vipr(made.proof.decode().replace(f" L {instance.b[0]} 30 ", f" L {instance.b[0] + 500} 30 "))


def test_a_large_proof_is_refused_with_its_reason_and_the_answer_stands(monkeypatch):
    monkeypatch.setattr(vipr, "_LARGEST", 1000)
    made = certified(generated(30, 5), "a.vipr")
    assert made.proof is None and made.result.status == "optimal"
    assert not made.result.stats["certificate"]["checked"] and ".proof" in made.notices[-1]

import pytest

from mkpdist import InputError, Instance
from tests.oracles import true_optimum

DIGEST = Instance([5, 4.5], [[2, 3], [1, 0]], [4, 1]).digest
LP = "Maximize\n obj: 5 a + 4.5 b\nSubject To\n cash: 2 a + 3 b <= 4\n crew: a <= 1\nBinary\n a b\nEnd\n"
MPS = """NAME plan
OBJSENSE
    MAX
ROWS
 N obj
 L cash
 L crew
COLUMNS
 a obj 5 cash 2
 a crew 1
 b obj 4.5 cash 3
RHS
 rhs cash 4 crew 1
BOUNDS
 BV bnd a
 BV bnd b
ENDATA
"""
UNSENSED = MPS.replace("OBJSENSE\n    MAX\n", "")


@pytest.mark.parametrize(
    "text",
    [
        LP,
        "\\ a comment\n" + LP.replace("2 a + 3 b <= 4", "- 2 a - 3 b >= -4"),
        LP.replace("Maximize", "Minimize").replace("5 a + ", "- 5 a - "),
        LP.replace("Binary", "Bounds\n a <= 1\n b <= 1\nGeneral"),
        MPS,
        "*SENSE:Maximize\n" + UNSENSED,
    ],
    ids=range(6),
)
def test_models_of_other_tools(load, text):
    instance = load(text)
    assert (instance.digest, instance.item_names, instance.resource_names) == (DIGEST, ("a", "b"), ("cash", "crew"))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (LP.replace(" a b\n", " a\n"), "'b' is continuous"),
        (LP.replace("Binary", "General"), "'a' ranges from 0 to inf"),
        (LP.replace("4.5 b", "4.5 b + [ a * b ] / 2"), "quadratic"),
        (LP.replace("3 b", "3 b + 1"), "constant"),
        (LP.replace("3 b", "1e-13 b"), "ignored"),
        (LP.replace("3 b", "nan b"), "line 4: .*NaN"),
        (LP.replace("<= 4", "<= <= 4"), "HiGHS cannot read"),
        (LP[:-8], "truncated"),
        (UNSENSED, "without OBJSENSE minimises.*sense=max"),
        (MPS.replace("cash 3", "cash three"), "line 11: expected a number"),
        (MPS.replace("cash 3", "cahs 3"), "cahs"),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s 1\nENDATA"), "SOS section"),
        (MPS[:-8], "truncated"),
        (MPS.replace("cash 3", "cash 3\n 3"), "line 12: expected a row's name and a number"),
    ],
    ids=range(14),
)
def test_another_kind_of_model_is_refused_with_the_reason(load, text, reason):
    with pytest.raises(InputError, match=reason):
        load(text)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (LP.replace("<= 4", "= 3"), 4.5),
        (LP.replace("<= 4", ">= 4"), 9.5),
        (LP.replace("<= 4", "<= -4"), None),
        (LP.replace("+ 3 b", "- 3 b"), 9.5),
        (LP.replace("+ 4.5 b", "- 4.5 b").replace("<= 4", ">= 3"), 0.5),
        (LP.replace("4.5 b", "4.5 b - 7"), -2),
        (LP.replace("Maximize", "Minimize").replace("<= 4", ">= 1"), 4.5),
        (LP.replace("Binary", "Bounds\n a = 0\n b <= 1\nGeneral"), 4.5),
        (MPS.replace("BV bnd b", "FX bnd b 1"), 4.5),
        (MPS.replace("BOUNDS", "RANGES\n rng cash 1.5\nBOUNDS"), 4.5),
        (UNSENSED.replace("L cash", "G cash"), 9.5),
        ("Maximize\n 2 a - b\nSubject To\nBinary\n a b\nEnd\n", 2),
    ],
    ids=range(12),
)
def test_any_binary_model_is_read(load, text, optimum):
    assert true_optimum(load(text)) == optimum


def test_the_sense_that_a_file_lacks_can_be_given(load):
    assert [true_optimum(load(UNSENSED, sense=sense)) for sense in ("maximize", "min")] == [5, 0]


def test_an_edited_row_of_a_rule_counts_as_it_stands(load):
    text = LP.replace("cash: 2 a + 3 b <= 4", "mkpdist_at_most_one_0: a + b <= {}")
    assert load(text.format(1)).logical.at_most_one == ((0, 1),)
    assert true_optimum(load(text.format(2))) == 9.5

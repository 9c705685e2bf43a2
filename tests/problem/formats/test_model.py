import pytest

from mkpdist import InputError, Instance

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
        (LP.replace("<= 4", "= 4"), "'cash' is an equation"),
        (LP.replace("<= 4", ">= 4"), "'cash' is a >= constraint"),
        (LP.replace("<= 4", "<= -4"), "negative capacity"),
        (LP.replace("+ 3 b", "- 3 b"), "'b' a negative weight"),
        (LP.replace("+ 4.5 b", "- 4.5 b"), "'b' has a negative profit"),
        (LP.replace("4.5 b", "4.5 b + 7"), "constant 7"),
        (LP.replace("4.5 b", "4.5 b + [ a * b ] / 2"), "quadratic"),
        (LP.replace("3 b", "3 b + 1"), "constant"),
        (LP.replace("3 b", "1e-13 b"), "ignored"),
        (LP.replace("3 b", "nan b"), "line 4: .*NaN"),
        (LP.replace("<= 4", "<= <= 4"), "HiGHS cannot read"),
        (LP[:-8], "truncated"),
        (UNSENSED, "minimises.*OBJSENSE"),
        (MPS.replace("cash 3", "cash three"), "line 11: expected a number"),
        (MPS.replace("cash 3", "cahs 3"), "cahs"),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s 1\nENDATA"), "SOS section"),
        (MPS[:-8], "truncated"),
        (MPS.replace("cash 3", "cash 3\n 3"), "line 12: expected a row's name and a number"),
    ],
    ids=range(20),
)
def test_another_kind_of_model_is_refused_with_the_reason(load, text, reason):
    with pytest.raises(InputError, match=reason):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"profits": [1], "weights": [[1]],\n "capacities": [1', "line 2, column"),
        ('{"profit": [1], "weights": [[1]], "capacities": [1]}', "did you mean 'profits'"),
        ('{"profits": [1, true], "weights": [[1, 1]], "capacities": [1]}', "true or false"),
        ('{"profits": [1], "weights": [[NaN]], "capacities": [1]}', r"weights\[0\]\[0\].*NaN"),
        ('{"profits": [1], "profits": [2]}', "twice"),
        ('{"version": 2}', "upgrade"),
        ('[{"profits": [1], "weights": [[1]], "capacities": [1]}, 5]', "problem #1"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(8),
)
def test_flawed_json(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)

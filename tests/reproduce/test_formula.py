import pytest

from mkpdist.errors import InputError
from mkpdist.reproduce.formula import evaluate, parse

NAMES = {"run": {"value": 90, "zero": 0, "history": [{"free": 5}, {"free": 7}], "left": None}, "best": 100, "text": "X"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("100 * (1 - run.value / best)", pytest.approx(10)),
        ("run.history[2 - 1].free + 1", 8),
        ("run.zero or best", 0),
        ("run.left[1] - run.left[0] or 1", 1),
        ("run.history[2].free", None),
        ("run.absent", None),
        ("best / run.zero", None),
        ("text * 2", None),
        ("run.__class__", None),
    ],
)
def test_values(formula, expected):
    assert evaluate(parse(formula), NAMES.get) == expected


@pytest.mark.parametrize("formula", ["print(1)", "9 ** 9", "a and b", "[a for a in b]", "1 +", "a\0"])
def test_anything_but_arithmetic_is_refused(formula):
    with pytest.raises(InputError, match="formula"):
        parse(formula)

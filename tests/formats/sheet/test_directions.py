"""A limit is read in the direction that its words mean, or refused with a key for each direction."""

import re
from itertools import product
from pathlib import Path

import pytest

from mkpdist import InputError, Instance
from mkpdist.formats.sheet.vocabulary import PHRASES, SIGN_OF
from tests.formats.sheet.saving import advice_in, as_csv, rows_of

ITEMS = "Bridge,120,40,3 / Depot,80,25,9 / School,95,30,2 / Shed,10,5,8"
ENDS = {"<=": (10, None), "<": (9, None), ">=": (None, 10), ">": (None, 11), "=": (10, 10)}
PLACES = {
    "label": 'item,profit,cost,jobs / {items} / Budget,,70, / "{words}",,,10',
    "heading": 'item,profit,cost,"jobs ({words})" / {items} / Limit,,70,10',
    "cell": 'item,profit,cost,jobs / {items} / Limit,,70,"{words} 10"',
    "signs": 'item,profit,cost,jobs / {items} / Sign,,<=,"{words}" / Limit,,70,10',
    "outside": 'item,profit,cost,jobs / {items} / Budget,,70, / _ / "jobs {words}",10',
}
COMPARISONS = {
    "<": ["less than", "fewer than", "lower than", "below", "under", "smaller than", "beneath", "short of", "<"],
    ">": ["more than", "greater than", "higher than", "above", "over", "larger than", "beyond", "in excess of", ">"],
    "<=": ["at most", "less than or equal to", "equal to or less than", "up to", "<="],
    ">=": ["at least", "greater than or equal to", "equal to or more than", ">="],
}
NEGATED = {"<": ">=", ">": "<=", "<=": ">", ">=": "<"}
NEGATIONS = ["not", "never", "must not be", "should not go", "can't be", "shall under no circumstances be"]
MEANINGS = {
    f"{filler} {words}".strip(): sign
    for sign, comparisons in COMPARISONS.items()
    for filler, words in product(["", "must be", "we want it"], comparisons)
}
MEANINGS |= {
    f"{negation} {words}": NEGATED[sign]
    for sign, comparisons in COMPARISONS.items()
    for negation, words in product(NEGATIONS, comparisons)
}
MEANINGS |= {
    "no more than": "<=",
    "no fewer than": ">=",
    "not to exceed": "<=",
    "must exceed": ">",
    "cannot exceed": "<=",
}
IN_PASSING = ["Cash (lower estimate)", "Budget (exact figure)", "Budget at minimum wage", "Budget (minimum)"]
IN_PASSING += ["Lower budget", "Available above ground", "Minimum wage budget", "Budget, at least for now", "Not min"]


def meant(sign):
    capacity, minimum = ENDS[sign]
    return Instance([120, 80, 95, 10], [[40, 25, 30, 5], [3, 9, 2, 8]], [70, capacity], minimums=[None, minimum]).digest


def sheet(place, words):
    return as_csv(rows_of(PLACES[place].format(items=ITEMS, words=words)))


@pytest.mark.parametrize("place", PLACES)
def test_composed_labels_are_never_misread(load, place):
    misread, read = [], 0
    for words, sign in MEANINGS.items():
        try:
            misread += [words] * (load(sheet(place, words)).digest != meant(sign))
            read += 1
        except InputError:
            pass
    assert misread == []
    assert read > len(MEANINGS) / 5


@pytest.mark.parametrize("place", ["label", "cell", "signs"])
def test_each_listed_phrase_is_read(load, place):
    phrases = {words: sign for words, sign in SIGN_OF.items() if words != "min" or place != "signs"}
    assert [words for words, sign in phrases.items() if load(sheet(place, words)).digest != meant(sign)] == []


def test_the_manual_prints_the_list():
    manual = (Path(__file__).parents[3] / "docs/formats.md").read_text(encoding="utf-8")
    assert dict(re.findall(r"^\| `([<>=]+)` \| (.+) \|$", manual, re.MULTILINE)) == PHRASES


@pytest.mark.parametrize("label", IN_PASSING)
def test_a_word_in_passing_is_refused_with_a_key_for_each_direction(load, label):
    content = sheet("label", label)
    with pytest.raises(InputError, match="leaves the direction") as refusal:
        load(content)
    for key, sign in {"capacities=": "<=", "minimums=": ">="}.items():
        assert load(content, **advice_in(str(refusal.value), key)).digest == meant(sign)


@pytest.mark.parametrize(
    ("sign", "labels"),
    [
        (
            "<=",
            "Max spend|Available (min)|Budget under plan B|Limit (not incl. VAT)|No. available|Highest allowed|Cap ->",
        ),
        (">=", "Minimum required|Min. jobs|Limit >=|We need at least|Minimum headcount|Required|Minimum (by law)"),
    ],
)
def test_plain_labels_keep_working(load, sign, labels):
    assert [label for label in labels.split("|") if load(sheet("label", label)).digest != meant(sign)] == []


def test_a_capacity_given_by_key_does_not_hide_an_unclear_minimum(load):
    content = as_csv(rows_of(f"item,profit,cost,jobs / {ITEMS} / Budget,,70,20 / Lowest allowed,,,10"))
    with pytest.raises(InputError, match=r"for at least, give minimums=\{jobs:10\}$"):
        load(content, capacities={"jobs": 15})


@pytest.mark.parametrize(
    ("weights", "limit", "capacity"),
    [("40|25", "<70", 69), ("0.25|0.5", "<0.75", 0.74), ("40|25", "<69.5", 69), ("30%|5%", "below 35%", 0.34)],
)
def test_a_strict_sign_is_kept_exactly(load, weights, limit, capacity):
    first, second = weights.split("|")
    assert load(f"item,profit,cost\na,1,{first}\nb,2,{second}\nlimit,,{limit}").capacities[0] == capacity


def test_a_strict_sign_that_cannot_be_kept_is_refused(load):
    with pytest.raises(InputError, match="too many digits for <"):
        load(f"item,profit,cost\na,1,{1 / 3}\nb,2,{2 / 3}\nlimit,,<1")

"""MiniZinc data for the MKP of its benchmark suite: `N` items, `M` constraints, `c`, `a`, `b` and the optimum `z`."""

import re

from mkpdist.errors import InputError
from mkpdist.formats.content import MINIZINC_COMMENT
from mkpdist.formats.draft import Draft
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.arrays import Floats

_ASSIGNMENT = re.compile(r"\s*+([A-Za-z]\w*+)\s*+=([^;=]*+)(?:;|\Z)")
_ARRAY_CALL = re.compile(r"array[12]d\s*+\([^[]*+")
_PUNCTUATION = str.maketrans("[]|,)", "     ")
_MEANINGS = {"c": "the profits", "a": "the weights", "b": "the capacities"}
_OPTIONAL = ("n", "m", "z")


def read_minizinc(text: str) -> Draft:
    given = _assignments(text)
    for name, meaning in _MEANINGS.items():
        if name not in given:
            raise InputError(f"expected {name} = [...], {meaning}")
    profits, capacities = (_numbers(*given[name]) for name in "cb")
    n, m = len(profits), len(capacities)
    for name, count, what in (("n", n, "profits"), ("m", m, "capacities")):
        if name in given and _numbers(*given[name]).tolist() != [count]:
            raise InputError(f"line {given[name][1]}: {name.upper()} differs from the number of {what}, {count:,}")
    source, line = given["a"]
    weights = _numbers(source, line)
    row_lengths = {len(_numbers(row, line)) for row in source.split("|")[1:-1]}
    index_sets = re.findall(r"\.\.\s*+(\w++)", source.lower())
    is_transposed = n != m and index_sets[:1] in (["n"], [str(n)]) and len(index_sets) == 2
    if len(weights) != m * n or row_lengths - {n, 0} or is_transposed:
        raise InputError(f"line {line}: expected a to hold {m:,} rows of {n:,} weights")
    return Draft(profits, weights.reshape(m, n), capacities)


def _assignments(text: str) -> dict[str, tuple[str, int]]:
    """The text of each parameter's value, and the line on which it begins."""
    text = MINIZINC_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).rstrip()
    given: dict[str, tuple[str, int]] = {}
    position = 0
    while position < len(text):
        found = _ASSIGNMENT.match(text, position)
        line = 1 + text.count("\n", 0, found.start(2) if found else len(text) - len(text[position:].lstrip()))
        if not found or found[2].count("[") != found[2].count("]"):
            raise InputError(f"line {line}: expected NAME = VALUE; with every bracket closed")
        name = found[1].lower()
        if name in given or name not in (*_MEANINGS, *_OPTIONAL):
            raise InputError(f"line {line}: expected N, M, c, a, b or z, each once; found {found[1]!r:.40}")
        given[name], position = (found[2], line), found.end()
    return given


def _numbers(source: str, line: int) -> Floats:
    return Tokens(_ARRAY_CALL.sub("", source).translate(_PUNCTUATION), line).values

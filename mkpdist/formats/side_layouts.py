"""Benchmark files of two problems with side constraints: multidemand and multiple-choice."""

import re

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.content import COMMENT, HEAD_LETTERS
from mkpdist.formats.draft import Draft
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.limits import check_size

MULTIDEMAND = "'n m q best', profits, m rows, capacities, q rows, minimums"
MULTIPLE_CHOICE = "'groups size m', capacities, then for each group its number and lines 'profit weights'"
_PROSE = re.compile(r"^[ \t]*+[A-Za-z]", re.MULTILINE)


def looks_like_multidemand(tokens: Tokens) -> bool:
    """The numbers come out even, or the first line holds four and a line that breaks after the profits follows."""
    header = _multidemand_header(tokens)
    if len(tokens) <= header or tokens.line_lengths(0, header + 1)[0] != header or tokens.values[:3].min() < 1:
        return False
    n, m, q = tokens.values[:3].tolist()
    if len(tokens) == header + n + (m + q) * (n + 1):
        return True
    return header == 4 and n > header and tokens.line_lengths(0, len(tokens))[:2].tolist() == [header, n]


def _multidemand_header(tokens: Tokens) -> int:
    """Some copies leave out the best known value."""
    return 3 if tokens.line_lengths(0, min(len(tokens), 5))[0] == 3 else 4


def read_multidemand(tokens: Tokens) -> Draft:
    n, m, q = (tokens.count_at(k, f"the number of {what}") for k, what in enumerate(("items", "capacities", "demands")))
    check_size(n, m + q)
    sizes = [_multidemand_header(tokens), n, m * n, m, q * n, q]
    _check_length(tokens, sum(sizes), MULTIDEMAND)
    _, profits, weights, capacities, demands, minimums = np.split(tokens.values, np.cumsum(sizes)[:-1])
    return Draft(
        profits,
        np.append(weights, demands).reshape(m + q, n),
        capacities.tolist() + [None] * q,
        side_constraints={"minimums": [None] * m + minimums.tolist()},
    )


def looks_like_multiple_choice(text: str) -> bool:
    """Three numbers, m numbers, the number of the first group, and m + 1 numbers, each on a line."""
    lines = [words for line in COMMENT.sub("", text[:HEAD_LETTERS]).split("\n") if (words := line.split())][:4]
    if len(lines) < 4 or len(lines[0]) != 3 or lines[2] not in (["0"], ["1"]):
        return False
    m = len(lines[1])
    return lines[0][2] == str(m) and len(lines[3]) == m + 1


def read_multiple_choice(text: str) -> Draft:
    """Exactly one item of each group is chosen. The published files end in prose on their solutions."""
    prose = _PROSE.search(text)
    tokens = Tokens(text[: prose.start()] if prose else text)
    counts = ("groups", "items in a group", "resources")
    groups, size, m = (tokens.count_at(k, f"the number of {what}") for k, what in enumerate(counts))
    check_size(groups * size, m)
    start, group_length = len(counts) + m, 1 + size * (1 + m)
    _check_length(tokens, start + groups * group_length, MULTIPLE_CHOICE)
    blocks = tokens.values[start:].reshape(groups, group_length)
    if len(misplaced := np.flatnonzero(blocks[:, 0] != blocks[0, 0] + np.arange(groups))):
        line = tokens.line_of(start + misplaced[0] * group_length)
        raise InputError(f"line {line}: expected the number of the next group, found {blocks[misplaced[0], 0]:g}")
    items = blocks[:, 1:].reshape(groups * size, 1 + m)
    exactly_one = np.arange(groups * size).reshape(groups, size).tolist()
    capacities = tokens.values[len(counts) : start]
    return Draft(items[:, 0], items[:, 1:].T, capacities, side_constraints={"exactly_one": exactly_one})


def _check_length(tokens: Tokens, expected: int, description: str) -> None:
    if len(tokens) != expected:
        flaw = "truncated" if len(tokens) < expected else "too long"
        raise InputError(
            f"line {tokens.line_of(expected)}: {flaw}: expected {expected:,} numbers in all, "
            f"found {len(tokens):,} (read as {description})"
        )

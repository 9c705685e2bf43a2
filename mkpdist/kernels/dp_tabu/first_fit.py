"""Which is the first of many weight vectors that fits into a room? Both `Complete` and the greedy ask this."""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.dp_tabu.items import BLOCK_OF_WORDS, EXACT_FIT, QUERY, Floats, Integers
from mkpdist.kernels.jit import kernel, step
from mkpdist.kernels.vectors import bits, cell, load, lowest_bit, spread, without_lowest_bit

NOTHING_FITS = -1
_LEVELS = 64  # of weight in each constraint; more would rule out more entries, but leave the cache
_WORD_SHIFT = 6
_WORD_BITS = 1 << _WORD_SHIFT
_BLOCK = 8  # words read at once; each row is padded by as many


class FitIndex(NamedTuple):
    """A row of bits for each constraint and level of weight: bit e is set if entry e is at that level or below.

    Levels grow with weight, so the bits at a room's levels include every entry that fits; those are checked exactly.

        at_most:  | constraint 0: level 0 | level 1 | ... | level 63 | constraint 1: level 0 | ...
                  |<------ `words` ------>|
    """

    weights: Integers  # entries x m
    levels_per_unit: Floats  # by constraint
    words: int  # in a row
    at_most: Integers


class FitQuery(NamedTuple):
    """One thread's question to an index."""

    room: Integers  # not negative
    rows: Integers  # by constraint, where the row for the room begins
    work: Integers  # one number, which all loops add to


def empty_index(entries: int, m: int) -> FitIndex:
    words = (entries + _WORD_BITS - 1) // _WORD_BITS + _BLOCK
    return FitIndex(np.zeros((entries, m), np.int64), np.zeros(m), words, np.zeros(m * _LEVELS * words, np.int64))


def empty_query(m: int) -> FitQuery:
    return FitQuery(np.zeros(m, np.int64), np.zeros(m, np.int64), np.zeros(1, np.int64))


@step
def _row(index: FitIndex, i: int, weight: int) -> int:
    """Where the row for this weight in constraint i begins."""
    level = int(min(weight * index.levels_per_unit[i], _LEVELS - 1.0))
    return (i * _LEVELS + level) * index.words


@kernel
def build_index(index: FitIndex, entries: int) -> None:
    """Index the first `entries` rows of `index.weights`."""
    weights, at_most = index.weights, index.at_most
    for i in range(weights.shape[1]):
        heaviest = 1
        for entry in range(entries):
            heaviest = max(heaviest, weights[entry, i])
        index.levels_per_unit[i] = _LEVELS / heaviest
        first, end = i * _LEVELS * index.words, (i + 1) * _LEVELS * index.words
        for word in range(first, end):
            at_most[word] = 0
        for entry in range(entries):
            word = _row(index, i, weights[entry, i]) + (entry >> _WORD_SHIFT)
            at_most[word] |= 1 << (entry & (_WORD_BITS - 1))
        for word in range(first + index.words, end):  # each level includes the one below
            at_most[word] |= at_most[word - index.words]


@step
def fits(weights: Integers, entry: int, room: Integers) -> bool:
    signs = 0  # negative if any slack is; without a branch, the loop is vectorised
    for i in range(len(room)):
        signs |= room[i] - weights[entry, i]
    return signs >= 0


@step
def _promising_words(at_most: Integers, rows: Integers, word: int) -> int:
    """Bit w is set if word `word + w` of a block has a bit that all these rows share."""
    shared = spread(-1, _BLOCK)
    for row in rows:
        shared = shared & load(cell(at_most, row + word), _BLOCK)
    return bits(shared != 0)


@step
def first_fit(index: FitIndex, query: FitQuery, start: int, stop: int) -> int:
    """The first entry from `start` and before `stop` that fits into `query.room`, or NOTHING_FITS."""
    if start >= stop:
        return NOTHING_FITS
    m = len(query.room)
    for i in range(m):
        query.rows[i] = _row(index, i, query.room[i])
    query.work[0] += QUERY + m
    for block in range(start >> _WORD_SHIFT, (stop + _WORD_BITS - 1) >> _WORD_SHIFT, _BLOCK):
        query.work[0] += BLOCK_OF_WORDS + m
        words = _promising_words(index.at_most, query.rows, block)
        while words:
            word = block + lowest_bit(words)
            words = without_lowest_bit(words)
            entries = -1 << max(0, start - _WORD_BITS * word)  # those from `start` on
            for i in range(m):
                entries &= index.at_most[np.uint64(query.rows[i] + word)]
            while entries:
                entry: int = _WORD_BITS * word + lowest_bit(entries)
                entries = without_lowest_bit(entries)
                query.work[0] += EXACT_FIT + m
                if entry >= stop:
                    return NOTHING_FITS
                if fits(index.weights, entry, query.room):
                    return entry
    return NOTHING_FITS

"""Which is the first of many weight vectors that fits into a room? Both `Complete` and the greedy ask this."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from mkpdist.kernels.jit import kernel, step

_LEVELS = 64
_BLOCK = 8  # words read at once; each row is padded by as many


class FitIndex(NamedTuple):
    """A row of bits for each constraint and level of weight: bit e is set if entry e is at that level or below.

    Levels grow with weight, so the bits at a room's levels include every entry that fits; those are checked exactly.
    """

    weights: Any  # int64 (entries, m)
    levels_per_unit: Any  # float64 (m,)
    words: int  # in a row
    at_most: Any  # int64 (m * levels * words,)


class Query(NamedTuple):
    """One thread's question to an index."""

    room: Any  # int64 (m,), not negative
    rows: Any  # int64 (m,): where the rows for the room begin
    work: Any  # int64 (1,): about a nanosecond each, counted up by all loops


def empty_index(entries: int, m: int) -> FitIndex:
    words = (entries + 63) // 64 + _BLOCK
    return FitIndex(np.zeros((entries, m), np.int64), np.zeros(m), words, np.zeros(m * _LEVELS * words, np.int64))


def empty_query(m: int) -> Query:
    return Query(np.zeros(m, np.int64), np.zeros(m, np.int64), np.zeros(1, np.int64))


@step
def _row(index: FitIndex, i: int, weight: int) -> int:
    return (i * _LEVELS + int(min(weight * index.levels_per_unit[i], _LEVELS - 1.0))) * index.words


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
        for at in range(first, end):
            at_most[at] = 0
        for entry in range(entries):
            at_most[_row(index, i, weights[entry, i]) + (entry >> 6)] |= 1 << (entry & 63)
        for at in range(first + index.words, end):
            at_most[at] |= at_most[at - index.words]


@step
def fits(weights: Any, entry: int, room: Any) -> bool:
    least = 0
    for i in range(len(room)):
        least |= room[i] - weights[entry, i]
    return least >= 0


@intrinsic
def _promising_words(_: Any, at_most: Any, rows: Any, word: Any) -> Any:
    """Bit w is set if word `word + w` of a block has a bit that all these rows share. numba would not vectorise it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, starts = (context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1))
        block = ir.VectorType(ir.IntType(64), _BLOCK)
        shared = cgutils.alloca_once_value(builder, ir.Constant(block, [-1] * _BLOCK))
        with cgutils.for_range(builder, starts.nitems) as loop:
            first = builder.add(builder.load(builder.gep(starts.data, [loop.index])), arguments[2])
            words = builder.load(builder.bitcast(builder.gep(table.data, [first]), block.as_pointer()), align=8)
            builder.store(builder.and_(builder.load(shared), words), shared)
        any_bit = builder.icmp_unsigned("!=", builder.load(shared), ir.Constant(block, None))
        return builder.zext(builder.bitcast(any_bit, ir.IntType(_BLOCK)), ir.IntType(64))

    return types.int64(at_most, rows, types.int64), generate


@step
def first_fit(index: FitIndex, query: Query, start: int, stop: int) -> int:
    """The first entry from `start` and before `stop` that fits into `query.room`, or -1."""
    if start >= stop:
        return -1
    m = len(query.room)
    for i in range(m):
        query.rows[i] = _row(index, i, query.room[i])
    query.work[0] += 20 + m
    for block in range(start >> 6, (stop + 63) >> 6, _BLOCK):
        query.work[0] += 2 + m
        words = _promising_words(index.at_most, query.rows, block)
        while words:
            word = block + trailing_zeros(words)
            words &= words - 1
            bits = -1 << max(0, start - 64 * word)
            for i in range(m):
                bits &= index.at_most[np.uint64(query.rows[i] + word)]
            while bits:
                entry: int = 64 * word + trailing_zeros(bits)
                bits &= bits - 1
                query.work[0] += 10 + m
                if entry >= stop:
                    return -1
                if fits(index.weights, entry, query.room):
                    return entry
    return -1

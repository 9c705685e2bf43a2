"""The vector library against numpy."""

import numpy as np
import pytest

from mkpdist.kernels import vectors as v
from mkpdist.kernels.jit import kernel
from mkpdist.kernels.vectors import LANES, WIDE, cell, load, store

DECLARED = [v.bit_count]  # plain numba would replace a function that had a global name


@kernel
def on_floats(a, b, out):
    x, y = v.wide(cell(a, 0)), v.wide(cell(b, 0))
    store(cell(out, 0), (x + y) / 2.0 - y * np.float32(4))
    store(cell(out, WIDE), v.where((x < y) & (x != 0.0) | (x >= 7.0), v.magnitude(x), -1.0))
    store(cell(out, 2 * WIDE), v.with_lane(v.maximum(x, y), 3, 99))
    store(cell(out, 3 * WIDE), v.totals(x, y, x * y, v.wide_of(1)) + v.quad_of(1, 2, 3, 4) * v.quad(cell(a, 4)))
    return v.total(x), v.tag_of(v.largest(v.tagged(v.magnitude(x) + 1.0, 32))), v.bits(x > y)


@kernel
def on_integers(a, b, signed, word, out, wider):
    x, y = load(cell(a, 0), LANES), load(cell(b, 0), LANES)
    store(cell(out, 0), v.plus(x, y))
    store(cell(out, LANES), v.minus(x, v.spread(np.uint8(100), LANES)))
    store(cell(out, 2 * LANES), v.spread_bytes(cell(word, 0)) & x)
    store(cell(wider, 0), v.plus(v.widen(x), v.widen(y)))
    return v.bits(x <= 130), v.bits(load(cell(signed, 1), 8) >= -2)


@kernel
def to_bytes(numbers, out, doubles):
    floats = load(cell(numbers, 0), LANES)
    low = v.low_bytes(floats)
    store(cell(out, 0), v.maximum(v.magnitude(low + low) - 3, low))
    store(cell(out, LANES), v.every_other(low, 1))
    store(v.retyped(cell(doubles, 0), np.float64), v.converted(floats, np.float64))


@kernel
def take_column(square, at, out):
    store(v.cells_of(out), v.wide_column(cell(square, at)))


@kernel
def on_a_word(word):
    return v.lowest_bit(word), v.without_lowest_bit(word), v.bit_count(word)


def as_word(mask):
    return int(np.packbits(np.append(mask, np.zeros(64 - len(mask), bool)), bitorder="little").view(np.int64)[0])


@pytest.mark.parametrize("seed", range(5))
def test_floats(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.permutation(np.arange(-7, 9)).astype(np.float32) for _ in range(2))
    out = np.zeros((4, WIDE), np.float32)
    assert on_floats(a, b, out) == (a.sum(), 32 + a.argmax(), as_word(a > b))
    assert out[0].tolist() == ((a + b) / 2 - b * 4).tolist()
    assert out[1].tolist() == np.where((a < b) & (a != 0) | (a >= 7), abs(a), -1).tolist()
    assert out[2].tolist() == np.where(np.arange(WIDE) == 3, 99, np.maximum(a, b)).tolist()
    assert out[3, :4].tolist() == ([a.sum(), b.sum(), a @ b, WIDE] + [1, 2, 3, 4] * a[4:8]).tolist()


@pytest.mark.parametrize("seed", range(5))
def test_integers(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(0, 256, (2, LANES))
    signed, pattern = rng.integers(-5, 5, 9), rng.integers(0, 256, 4, np.uint8)
    out, wider = np.zeros((3, LANES), np.uint8), np.zeros(LANES, np.uint16)
    masks = on_integers(a.astype(np.uint8), b.astype(np.uint8), signed, pattern.view(np.uint32), out, wider)
    assert masks == (as_word(a <= 130), as_word(signed[1:] >= -2))
    assert out.tolist() == np.array([np.minimum(a + b, 255), np.maximum(a - 100, 0), np.tile(pattern, 16) & a]).tolist()
    assert wider.tolist() == (a + b).tolist()


def test_bytes_round_and_wrap():
    numbers = np.random.default_rng(0).normal(0, 10.0 ** np.linspace(0, 6, LANES)).astype(np.float32)
    out, doubles = np.zeros(LANES + LANES // 2, np.int8), np.zeros(2 * LANES, np.float32)
    to_bytes(numbers, out, doubles)
    low = np.rint(numbers).astype(np.int64).astype(np.int8)
    assert out.tolist() == [*np.maximum(abs(low + low) - np.int8(3), low), *low[1::2]]
    assert doubles.view(np.float64).tolist() == numbers.tolist()


def test_a_column_of_lines():
    square, out = np.arange(WIDE * WIDE, dtype=np.float32).reshape(WIDE, WIDE), v.aligned_bytes(128).view(np.float32)
    take_column(square, 5, out[1:])
    assert out.tolist() == [0] * WIDE + square[:, 5].tolist()


def test_words():
    assert on_a_word(0b101100) == (2, 0b101000, 3)
    assert on_a_word(-(2**63)) == (63, 0, 1)
    assert on_a_word(np.uint64(2**63 + 2)) == (1, 2**63, 2)


def test_aligned_bytes_begin_on_a_cache_line():
    assert all(v.aligned_bytes(size).ctypes.data % 64 == 0 and len(v.aligned_bytes(size)) == size for size in (1, 100))


def test_python_cannot_call_a_primitive_and_get_nothing():
    with pytest.raises(TypeError, match="only compiled code can call bit_count"):
        DECLARED[0](3)

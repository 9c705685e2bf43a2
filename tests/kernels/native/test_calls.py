"""What crosses the border between Python and a kernel."""

import sys
import threading
import tracemalloc
from typing import NamedTuple

import numpy as np
import psutil
import pytest

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.native.loading import CompilerError

RECORD = np.dtype([("count", np.int64), ("share", np.float64)])
LARGE = np.arange(1_000_000)


class Span(NamedTuple):
    low: int
    high: int


class Reversed(NamedTuple):
    high: int
    low: int


class Bundle(NamedTuple):
    span: Span
    numbers: np.ndarray
    flag: bool


@kernel
def same(value):
    return value


@step
def _place_value(digits):
    total = 0.0
    for digit in digits.flat:
        total = 10 * total + digit
    return total


@kernel
def read_digits(digits):
    return _place_value(digits)


@kernel
def width(span):
    return span.high - span.low


@kernel
def count_up(records, counter):
    records[0].count += 1
    counter[0] += 1


@routine
def _ones(size):
    ones = np.empty(size, np.int8)
    for at in range(size):
        ones[at] = 1
    return ones


@kernel
def ones(size):
    if size == 13:
        raise ArithmeticError("unlucky")
    return _ones(size)


@kernel
def fill(target, source):
    target[:] = source


@kernel
def draw(rng):
    return rng.random(), rng.random()


@kernel
def look_up(at):
    return LARGE[at]


@kernel
def count_slowly(counter, steps):
    state = 1
    for _ in range(steps):
        state = state * 3 % 1_000_003
        counter[state & 1] += 1


@pytest.mark.parametrize(
    "value", [None, True, -(2**63), 0.1, np.float32(0.5), np.uint64(2**64 - 1), np.int8(-3), (1, 2.5)]
)
def test_a_value_comes_back_as_it_went_in(value):
    assert repr(same(value)) == repr(value.item() if isinstance(value, np.generic) else value)


def test_named_tuples_come_back_with_copies_of_their_arrays():
    given = Bundle(Span(1, np.int64(2)), np.arange(6).reshape(2, 3), True)
    back = same(given)
    assert (type(back), type(back.span), back.span, back.flag) == (Bundle, Span, (1, 2), True)
    assert back.numbers.tolist() == given.numbers.tolist()
    assert not np.shares_memory(back.numbers, given.numbers)


def test_code_for_one_type_or_layout_never_runs_on_another():
    digits = np.array([[1, 2], [3, 4]])
    for given in (digits, digits.T, digits[:, ::-1], digits.astype(np.int32), digits.astype(float), digits[1], digits):
        assert read_digits(given) == int("".join(str(int(digit)) for digit in given.flat))
    assert (width(Span(1, 5)), width(Reversed(1, 5)), width(Span(1, 5.5))) == (4, -4, 4.5)


def test_arrays_are_written_in_place_unless_read_only():
    records, counter = np.zeros(1, RECORD), np.zeros(1, np.int64)
    count_up(records, counter)
    counter.flags.writeable = False
    with pytest.raises(CompilerError, match="readonly"):
        count_up(records, counter)
    assert records["count"].tolist() == counter.tolist() == [1]


@pytest.mark.parametrize(
    "unfit",
    [[1, 2], "12", np.array([1, 2], object), np.array([1, 2], ">i8"), np.zeros(17, np.uint8)[1:].view(np.int64)],
    ids=["list", "text", "objects", "swapped", "unaligned"],
)
def test_what_no_kernel_takes_is_refused(unfit):
    assert read_digits(np.array([1, 2])) == 12
    with pytest.raises(TypeError, match="a kernel"):
        read_digits(unfit)


def test_the_number_and_range_of_arguments_are_checked():
    assert len(ones(2)) == 2
    with pytest.raises(TypeError, match="ones takes 1 arguments, not 2"):
        ones(2, 3)
    with pytest.raises(OverflowError):
        ones(2**63)


def test_exceptions_reach_python():
    with pytest.raises(ArithmeticError, match="unlucky"):
        ones(13)
    with pytest.raises(ValueError, match="negative"):
        ones(-1)
    with pytest.raises(MemoryError):
        ones(2**62)


def test_numbas_own_checks_reach_python_too():
    with pytest.raises(ValueError):
        fill(np.zeros(3), np.ones(2))


def test_a_generator_goes_on_where_the_kernel_left_it():
    rng = np.random.default_rng(7)
    assert [*draw(rng), rng.random()] == np.random.default_rng(7).random(3).tolist()


@pytest.mark.filterwarnings("ignore:.*Cannot cache")
def test_an_address_in_the_compilers_process_is_never_cached(capsys):
    assert look_up(3) == 3
    assert "pass it as an argument" in capsys.readouterr().err


def test_calls_leak_neither_memory_nor_references():
    given, rng = Bundle(Span(1000, 2000), np.arange(6).reshape(2, 3), True), np.random.default_rng(0)

    def call(times):
        for _ in range(times):
            same(given), ones(20_000), draw(rng)

    def references():
        return [sys.getrefcount(it) for it in (given, *given[:2], given.span.low, rng, rng.bit_generator)]

    call(1)
    counts, resident = references(), psutil.Process().memory_info().rss
    tracemalloc.start()
    call(10_000)
    traced = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert references() == counts
    assert traced < 150_000  # one object a call would be twice that
    assert psutil.Process().memory_info().rss - resident < 50e6  # a leak would be 200 MB


def test_python_runs_while_a_kernel_does():
    counter, steps = np.zeros(2, np.int64), 20_000_000
    count_slowly(counter, 0)
    thread = threading.Thread(target=count_slowly, args=[counter, steps])
    thread.start()
    while not (seen := counter.sum()):
        pass
    thread.join()
    assert seen < counter.sum() == steps

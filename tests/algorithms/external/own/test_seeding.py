import random
import threading
import warnings

import numpy as np
import pytest

import mkpdist

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])


def draw(*_):
    return [random.random(), np.random.rand()]


def drawing(instance, run, units=0):
    run.stats["drawn"] = [draw(), *run.map(draw, range(units)), draw()]


def drawn(**keys):
    return mkpdist.solve(TINY, drawing, workers=1, **keys).stats["drawn"]


def test_the_global_generators_follow_the_seed_and_are_given_back():
    random.seed(7)
    np.random.seed(7)
    assert drawn(seed=3)[0] == [random.Random(3).random(), np.random.RandomState(3).rand()]
    assert draw() == [random.Random(7).random(), np.random.RandomState(7).rand()]
    assert drawn(seed=2**40) == drawn(seed=2**40) != drawn(seed=2**41)


def test_each_unit_has_numbers_of_its_own():
    before, first, second, after = drawn(units=2)
    assert [before, after] == drawn() and first != second
    assert drawn(units=1)[1] == first != drawn(units=1, seed=1)[1]


@pytest.mark.parametrize("draws", [True, False])
def test_threads_that_share_them_are_told(draws):
    together = threading.Barrier(2, timeout=60)

    def unit_of(instance, _, unit):
        together.wait()
        return draw() if draws else unit.rng.random()

    def threaded(instance, run):
        draw()
        list(run.map(unit_of, range(2)))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = mkpdist.solve(TINY, threaded, workers=2)
    assert ("shared_global_generators" in result.stats) == draws
    assert any("does not repeat" in str(warning.message) for warning in caught) == draws

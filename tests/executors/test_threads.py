import threading
import time

import pytest

from mkpdist import Instance
from mkpdist.run.pool import ThreadPool
from mkpdist.run.units import Task


def pool_with(stop, *functions):
    pool = ThreadPool(Instance([1], [[1]], [1]), stop, len(functions))
    for ticket, function in enumerate(functions):
        pool.submit(Task(ticket, function, None, "unit", str(ticket), 0, 0.0, 300.0))
    return pool


def test_units_run_side_by_side():
    meeting = threading.Barrier(3, timeout=300)
    pool = pool_with(threading.Event(), *[lambda *_: meeting.wait()] * 3)
    assert sorted(pool.next_done().result for _ in range(3)) == [0, 1, 2]
    pool.close()


def test_closing_stops_units_without_interrupting_the_run():
    stop, has_begun, seen = threading.Event(), threading.Event(), []

    def patient(instance, argument, unit):
        seen.append(unit.should_stop())
        has_begun.set()
        gives_up_at = time.monotonic() + 30  # long before the unit's own time is up
        while not unit.should_stop() and time.monotonic() < gives_up_at:
            time.sleep(0.01)
        seen.append(unit.should_stop())

    pool = pool_with(stop, patient)
    has_begun.wait()
    pool.close()
    assert seen == [False, True] and not stop.is_set()


def test_a_deaf_unit_does_not_hold_up_the_failure_of_another():
    stop, release = threading.Event(), threading.Event()
    pool = pool_with(stop, lambda *_: release.wait(300) or release.set(), lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        pool.next_done()
    stop.set()
    pool.close()
    assert not release.is_set()
    release.set()

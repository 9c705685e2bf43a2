"""These compare what each clock counts, and never how fast the machine is."""

import subprocess
import sys
import threading
import time

import pytest

import mkpdist

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])
LIMIT = 0.2
SPIN = f"import time\nwhile time.process_time() < {LIMIT}: pass"


@pytest.mark.parametrize(("clock", "is_late"), [("wall", True), ("cpu", False)])
def test_waiting_is_not_cpu_time(clock, is_late):
    def sleeper(instance, run):
        time.sleep(2 * LIMIT)
        run.stats["is_late"] = run.should_stop()
        return [0]

    result = mkpdist.solve(TINY, sleeper, time_limit=LIMIT, clock=clock)
    assert (result.stats["is_late"], result.seconds_to_best > LIMIT) == (is_late, is_late)


def on_a_thread():
    def spin():
        while time.thread_time() < LIMIT:
            pass

    thread = threading.Thread(target=spin)
    thread.start()
    thread.join()


@pytest.mark.parametrize("work", [on_a_thread, lambda: subprocess.run([sys.executable, "-c", SPIN + "\n" + SPIN])])
def test_threads_and_children_count(work):
    def delegate(instance):
        work()
        return [0]

    assert mkpdist.solve(TINY, delegate, time_limit=10, clock="cpu").seconds >= 0.9 * LIMIT


def test_units_share_the_limit():
    def spin(instance, _, unit):
        began = time.thread_time()
        while not unit.should_stop():
            pass
        return time.thread_time() - began

    def spread(instance, run):
        run.stats["spent"] = sum(run.map(spin, range(2)))
        return [0]

    result = mkpdist.solve(TINY, spread, time_limit=LIMIT, workers=2, clock="cpu")
    assert 0.5 * LIMIT < result.stats["spent"] < 1.5 * LIMIT


def test_a_program_is_counted_while_it_works():
    script = f"import time; print('items 0', flush=True); time.sleep({2 * LIMIT}); print('items 2', flush=True)\n"
    script += f"while time.process_time() < {2 * LIMIT}: pass\nprint('items 1 2', flush=True); time.sleep(0.1)"
    result = mkpdist.solve(TINY, "command", argv=[sys.executable, "-Sc", script], time_limit=LIMIT, clock="cpu")
    in_time = [point.value for point in result.trace if point.seconds <= LIMIT]
    assert in_time == [5]


def test_a_parameter_called_clock_keeps_its_meaning():
    assert mkpdist.solve(TINY, lambda instance, clock=0: [clock], clock=2).items == [2]

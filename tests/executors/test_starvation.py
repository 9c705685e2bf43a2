import os
import threading
import time
from pathlib import Path

import psutil
import pytest

from mkpdist.executors import starvation

pytestmark = pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux tells of waiting")


@pytest.mark.parametrize(("script", "is_starved"), [("while :; do :; done", True), ("exec sleep 600", False)])
def test_waiting_for_a_cpu_is_starvation_and_sleeping_is_not(monkeypatch, script, is_starved):
    monkeypatch.setattr(starvation, "_WINDOW_SECONDS", 0.5)
    programs = [psutil.Popen(["sh", "-c", script]) for _ in range(4)]
    try:
        for program in programs:
            program.cpu_affinity([min(os.sched_getaffinity(0))])
        while not is_starved and any(it.name() != "sleep" or it.status() != psutil.STATUS_SLEEPING for it in programs):
            time.sleep(0.01)
        watch = starvation.StarvationWatch(threading.get_native_id())
        time.sleep(0.6)
        assert watch.is_starved() == is_starved
    finally:
        for program in programs:
            program.kill()
            program.wait()

import os
import threading
import time
from pathlib import Path

import psutil
import pytest

from mkpdist.executors import cores


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux tells of waiting")
@pytest.mark.parametrize(("script", "is_starved"), [("while :; do :; done", True), ("exec sleep 600", False)])
def test_waiting_for_a_cpu_is_starvation_and_sleeping_is_not(monkeypatch, script, is_starved):
    monkeypatch.setattr(cores, "_WINDOW_SECONDS", 0.5)
    programs = [psutil.Popen(["sh", "-c", script]) for _ in range(4)]
    try:
        for program in programs:
            program.cpu_affinity([min(os.sched_getaffinity(0))])
        while not is_starved and any(it.name() != "sleep" or it.status() != psutil.STATUS_SLEEPING for it in programs):
            time.sleep(0.01)
        watch = cores.StarvationWatch(threading.get_native_id())
        time.sleep(0.6)
        assert watch.is_starved() == is_starved
    finally:
        for program in programs:
            program.kill()
            program.wait()


@pytest.mark.parametrize(("text", "quota"), [("150000 100000\n", 2), ("max 100000\n", None)])
def test_a_containers_quota_is_read(tmp_path, text, quota):
    (tmp_path / "cpu.max").write_text(text)
    assert cores.cpu_quota(tmp_path) == quota


def test_hardware_threads_of_one_core_count_once(tmp_path):
    for cpu, siblings in enumerate(["0,2", "1,3", "0,2", "1,3"]):
        (topology := tmp_path / f"cpu{cpu}" / "topology").mkdir(parents=True)
        (topology / "thread_siblings_list").write_text(siblings)
    assert [cores.physical_cores(cpus, tmp_path) for cpus in ([0, 1], [0, 2], [0, 1, 2, 3], [7, 8])] == [2, 1, 2, 2]

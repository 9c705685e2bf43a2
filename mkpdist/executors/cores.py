"""How many cores there are to use, and whether other programs take them."""

import math
import os
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

_WINDOW_SECONDS = 2.0
# Of the time in which it was ready to run. Sharing a core with one other busy program, which gives half, is let pass.
_LEAST_SHARE = 0.4


def all_cores() -> int:
    """The cores this process may use, which in a container can be far fewer than it sees."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(seen, cpu_quota(Path("/sys/fs/cgroup")) or seen)


def physical_cores(cpus: Collection[int], system: Path = Path("/sys/devices/system/cpu")) -> int:
    """The cores of which these CPUs are hardware threads."""
    try:
        return len({(system / f"cpu{cpu}/topology/thread_siblings_list").read_text() for cpu in cpus})
    except OSError:
        return len(cpus)


def cpu_quota(cgroup: Path) -> int | None:
    """The cores' worth of time that a control group of version 2 or 1 allows, if it sets a limit."""
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / file).read_text() for file in files).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return None


class StarvationWatch:
    """Watches one thread of this process, and the programs that it has started. Only Linux can tell."""

    def __init__(self, thread_id: int) -> None:
        self._thread_id = thread_id
        self._checked_at = time.monotonic()
        self._times = self._read()

    def is_starved(self) -> bool:
        """Call often; it looks once in each window. Sleeping is no starvation, as it is not waiting for a CPU."""
        if time.monotonic() < self._checked_at + _WINDOW_SECONDS:
            return False
        self._checked_at = time.monotonic()
        before, self._times = self._times, self._read()
        running = waiting = 0.0
        for thread_id, (ran, waited) in self._times.items():
            ran_before, waited_before = before.get(thread_id, (0.0, 0.0))
            running += ran - ran_before
            waiting += waited - waited_before
        return waiting > _WINDOW_SECONDS / 2 and running < _LEAST_SHARE * (running + waiting)

    def _read(self) -> dict[str, tuple[float, float]]:
        """The seconds that each has run, and has waited for a CPU."""
        thread_ids = [str(self._thread_id)]
        with suppress(OSError):
            thread_ids += Path(f"/proc/self/task/{self._thread_id}/children").read_text().split()
        times = {}
        for thread_id in thread_ids:
            with suppress(OSError, ValueError):
                ran, waited, _ = Path(f"/proc/{thread_id}/schedstat").read_text().split()
                times[thread_id] = int(ran) / 1e9, int(waited) / 1e9
        return times

"""How many cores there are to use."""

import math
import os
from collections.abc import Collection
from pathlib import Path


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

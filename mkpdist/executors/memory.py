"""Measuring a run's memory, and holding it to its `memory_limit`."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from mkpdist.executors.jobs import Failure
from mkpdist.kernels.native.children import end_idle_compilers

CHECK_SECONDS = 0.05
_FIND_CHILDREN_SECONDS = 0.5  # at the longest; in a run's first seconds they are looked for more often
_STATUS, _CLEAR_REFS = Path("/proc/self/status"), Path("/proc/self/clear_refs")
_RESET_PEAK = b"5"
_PEAK_AND_RESIDENT = re.compile(rb"VmHWM:\s*(\d+) kB\nVmRSS:\s*(\d+)")


class MemoryWatch:
    """Follows this process and its children from now on. `peak` is the most that they have held, in bytes."""

    def __init__(self, limit: int | None) -> None:
        end_idle_compilers()  # one may linger from the warm-up
        with suppress(OSError):
            _CLEAR_REFS.write_bytes(_RESET_PEAK)
        self.limit = limit
        self._children: list[psutil.Process] = []
        self._began = time.monotonic()
        self._find_children_at = self._began + CHECK_SECONDS
        self._old_peak, self._baseline = _own_memory()
        self._old_child_peak = _peak_of_ended_children()
        self._own_peak = self.peak = self._baseline
        self.growth = 0  # of this process alone, at the last check

    def excess(self) -> Failure | None:
        """Call often, as this is what measures."""
        # The system's own high-water marks catch what came and went between two checks.
        own_peak, resident = _own_memory()
        self._own_peak = max(self._own_peak, resident, own_peak if own_peak > self._old_peak else 0)
        self.growth = resident - self._baseline
        held = max(self._own_peak, resident + self._held_by_children())
        self.peak = max(self.peak, held)
        # A child's mark starts at its parent's, so only a higher one is its own.
        if (child_peak := _peak_of_ended_children()) > max(self._old_child_peak, own_peak):
            self.peak, self._old_child_peak = max(self.peak, resident + child_peak), child_peak
        taken = held - self._baseline
        if not self.limit or taken <= self.limit:
            return None
        return Failure("memory", f"took {taken / 1e6:,.0f} MB of memory; memory_limit is {self.limit / 1e6:,.0f} MB")

    def _held_by_children(self) -> int:
        if (now := time.monotonic()) > self._find_children_at:
            self._children = _descendants(os.getpid())
            self._find_children_at = now + min((now - self._began) / 4, _FIND_CHILDREN_SECONDS)
        total = 0
        own_size = psutil.Process().memory_info().vms if self._children else 0
        for child in self._children:
            with suppress(psutil.Error):
                memory = child.memory_info()
                if memory.vms != own_size:  # else it is only just starting, and shows our memory as its own
                    total += memory.rss - getattr(memory, "shared", 0)
        return total


def _own_memory() -> tuple[int, int]:
    """This process's high-water mark, or 0 if the system has none, and what it holds now."""
    with suppress(OSError):
        if found := _PEAK_AND_RESIDENT.search(_STATUS.read_bytes()):
            return int(found[1]) * 1024, int(found[2]) * 1024
    return 0, psutil.Process().memory_info().rss


def _peak_of_ended_children() -> int:
    if sys.platform != "linux":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024


def _descendants(pid: int) -> list[psutil.Process]:
    if not Path("/proc/thread-self/children").exists():
        return psutil.Process(pid).children(recursive=True)  # which reads every process of the machine
    found = []
    with suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError, psutil.Error):
                for child in map(int, (thread / "children").read_bytes().split()):
                    found += [psutil.Process(child), *_descendants(child)]
    return found

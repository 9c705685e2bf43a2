"""Holding a run to its `memory_limit`."""

import time
from contextlib import suppress
from pathlib import Path

import psutil

from mkpdist.executors.jobs import Failure
from mkpdist.kernels.native.children import end_idle_compilers

CHECK_SECONDS = 0.05
_FIND_CHILDREN_SECONDS = 0.5  # finding children means reading every process of the machine


class MemoryWatch:
    """Counts what this process and its children have taken since the watch began."""

    def __init__(self, limit: int) -> None:
        end_idle_compilers()  # one may linger from the warm-up
        self._limit = limit
        self._process = psutil.Process()
        self._children: list[psutil.Process] = []
        self._children_found_at = time.monotonic()
        self._baseline = self._resident()
        self._old_peak = _peak()

    def excess(self) -> Failure | None:
        # The system's own high-water mark catches what came and went between two checks.
        peak = _peak()
        taken = max(self._resident(), peak if peak > self._old_peak else 0) - self._baseline
        if taken <= self._limit:
            return None
        return Failure("memory", f"took {taken / 1e6:,.0f} MB of memory; memory_limit is {self._limit / 1e6:,.0f} MB")

    def _resident(self) -> int:
        total = self._process.memory_info().rss
        if time.monotonic() > self._children_found_at + _FIND_CHILDREN_SECONDS:
            self._children, self._children_found_at = self._process.children(recursive=True), time.monotonic()
        for child in self._children:
            with suppress(psutil.Error):
                memory = child.memory_info()
                total += memory.rss - getattr(memory, "shared", 0)
        return total


def _peak() -> int:
    with suppress(OSError), Path("/proc/self/status").open() as lines:
        for line in lines:
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return 0

"""Holding a run to its `memory_limit`."""

from contextlib import suppress

import psutil

from mkpdist.execution.jobs import Failure

CHECK_SECONDS = 0.05


class MemoryWatch:
    """Counts what this process and its children have taken since the watch began."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._process = psutil.Process()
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
        for child in self._process.children(recursive=True):
            with suppress(psutil.Error):
                memory = child.memory_info()
                total += memory.rss - getattr(memory, "shared", 0)
        return total


def _peak() -> int:
    with suppress(OSError), open("/proc/self/status") as lines:  # noqa: PTH123
        for line in lines:
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return 0

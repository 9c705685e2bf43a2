"""Noticing that other programs take the CPU that a run was given. Only Linux can tell."""

import time
from contextlib import suppress
from pathlib import Path

_WINDOW_SECONDS = 2.0
# Of the time in which it was ready to run. Sharing a core with one other busy program, which gives half, is let pass.
_LEAST_SHARE = 0.4


class StarvationWatch:
    """Watches one thread of this process, and the programs that it has started."""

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

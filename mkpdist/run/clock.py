"""The clocks that a time limit can count."""

import os
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import psutil

ClockName = Literal["wall", "cpu"]
# Under a limit of CPU time, work is taken for hung only if it had less than a twentieth of a core.
_WALL_SECONDS_PER_CPU_SECOND = 20
_LOOK_SECONDS = 0.01  # the system counts a child's time no more finely
_watched: "set[psutil.Process]" = set()  # living children, which may outlast a run and serve the next


def longest_wall_seconds(seconds: float, clock: ClockName) -> float:
    return seconds * _WALL_SECONDS_PER_CPU_SECOND if clock == "cpu" else seconds


class CpuClock:
    """The CPU seconds of a run that has its process to itself: of all threads, of children and of units elsewhere."""

    def __init__(self) -> None:
        self.elsewhere = 0.0  # of units in other processes
        self._of_children, self._looked_at = 0.0, 0.0
        # A run that is not on the main thread has the driver there, whose work is not the run's.
        main = threading.main_thread()
        has_driver = threading.current_thread() is not main and hasattr(time, "pthread_getcpuclockid")
        self._driver = time.pthread_getcpuclockid(main.ident) if has_driver and main.ident else None

    def __call__(self) -> float:
        if time.monotonic() > self._looked_at + _LOOK_SECONDS:
            self._looked_at = time.monotonic()
            self._of_children = max(self._of_children, _of_ended_children() + sum(map(_of_family, list(_watched))))
        of_driver = 0.0 if self._driver is None else time.clock_gettime(self._driver)
        return time.process_time() - of_driver + self._of_children + self.elsewhere


def watch_child(pid: int) -> None:
    """Have the clocks of this process count a new child while it works. Any other counts only once it has ended."""
    import psutil

    _watched.difference_update([child for child in list(_watched) if not child.is_running()])
    with suppress(psutil.Error):
        _watched.add(psutil.Process(pid))


def _of_ended_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _of_family(process: "psutil.Process") -> float:
    import psutil

    seconds = 0.0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            times = member.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds

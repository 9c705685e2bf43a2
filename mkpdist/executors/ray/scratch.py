"""A temporary folder, and the processes that belong to it. They are known by a mark that they all inherit.

Left to itself, a Ray would leave its folder behind, and its agents would linger for a minute.
"""

import os
import shutil
import tempfile
import time
from contextlib import suppress

import psutil

MARK = "MKPDIST_LOCAL_RAY"
_LONGEST_PARENT = 20  # Ray puts sockets deep below the folder, and a socket's path is short
_KILLING_SECONDS = 10.0


def new_scratch() -> str:
    is_too_long = len(tempfile.gettempdir()) > _LONGEST_PARENT and os.access("/tmp", os.W_OK)
    return tempfile.mkdtemp(prefix="mkp", dir="/tmp" if is_too_long else None)


def marking(scratch: str) -> dict[str, str]:
    """The environment variables of the processes that belong to it."""
    return {MARK: scratch, "SPT_NOENV": "1"}  # or Ray writes its processes' titles over their environment


def clear_away(scratch: str) -> None:
    """Kill its processes, this one aside, and remove the folder."""
    deadline = time.monotonic() + _KILLING_SECONDS
    while (processes := _marked(scratch)) and time.monotonic() < deadline:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        for process in processes:
            with suppress(psutil.Error):
                while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.01)
    shutil.rmtree(scratch, ignore_errors=True)


def _marked(scratch: str) -> list[psutil.Process]:
    others = (process for process in psutil.process_iter(["environ"]) if process.pid != os.getpid())
    return [process for process in others if (process.info["environ"] or {}).get(MARK) == scratch]

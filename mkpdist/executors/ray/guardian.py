"""A small process that clears away a local Ray once its driver is gone, even if that was killed with SIGKILL.

Ray's own agents would linger for a minute. The guardian knows the processes of this one Ray by a mark that they
all inherit, and learns of the driver's end from the closing of its standard input.
"""

import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_MARK = "MKPDIST_LOCAL_RAY"


@contextmanager
def guarded(scratch: str) -> Iterator[dict[str, str]]:
    """Yields the environment with which to start Ray. Afterwards all so started are dead, and `scratch` is gone."""
    with subprocess.Popen(
        [sys.executable, "-P", __file__, scratch],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ):
        yield {_MARK: scratch, "SPT_NOENV": "1"}  # or Ray writes its processes' titles over their environment


def _marked(scratch: str) -> list[psutil.Process]:
    return [it for it in psutil.process_iter(["environ"]) if (it.info["environ"] or {}).get(_MARK) == scratch]


def _guard(scratch: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    sys.stdin.read()
    deadline = time.monotonic() + 10
    while (processes := _marked(scratch)) and time.monotonic() < deadline:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        for process in processes:
            with suppress(psutil.Error):
                while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.01)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(sys.argv[1])

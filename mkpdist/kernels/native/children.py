"""The processes that compile. One is kept for a moment after its work, since the next kernel is seldom far behind."""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from mkpdist.interpreter import python_running

_IDLE_SECONDS = 2.0


class _Child:
    def __init__(self) -> None:
        # A user's settings for their own numba code must not reach code that is cached for everyone.
        environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
        environment["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads would spin while numpy is imported
        self._process = subprocess.Popen(
            python_running("mkpdist.kernels.compiler.child"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is ours to handle
        )

    def ask(self, job: str, arguments: tuple[object, ...]) -> bytes:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((sys.path, job, arguments), self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            answer = f"The compiler ended with code {self._process.wait()}. It needs about 500 MB of memory."
        if isinstance(answer, str):
            raise RuntimeError(answer)
        return answer

    def end(self) -> None:
        with suppress(OSError), self._process:  # which closes the pipes, and waits
            self._process.kill()


_idle: dict[_Child, threading.Timer] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def in_child(job: str, *arguments: object) -> bytes:
    """Call the function `job` of the package `compiler`, in a process of its own."""
    try:
        child, timer = _idle.popitem()
        timer.cancel()
    except KeyError:
        child = _Child()
    try:
        answer = child.ask(job, arguments)
    except BaseException:
        child.end()
        raise
    timer = threading.Timer(_IDLE_SECONDS, _retire, [child])
    timer.daemon = True
    _idle[child] = timer
    timer.start()
    return answer


def end_idle_compilers() -> None:
    """For whoever is about to count the memory of this process and its children."""
    for child in list(_idle):
        _retire(child)


def _retire(child: _Child) -> None:
    if timer := _idle.pop(child, None):
        timer.cancel()
        child.end()

"""The processes that compile. One is kept for a moment after its work, since the next kernel is seldom far behind."""

import os
import sys
import threading

from mkpdist.interpreter import Child, ChildDied

_IDLE_SECONDS = 2.0

_idle: dict[Child, threading.Timer] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def in_child(job: str, *arguments: object) -> bytes:
    """Call the function `job` of the package `compiler`, in a process of its own."""
    try:
        child, timer = _idle.popitem()
        timer.cancel()
    except KeyError:
        child = _new_compiler()
    try:
        answer = _ask(child, job, arguments)
    except BaseException:
        child.close()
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


def _new_compiler() -> Child:
    # A user's settings for their own numba code must not reach code that is cached for everyone.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads would spin while numpy is imported
    return Child("The compiler", "mkpdist.kernels.compiler.child", environment=environment)


def _ask(child: Child, job: str, arguments: tuple[object, ...]) -> bytes:
    child.send((sys.path, job, arguments))
    try:
        answer: bytes | str = child.receive()
    except ChildDied as death:
        answer = f"{death}. It needs about 500 MB of memory."
    if isinstance(answer, str):
        raise RuntimeError(answer)
    return answer


def _retire(child: Child) -> None:
    if timer := _idle.pop(child, None):
        timer.cancel()
        child.close()

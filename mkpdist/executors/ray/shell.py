"""The code that Ray starts on a node. It travels by value and imports nothing of mkpdist, which may fail there."""

import importlib.util
import os
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import ray

_NEEDED = ("numpy", "numba", "llvmlite", "filelock", "highspy", "platformdirs", "psutil")
_SILENCE_SECONDS = 10.0  # after which an actor on the same node counts as frozen
_DYING_SECONDS = 2.0  # within which the last output of an actor that was killed is in its file


class Shell:
    """The actor. It passes every call on to a `Worker`."""

    _worker: Any = None

    def greet(self, context: dict[str, Any]) -> dict[str, Any]:
        """Takes the fields of a `WorkerContext`. The answer has `machine` if all is well, and else `fault`."""
        whereabouts = {"node_id": ray.get_runtime_context().get_node_id(), "host": socket.gethostname()}
        if not self._worker:
            _adopt(context)
            if lacking := [name for name in _NEEDED if not importlib.util.find_spec(name)]:
                return whereabouts | {"fault": f"lacks {', '.join(lacking)}; install mkpdist there"}
            try:
                module = importlib.import_module("mkpdist.executors.ray.worker")
            except Exception as error:
                return whereabouts | {"fault": f"cannot import mkpdist ({type(error).__name__}: {error!s:.300})"}
            self._worker = module.Worker()
        return whereabouts | {"machine": self._worker.machine, "last_output": self._worker.last_output}

    def call(self, method: str, *arguments: Any) -> Any:
        return getattr(self._worker, method)(*arguments)


def is_any_hung(actors: list[Any], key: int) -> bool:
    """A task for the node of these actors. There no network lies between, so silence means a frozen process."""
    try:
        return any(ray.get([actor.call.remote("is_overdue", key) for actor in actors], timeout=_SILENCE_SECONDS))
    except ray.exceptions.GetTimeoutError:
        return True


def read_last_output(files: list[str]) -> bytes:
    """A task for the node of actors that have died. One that had printed nothing leaves no file."""
    paths, deadline = list(map(Path, files)), time.monotonic() + _DYING_SECONDS
    while not all(map(Path.exists, paths)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return b"".join(path.read_bytes() for path in paths if path.exists())


def _adopt(context: dict[str, Any]) -> None:
    sys.path[:] = dict.fromkeys([*context["path_before"], *sys.path, *context["path_after"]])
    if context["folder"]:
        with suppress(OSError):  # another node may not have it
            os.chdir(context["folder"])
    for name, value in context["environment"].items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value

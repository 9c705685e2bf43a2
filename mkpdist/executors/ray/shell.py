"""The code that Ray starts on a node. It travels by value and imports nothing of mkpdist, which may fail there."""

import importlib.util
import os
import socket
import sys
from contextlib import suppress
from typing import Any

import ray

_NEEDED = ("numpy", "numba", "llvmlite", "filelock", "highspy", "platformdirs", "psutil")
_SILENCE_SECONDS = 10.0  # after which an actor on the same node counts as frozen


class Shell:
    """The actor. It passes every call on to a `Worker`."""

    _worker: Any = None

    def greet(self, context: dict[str, Any]) -> dict[str, Any]:
        """Takes the fields of a `WorkerContext`. The answer has `machine` if all is well, and else `lacks`."""
        whereabouts = {"node_id": ray.get_runtime_context().get_node_id(), "host": socket.gethostname()}
        if not self._worker:
            _adopt(context)
            if lacking := [name for name in _NEEDED if not importlib.util.find_spec(name)]:
                return whereabouts | {"lacks": lacking}
            self._worker = importlib.import_module("mkpdist.executors.ray.worker").Worker()
        return whereabouts | {"machine": self._worker.machine}

    def call(self, method: str, *arguments: Any) -> Any:
        return getattr(self._worker, method)(*arguments)


def is_any_hung(actors: list[Any], key: int) -> bool:
    """A task for the node of these actors. There no network lies between, so silence means a frozen process."""
    try:
        return any(ray.get([actor.call.remote("is_overdue", key) for actor in actors], timeout=_SILENCE_SECONDS))
    except ray.exceptions.GetTimeoutError:
        return True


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

"""What passes between the driver's process and the scheduler's."""

import io
import os
import pickle
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mkpdist.executors.jobs import Job, Report, grace_of
from mkpdist.interpreter import absolute_python_path

Command = tuple[Any, ...]  # the name of a method of `Scheduler`, and its arguments


@dataclass(frozen=True)
class Update:
    """From the scheduler. The driver answers with lists of commands."""

    head: str = ""  # the address of the cluster's head
    phase: str = ""
    # The scheduler has room until the workers of all the jobs that it was ever sent add up to this.
    # A total stays true while jobs are on their way, which a count of idle workers would not.
    credit: int = 0
    reports: list[Report] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    error: str = ""  # with which the scheduler gives up


@dataclass(frozen=True)
class ShippedJob:
    """What the scheduler needs to know, and the job pickled without its algorithm, parameters and instance.

    Those are shared with other jobs, so they travel apart, and to each worker once.
    """

    key: int
    run: int  # the same for each attempt at one run of a sweep
    workers: int
    one_node: bool
    grace: float
    pickled: bytes

    @classmethod
    def of(cls, job: Job) -> "ShippedJob":
        spec, file = job.spec, io.BytesIO()
        places = {id(shared): place for place, shared in enumerate((spec.algorithm, spec.params, spec.instance))}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return places.get(id(value))

        Pickler(file).dump(job)
        return cls(job.key, id(spec), spec.workers, spec.algorithm.one_node, grace_of(spec), file.getvalue())

    def unpacked(self, shared: Sequence[object]) -> Job:
        """`shared` is the algorithm, its parameters and the instance."""

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> object:
                return shared[place]

        job: Job = Unpickler(io.BytesIO(self.pickled)).load()
        return job


@dataclass(frozen=True)
class WorkerContext:
    """What workers take over from the driver's process, so that a user's function behaves there as it does here.

    Workers that were started under another context are not used again.
    """

    path_before: list[str] = field(default_factory=list)  # for `sys.path`
    path_after: list[str] = field(default_factory=list)
    folder: str | None = None
    environment: dict[str, str | None] = field(default_factory=dict)  # None removes a variable
    edited_at: float = 0.0  # the last edit to a module of the user's: a worker may have imported an earlier version


def own_cluster_context(inherited: dict[str, str | None]) -> WorkerContext:
    """`inherited` is what the workers' environment has for each variable that may differ from ours."""
    names = {name for name in inherited.keys() | os.environ.keys() if not name.startswith("RAY_")}
    changes = {name: os.environ.get(name) for name in names if os.environ.get(name) != inherited.get(name)}
    return WorkerContext(absolute_python_path(), [], str(Path.cwd()), changes, _last_edit())


def joined_cluster_context() -> WorkerContext:
    """Its nodes have a Python of their own, but may share the user's folders."""
    return WorkerContext(path_after=list(filter(_is_users, [str(Path.cwd()), *absolute_python_path()])))


def _is_users(path: str) -> bool:
    return "site-packages" not in path and not path.startswith((sys.prefix + os.sep, sys.base_prefix + os.sep))


def _last_edit() -> float:
    latest = 0.0
    for module in list(sys.modules.values()):
        with suppress(AttributeError, KeyError, OSError, TypeError):
            if _is_users(file := vars(module)["__file__"]):
                latest = max(latest, Path(file).stat().st_mtime)
    return latest

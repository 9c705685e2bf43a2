"""What workers take over from the driver's process, so that a user's function behaves there as it does here."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mkpdist.interpreter import absolute_python_path


@dataclass(frozen=True)
class WorkerContext:
    """Workers that were started under another context are not used again."""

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

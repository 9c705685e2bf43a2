"""Where a run was made, as stored with its result."""

import json
import os
import platform
import re
import socket
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mkpdist.version import __version__

_PACKAGES = ("numpy", "numba", "highspy", "ray", "PySCIPOpt", "ortools", "cplex")


@dataclass(frozen=True)
class Machine:
    host: str
    node: str  # tells apart several Ray nodes on one host
    pid: int
    cpu_model: str
    versions: str  # JSON


_node = socket.gethostname()


def name_node(ray_node_id: str) -> None:
    """Called once, by a process that Ray has started."""
    global _node
    _node = f"{socket.gethostname()}/{ray_node_id[:8]}"


def node_name() -> str:
    return _node


@cache
def this_machine() -> Machine:
    from importlib import metadata

    versions = {"mkpdist": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return Machine(socket.gethostname(), _node, os.getpid(), _cpu_model(), json.dumps(versions))


def _cpu_model() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if found := re.match(r"model name\s*:\s*(.+)", line):
                return found[1].strip()
    return platform.processor() or platform.machine()

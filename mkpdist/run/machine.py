"""Where a run was made, as stored with its result."""

import json
import os
import platform
import re
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mkpdist.run.units import node_name
from mkpdist.version import __version__

_SOLVERS = ("numpy", "numba", "highspy", "ray", "PySCIPOpt", "ortools", "cplex")
_INSTALLED = re.compile(r"([^-]+)-([^-]+).*\.(?:dist|egg)-info")


@dataclass(frozen=True)
class Machine:
    host: str
    node: str  # tells apart several Ray nodes on one host
    pid: int
    cpu_model: str
    versions: str  # JSON
    environment: str  # JSON; hosts that are set up alike have the same


@cache
def this_machine() -> Machine:
    import psutil

    packages, cpu_model = _installed_packages(), _cpu_model()
    ours = {"mkpdist": __version__, "mkpdist_commit": _our_commit(), "python": platform.python_version()}
    versions = {name: version for name, version in ours.items() if version}
    versions |= {name: packages[name.lower()] for name in _SOLVERS if name.lower() in packages}
    environment = ours | {
        "os": _operating_system(),
        "cpu_model": cpu_model,
        "cores": psutil.cpu_count(logical=False),
        "hardware_threads": os.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
        "packages": packages,
    }
    return Machine(
        socket.gethostname(), node_name(), os.getpid(), cpu_model, json.dumps(versions), json.dumps(environment)
    )


def _installed_packages() -> dict[str, str]:
    """From the names of their folders, since opening each one's metadata takes seconds on a shared disk."""
    packages: dict[str, str] = {}
    for folder in sys.path:
        with suppress(OSError):
            for found in filter(None, (_INSTALLED.fullmatch(path.name) for path in Path(folder).iterdir())):
                packages.setdefault(found[1].lower().replace("_", "-"), found[2])
    return dict(sorted(packages.items()))


def _our_commit() -> str | None:
    """Known if mkpdist runs from a clone, or was installed from a repository's address."""
    root = Path(__file__).parents[2]
    with suppress(OSError, ValueError, KeyError, subprocess.SubprocessError):
        if (root / ".git").exists() and (root / "hatch_build.py").exists():
            command = ["git", "describe", "--always", "--abbrev=40", "--exclude=*"]
            return subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout.strip()
        for address in root.glob("mkpdist-*.dist-info/direct_url.json"):
            return str(json.loads(address.read_bytes())["vcs_info"]["commit_id"])
    return None


def _operating_system() -> str:
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    with suppress(OSError):
        return f"{platform.freedesktop_os_release()['PRETTY_NAME']}, {system}"
    return system


def _cpu_model() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if found := re.match(r"model name\s*:\s*(.+)", line):
                return found[1].strip()
    return platform.processor() or platform.machine()

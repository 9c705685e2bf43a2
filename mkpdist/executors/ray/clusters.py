"""The two kinds of cluster, one that we start and one that we join, and how each is reached."""

import json
import os
import secrets
import site
import socket
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle
import psutil

import mkpdist
from mkpdist.errors import InputError
from mkpdist.executors.ray.scratch import MARK

OBJECT_STORE_BYTES = 500 << 20  # only instances and users' code pass through it
NOT_A_NODE = "this machine is no node of it. Start mkpdist on a node, or make this one a node with `ray start`"

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, workers would get a new environment and fail to start
}
_USUAL_PRIORITY = {"RAY_worker_niceness": "0"}  # at Ray's nice 15, any other program would take the runs' time
_JOB_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # set by `ray job submit`
_CONNECT_SECONDS = 10.0
_ANY_PORT = 9


@dataclass(frozen=True)
class OwnCluster:
    """A Ray that we start, on free ports and with a token. It listens on loopback only, unless it is given an `ip`."""

    cpus: int
    ip: str | None = None
    nodes: int = 1  # once all have come
    token: str = field(default_factory=lambda: secrets.token_hex(32), repr=False, compare=False)

    @property
    def is_one_machine(self) -> bool:
        return self.ip is None

    def node_environment(self) -> dict[str, str]:
        """For each of its nodes."""
        foreign = ("RAY_ADDRESS", _JOB_CONFIG)
        settings = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": self.token, "RAY_enable_metrics_collection": "0"}
        if "SLURM_JOB_ID" in os.environ:  # Ray would kill our workers when other people's jobs fill the node's memory
            settings["RAY_memory_monitor_refresh_ms"] = "0"
        inherited = {name: value for name, value in os.environ.items() if name not in foreign}
        return inherited | _ALWAYS | _USUAL_PRIORITY | settings

    def environment(self, scratch: str) -> dict[str, str]:
        """For its head."""
        # Ray asks cloud metadata addresses where it runs, unless its home holds this file.
        Path(scratch, "ray_bootstrap_config.yaml").write_text("{}\n")
        return self.node_environment() | {
            "HOME": scratch,
            "USERPROFILE": scratch,  # the home on Windows
            "PYTHONUSERBASE": site.getuserbase(),
            # Despite its name: take 127.0.0.1 as the address unless one is given, and look up no route.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }

    def init_arguments(self, scratch: str) -> dict[str, Any]:
        return {
            "address": "local",
            "num_cpus": self.cpus,
            "num_gpus": 0,
            "include_dashboard": False,
            "object_store_memory": OBJECT_STORE_BYTES,
            "_temp_dir": scratch,
            "_node_ip_address": self.ip,
        }

    def cannot_connect(self, cause: str) -> str:
        return f"Ray could not start ({cause}); executor=threads does without it"


@dataclass(frozen=True)
class JoinedCluster:
    """Somebody's running Ray. Its nodes are sent our code, so they need only the dependencies."""

    address: str
    is_one_machine = False
    nodes = 1  # that are sure to come

    def environment(self, scratch: str) -> dict[str, str]:
        return os.environ | _ALWAYS | {"RAY_ADDRESS": self.address, "RAY_OVERRIDE_JOB_RUNTIME_ENV": "1"}

    def init_arguments(self, scratch: str) -> dict[str, Any]:
        # Ours override those of `ray job submit`, so the job's own must be repeated.
        of_job = (json.loads(os.environ.get(_JOB_CONFIG, "{}")).get("runtime_env") or {}).get("py_modules") or []
        modules = [*of_job, *mkpdist.__path__, *cloudpickle.__path__]
        runtime_env = {"py_modules": modules, "excludes": ["__pycache__"], "env_vars": _USUAL_PRIORITY}
        return {"address": self.address, "runtime_env": runtime_env}

    def cannot_connect(self, cause: str) -> str:
        if cause.startswith("No node info found"):  # the raylets here belong to other clusters
            cause = NOT_A_NODE
        return f"cannot join the Ray cluster at {self.address}: {cause}"


Cluster = OwnCluster | JoinedCluster


def choose_cluster(address: str | None, local_cpus: int) -> Cluster:
    """Checks all that can be checked at once, where Ray itself would go on trying for minutes."""
    if address in (None, "auto"):
        address = os.environ.get("RAY_ADDRESS") or address
    if address in (None, "local"):
        return OwnCluster(local_cpus)
    heads = _heads_of_this_machine()
    if address == "auto":
        address = next((head for head, is_private in heads.items() if not is_private), None)
    if not address:
        raise InputError("cannot join a Ray cluster: none has a node on this machine; start one with `ray start`")
    _check_form(address)
    if cause := why_unreachable(address, _CONNECT_SECONDS):
        raise InputError(f"cannot reach a Ray cluster at {address}: {cause}")
    cluster = JoinedCluster(address)
    if not heads:
        raise InputError(cluster.cannot_connect(NOT_A_NODE))
    return cluster


def why_unreachable(address: str, seconds: float) -> str | None:
    """None if the head's port takes a connection. The system does that itself, however busy the machine is."""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=seconds).close()
    except (OSError, UnicodeError) as error:
        return str(error)
    return None


def local_ip_towards(host: str) -> str:
    """The address of this machine on the way to `host`. Connecting a UDP socket sends nothing."""
    family, kind, _, _, address = socket.getaddrinfo(host, _ANY_PORT, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as route:
        route.connect(address)
        return str(route.getsockname()[0])


def _check_form(address: str) -> None:
    if "://" in address:
        raise InputError(
            f"cannot join {address}: start mkpdist on a node of the cluster (or through `ray job submit`), "
            "with auto or the head's HOST:PORT in executor.address and in RAY_ADDRESS, if that is set"
        )
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"a Ray address is HOST:PORT, auto or local, not {address!r}")


def _heads_of_this_machine() -> dict[str, bool]:
    """The head of each Ray node here, the newest node first, and whether it is another sweep's private one."""
    raylets = [process for process in psutil.process_iter(["name"]) if Path(process.info["name"]).stem == "raylet"]
    found = []
    for raylet in raylets:
        is_private = False
        with suppress(psutil.Error):
            is_private = MARK in raylet.environ()
        with suppress(psutil.Error):
            flags = dict(argument.partition("=")[::2] for argument in raylet.cmdline())
            if "--gcs-address" in flags:
                found.append((raylet.create_time(), flags["--gcs-address"], is_private))
    return {head: is_private for _, head, is_private in sorted(found, reverse=True)}

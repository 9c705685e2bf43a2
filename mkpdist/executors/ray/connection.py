"""Starting a private Ray on this machine, or joining a cluster. Ray is imported only once its settings are made."""

import logging
import os
import secrets
import site
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from mkpdist.errors import InputError
from mkpdist.executors.jobs import Backend
from mkpdist.executors.ray.guardian import guarded

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, workers would get a new environment and fail to start
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it answers SIGTERM with a stack dump
}
_LOCAL = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name: take 127.0.0.1 as the address, on Linux too
    "RAY_AUTH_TOKEN": secrets.token_hex(32),  # keeps other users of this machine out
    "RAY_worker_niceness": "0",  # at Ray's 15, any other program would take the runs' time
    "RAY_enable_metrics_collection": "0",
}
_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.CRITICAL}
_OBJECT_STORE_BYTES = 500 << 20  # only instances pass through it
_LONGEST_SCRATCH = 20  # Ray puts sockets deep below it, and a socket's path is short


@contextmanager
def ray_backend(address: str | None, local_cores: int, notify: Callable[[str], None]) -> Iterator[Backend]:
    """With no address here or in RAY_ADDRESS, a local Ray that is gone afterwards; a cluster is left running."""
    address = address or os.environ.get("RAY_ADDRESS") or "local"
    is_local = address == "local"
    notify("Starting Ray on this machine" if is_local else f"Joining the Ray cluster at {address}")
    with _local_ray(local_cores) if is_local else _joined(address):
        from mkpdist.executors.ray.backend import RayBackend

        with closing(RayBackend(local_cores if is_local else None, notify)) as backend:
            yield backend


@contextmanager
def _local_ray(cores: int) -> Iterator[None]:
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_SCRATCH or not os.access("/tmp", os.W_OK) else "/tmp"
    with ExitStack() as stack:
        try:
            scratch = tempfile.mkdtemp(prefix="mkp", dir=parent)
            mark = stack.enter_context(guarded(scratch))
            # Ray asks cloud metadata addresses where it runs, unless its home holds this file.
            Path(scratch, "ray_bootstrap_config.yaml").write_text("{}\n")
            with _environment(_ALWAYS | _LOCAL | mark | {"HOME": scratch, "PYTHONUSERBASE": site.getuserbase()}):
                ray = _import_ray()
                ray.init(
                    address="local",
                    num_cpus=cores,
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=_OBJECT_STORE_BYTES,
                    _temp_dir=scratch,
                    **_QUIET,
                )
        except Exception as error:
            raise InputError(f"Ray could not start ({_one_line(error)}); executor=threads does without it") from None
        stack.callback(ray.shutdown)
        yield


def _import_ray() -> Any:
    import ray

    # Ray has no setting to keep its remarks on dead workers off standard output. The driver says what matters.
    vars(ray._private.worker)["print_to_stdstream"] = lambda *_, **__: None
    return ray


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:600]


@contextmanager
def _joined(address: str) -> Iterator[None]:
    if address != "auto":
        _check_reachable(address)
    with _environment(_ALWAYS):
        ray = _import_ray()
        try:
            ray.init(address=address, **_QUIET)
        except Exception as error:
            raise InputError(f"cannot join the Ray cluster at {address}: {_one_line(error)}") from None
    try:
        yield
    finally:
        ray.shutdown()


def _check_reachable(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    if "://" in address:
        raise InputError(
            f"cannot join {address}: start mkpdist on a node of the cluster (or through `ray job submit`), "
            "with executor.address=auto or the head's HOST:PORT"
        )
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"a Ray address is HOST:PORT, auto or local, not {address!r}")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot reach a Ray cluster at {address}: {error}") from None


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

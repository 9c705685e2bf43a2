"""The cluster's nodes: how many CPUs they have, and how each comes by the driver's version of mkpdist."""

import io
import threading
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import ray

import mkpdist
from mkpdist.errors import InputError
from mkpdist.executors.ray.shell import files_digest, package_files

_PACKAGE = Path(mkpdist.__file__).parent
_SURVEY_SECONDS = 1.0


class Nodes:
    """`local_cores` is None on a cluster that was joined."""

    def __init__(self, local_cores: int | None, notify: Callable[[str], None]) -> None:
        self.is_local = local_cores is not None
        self.unfit: set[str] = set()
        self._notify = notify
        self._cpus = {"": local_cores or 0}
        self._closed = threading.Event()
        # On a thread, so that a head node that does not answer cannot keep the driver from storing and stopping.
        self._surveyor = threading.Thread(target=self._keep_surveying, daemon=True)
        if not self.is_local:
            self._files = package_files(_PACKAGE)
            self._digest = files_digest(self._files)
            self._survey()
            self._surveyor.start()

    @property
    def cpus(self) -> int:
        return sum(count for node_id, count in self._cpus.items() if node_id not in self.unfit)

    def greet(self, actor: Any, *, with_code: bool = False) -> Any:
        if self.is_local:
            return actor.greet_local.remote(str(_PACKAGE), str(Path.home()))
        return actor.greet.remote(self._digest, self._archive if with_code else None)

    def reject(self, node_id: str, host: str, lacking: list[str]) -> None:
        self.unfit.add(node_id)
        cause = f"the Python on node {host}/{node_id[:8]} lacks {', '.join(lacking)}; `pip install mkpdist` there"
        if not self.cpus:
            raise InputError(f"no node of the cluster can run mkpdist: {cause}")
        self._notify(f"Leaving out a node: {cause}")

    def close(self) -> None:
        self._closed.set()
        if self._surveyor.is_alive():
            self._surveyor.join(1)

    @cached_property
    def _archive(self) -> Any:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self._files.items():
                archive.writestr(name, data)
        return ray.put(content.getvalue())

    def _survey(self) -> None:
        self._cpus = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}

    def _keep_surveying(self) -> None:
        while not self._closed.wait(_SURVEY_SECONDS):
            with suppress(Exception):
                self._survey()

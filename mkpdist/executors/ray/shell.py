"""The actor that Ray starts. It travels by value and imports nothing of mkpdist, which the node may lack.

It first finds or unpacks the driver's own version of the package, and then passes every call on to a `Worker`.
"""

import hashlib
import importlib.util
import io
import os
import shutil
import socket
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import ray

_NEEDED = ("numpy", "numba", "highspy", "platformdirs", "psutil")


def package_files(package: Path) -> dict[str, bytes]:
    paths = sorted(path for pattern in ("*.py", "*.txt") for path in package.rglob(pattern))
    return {path.relative_to(package).as_posix(): path.read_bytes() for path in paths}


def files_digest(files: dict[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, content in files.items():
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:20]


class Shell:
    _worker: Any = None

    def greet_local(self, package: str, home: str) -> dict[str, Any]:
        """On the driver's own Ray, whose processes were given a scratch home."""
        os.environ["HOME"] = home
        return self._start(Path(package))

    def greet(self, digest: str, archive: bytes | None = None) -> dict[str, Any]:
        """The answer has `machine` if all is well, `lacks` if the node is unfit, and neither if it needs `archive`."""
        if self._worker:
            return self._start(None)
        if lacking := [name for name in _NEEDED if not importlib.util.find_spec(name)]:
            return _whereabouts() | {"lacks": lacking}
        installed = importlib.util.find_spec("mkpdist")
        shipped = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mkpdist", "code", digest, "mkpdist")
        for package in [*map(Path, (installed and installed.submodule_search_locations) or ()), shipped]:
            if files_digest(package_files(package)) == digest:
                return self._start(package)
        return _whereabouts() if archive is None else self._start(_unpack(archive, shipped, digest))

    def call(self, method: str, *arguments: Any) -> Any:
        return getattr(self._worker, method)(*arguments)

    def _start(self, package: Path | None) -> dict[str, Any]:
        if package and not self._worker:
            _import_package(package)
            self._worker = importlib.import_module("mkpdist.executors.ray.worker").Worker()
        return _whereabouts() | {"machine": self._worker.machine}


def _whereabouts() -> dict[str, Any]:
    return {"node_id": ray.get_runtime_context().get_node_id(), "host": socket.gethostname()}


def _unpack(archive: bytes, package: Path, digest: str) -> Path:
    """A lasting place is best, since compiled kernels are cached by the path of their source."""
    try:
        package.parent.mkdir(parents=True, exist_ok=True)
        fresh = Path(tempfile.mkdtemp(dir=package.parent), package.name)
    except OSError:
        fresh = Path(tempfile.mkdtemp(prefix="mkpdist-code-"), package.name)
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(fresh)
    try:
        fresh.rename(package)
    except OSError:  # most likely another worker was quicker
        if files_digest(package_files(package)) != digest:
            return fresh
    shutil.rmtree(fresh.parent)
    return package


def _import_package(package: Path) -> None:
    usual = importlib.util.find_spec("mkpdist")
    if not usual or usual.origin != str(package / "__init__.py"):  # child processes must find the same one
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))
    spec = importlib.util.spec_from_file_location("mkpdist", package / "__init__.py")
    assert spec and spec.loader
    sys.modules["mkpdist"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

"""The files that make up a user's program: found, digested, and carried to nodes that lack them."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.problem.paths import is_file, path_from

SCRIPTS = (".py", ".sh", ".jar", ".jl", ".r", ".rb", ".pl", ".js", ".lua", ".m")
_WINDOWS_EXECUTABLES = (".exe", ".com", ".bat", ".cmd")
MAX_CARRIED_BYTES = 20_000_000


@dataclass(frozen=True)
class CodeFile:
    path: Path
    digest: str
    content: bytes | None  # None if it must be on each node already

    def on_this_node(self, scratch: Path) -> Path:
        """The file itself if it is here and unchanged, else a copy of what it was when the sweep began."""
        if self.content is None or (is_file(self.path) and _code_file(self.path, carried=True).digest == self.digest):
            return self.path
        copy = scratch / self.path.name
        copy.write_bytes(self.content)
        copy.chmod(0o700)
        return copy


@dataclass(frozen=True)
class ProgramFiles:
    folder: Path  # where it runs
    files: dict[int, CodeFile]  # by position among the arguments

    @classmethod
    def find(cls, argv: Sequence[str], folder: Path) -> "ProgramFiles":
        """Code is the program, if given by path, and each argument that is a script or an executable."""
        folder, files = folder.absolute(), {}
        first = path_from(folder, argv[0])
        if Path(argv[0]).name != argv[0] or not shutil.which(argv[0]):
            if not is_file(first):
                raise InputError(f"command: there is no program {argv[0]!r}, on the PATH or from {folder}")
            if not _is_executable(first):
                raise InputError(f"command: {first} is not executable; use chmod +x, or put its interpreter first")
            # A program named by its full path, such as an interpreter, depends on what is installed around it.
            carried = not Path(argv[0]).is_absolute() or first.suffix.lower() in SCRIPTS
            files[0] = _code_file(first, carried)
        for position, argument in enumerate(argv[1:], 1):
            path = path_from(folder, argument)
            if is_file(path) and (path.suffix.lower() in SCRIPTS or _is_executable(path)):
                files[position] = _code_file(path, carried=True)
        return cls(folder, files)

    @property
    def digest(self) -> str:
        return hashlib.sha256(" ".join(file.digest for file in self.files.values()).encode()).hexdigest()[:16]


def _is_executable(path: Path) -> bool:
    if os.name == "nt":  # where any file passes the other test
        return path.suffix.lower() in _WINDOWS_EXECUTABLES
    return os.access(path, os.X_OK)


def _code_file(path: Path, carried: bool) -> CodeFile:
    status = path.stat()
    return _read(path, carried and status.st_size <= MAX_CARRIED_BYTES, (status.st_ctime_ns, status.st_size))


@lru_cache(16)
def _read(path: Path, carried: bool, _version: tuple[int, int]) -> CodeFile:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"command: cannot read {path}: {error.strerror}") from None
    return CodeFile(path, hashlib.sha256(content).hexdigest(), content if carried else None)

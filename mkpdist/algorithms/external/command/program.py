"""The files that make up a user's program: found, built, and carried to nodes that lack them."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from mkpdist.algorithms.external.named_files import SCRIPTS, NamedFiles, is_code, is_executable, is_interpreter
from mkpdist.algorithms.external.revisions import Build, Checkout, repository_of
from mkpdist.errors import InputError
from mkpdist.problem.paths import is_file, path_from

MAX_CARRIED_BYTES = 20_000_000


@dataclass(frozen=True)
class Program:
    folder: Path  # where it runs
    arguments: dict[int, Path]  # those that are scripts or executables, by position
    carried: dict[Path, bytes]  # its files as they were when the sweep began
    python_path: tuple[Path, ...] = ()
    commit: str | None = None  # if it is a revision

    @classmethod
    def at_revision(cls, argv: Sequence[str], folder: Path, revision: str, build: Build | None) -> "Program":
        """The repository is that of the first argument that is a path in one, or else that of the folder."""
        paths = [path_from(folder, word) for word in argv if "/" in word and not is_interpreter(Path(word))]
        return cls.find(argv, folder, Checkout.of(next(filter(repository_of, paths), folder), revision, build, folder))

    @classmethod
    def find(cls, argv: Sequence[str], folder: Path, checkout: Checkout | None = None) -> "Program":
        paths = [path_from(folder, word) if "\0" not in word else folder for word in argv]
        if checkout:
            folder, paths = checkout.twin(folder), [it if is_interpreter(it) else checkout.twin(it) for it in paths]
        arguments = {position: path for position, path in enumerate(paths) if is_code(path)}
        if Path(argv[0]).name == argv[0] and shutil.which(argv[0]):
            arguments.pop(0, None)
        elif not is_file(paths[0]):
            hint = "; if it must be made first, give algorithm.build" if checkout else ""
            raise InputError(f"command: there is no program {argv[0]!r}, on the PATH or from {folder}{hint}")
        elif not is_executable(paths[0]):
            raise InputError(f"command: {paths[0]} is not executable; use chmod +x, or put its interpreter first")
        program = cls(folder, arguments, {})
        if checkout:
            program = replace(program, python_path=tuple(checkout.python_path()), commit=checkout.commit)
        # A binary named by its full path, such as an interpreter, depends on what is installed around it.
        stays = Path(argv[0]).is_absolute() and paths[0].suffix.lower() not in SCRIPTS and not checkout
        movable = [path for position, path in arguments.items() if position or not stays]
        homes = [checkout.folder] if checkout else [folder, *(Path(os.path.normpath(it)).parent for it in movable)]
        try:
            near = [path for path in program.files(argv).paths if any(map(path.is_relative_to, homes))]
            small = [path for path in near if path.stat().st_size <= MAX_CARRIED_BYTES]
            carried = {path: path.read_bytes() for path in small if path != paths[0] or not stays}
        except OSError as error:
            raise InputError(f"command: cannot read {error.filename}: {error.strerror}") from None
        return replace(program, carried=carried)

    def files(self, argv: Sequence[str]) -> NamedFiles:
        files = NamedFiles(self.folder, self.python_path, runs_there=True)
        first = self.arguments.get(0) or Path(shutil.which(argv[0]) or argv[0]).absolute()
        for path in [first, *self.arguments.values()]:
            if not is_interpreter(path):
                files.add(path)
        files.add_texts(argv[1:], set(), self.folder)
        return files

    @property
    def released_digest(self) -> str:
        digests = [_digest(path) for path in self.arguments.values()]
        return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]

    def on_this_node(self, scratch: Path) -> "Program":
        """Itself if its code is here and unchanged, or else a copy of what it was when the sweep began."""
        if all(_is_unchanged(path, content) for path, content in self.carried.items()):
            return self if self.folder.is_dir() else replace(self, folder=scratch)
        top = Path(os.path.commonpath([self.folder, *(path.parent for path in self.carried)]))

        def copy_of(path: Path) -> Path:
            path = Path(os.path.normpath(path))
            return scratch / "program" / path.relative_to(top) if path.is_relative_to(top) else path

        copy_of(self.folder).mkdir(parents=True)
        for path, content in self.carried.items():
            copy_of(path).parent.mkdir(parents=True, exist_ok=True)
            copy_of(path).write_bytes(content)
            copy_of(path).chmod(0o700)
        arguments = {at: copy_of(path) if copy_of(path).exists() else path for at, path in self.arguments.items()}
        is_here = self.folder.is_dir() and not self.commit
        folder = self.folder if is_here else copy_of(self.folder)
        return Program(folder, arguments, {}, tuple(map(copy_of, self.python_path)))


def _is_unchanged(path: Path, content: bytes) -> bool:
    """A data file counts as unchanged while it is there, since it may be one that the program writes."""
    return is_file(path) and (not is_code(path) or _digest(path) == _digest_of_content(content))


def _digest(path: Path) -> str:
    status = path.stat()
    return _digest_of_version(path, status.st_ctime_ns, status.st_size)


@lru_cache(256)
def _digest_of_version(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(16)
def _digest_of_content(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

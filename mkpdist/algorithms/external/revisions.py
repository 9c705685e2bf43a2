"""What git knows of a user's code, and earlier revisions of it, checked out and built beside the working tree."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mkpdist.algorithms.external.named_files import is_installed
from mkpdist.errors import InputError

Build = str | tuple[str, ...]  # a line for the shell, or a program and its arguments
_LINES_SHOWN = 20  # of a build that failed


@dataclass(frozen=True)
class Checkout:
    """A commit's files, in the user's cache. The repository itself is only read."""

    repository: Path
    commit: str
    folder: Path

    @classmethod
    def of(cls, place: Path, revision: str, build: Build | None = None, build_in: Path | None = None) -> "Checkout":
        """`place` lies in the repository. The build runs once, in the checkout's twin of `build_in`."""
        from filelock import FileLock
        from platformdirs import user_cache_path

        if (repository := repository_of(place)) is None:
            cause = f"{place} is in no git repository" if shutil.which("git") else "git is not installed"
            raise InputError(f"the revision {revision} cannot be found: {cause}")
        commit = _git(repository, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
        if not commit:
            raise InputError(f"the git repository {repository} has no revision {revision!r}")
        within = build_in.resolve().relative_to(repository) if build_in and _holds(repository, build_in) else Path()
        recipe = hashlib.sha256(repr((build, within) if build else None).encode()).hexdigest()[:8]
        home = user_cache_path("mkpdist") / "revisions" / f"{commit}-{recipe}"
        checkout = cls(repository, commit, home / repository.name)
        with FileLock(home.with_suffix(".lock")):
            if not (home / "whole").exists() or not checkout.folder.is_dir():
                shutil.rmtree(home, ignore_errors=True)
                checkout._fill(index=home / "index")
                if build:
                    run_build(build, checkout.folder / within)
                (home / "whole").touch()
        return checkout

    def twin(self, path: Path) -> Path:
        """Where a path of the working tree lies at this revision. Any other stays as it is."""
        if not _holds(self.repository, path) or is_installed(path):
            return path
        return self.folder / path.resolve().relative_to(self.repository)

    def python_path(self) -> list[Path]:
        """The twins of those folders on Python's path that belong to the repository."""
        twins = (self.twin(Path(folder).absolute()) for folder in sys.path)
        return [twin for twin in twins if twin.is_relative_to(self.folder)]

    def _fill(self, index: Path) -> None:
        self.folder.mkdir(parents=True)
        for words in (["read-tree", self.commit], ["checkout-index", "--all", f"--prefix={self.folder}/"]):
            if _git(self.repository, *words, GIT_INDEX_FILE=str(index)) is None:
                raise InputError(f"git cannot check out {self.commit} of {self.repository} into {self.folder}")


def run_build(build: Build, folder: Path) -> None:
    shown = build if isinstance(build, str) else shlex.join(build)
    try:
        done = subprocess.run(
            build,
            shell=isinstance(build, str),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise InputError(f"the build `{shown}` cannot be started in {folder}: {error.strerror}") from None
    if done.returncode:
        last_lines = done.stdout.decode(errors="replace").splitlines()[-_LINES_SHOWN:]
        ending = f"the build `{shown}` ended with exit code {done.returncode} in {folder}"
        raise InputError("\n".join([ending, *last_lines]))


def repository_of(place: Path) -> Path | None:
    folder = next(folder for folder in (place, *place.parents) if folder.is_dir())
    top = None if is_installed(place) else _git(folder, "rev-parse", "--show-toplevel")
    return Path(top).resolve() if top else None


def commit_of(files: Sequence[Path]) -> tuple[str | None, bool | None]:
    """The commit of the first file's repository, and whether it is dirty: edited, or lacking one of these files."""
    repository = repository_of(files[0]) if files else None
    commit = repository and _git(repository, "rev-parse", "--verify", "--quiet", "HEAD")
    if not repository or not commit:
        return None, None
    within = [str(file.resolve()) for file in files if _holds(repository, file)]
    is_edited = _git(repository, "status", "--porcelain", "--untracked-files=no")
    is_lacking = within and _git(repository, "ls-files", "--others", "--exclude-standard", "--", *within)
    return commit, bool(is_edited or is_lacking)


def _holds(repository: Path, path: Path) -> bool:
    return path.resolve().is_relative_to(repository)


def _git(folder: Path, *words: str, **variables: str) -> str | None:
    """What it prints, or None if it fails."""
    command = ["git", "--no-optional-locks", "--literal-pathspecs", "-C", str(folder), *words]
    try:
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, env=os.environ | variables)
    except (OSError, ValueError):
        return None
    return None if done.returncode else os.fsdecode(done.stdout).strip()

"""Files that are whole or absent, whenever the process dies."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from mkpdist.errors import InputError

T = TypeVar("T")

UNFINISHED = ".*.tmp"
# Windows refuses to replace a file that a reader has open. Readers soon close it.
_READER_SECONDS = 30.0 if os.name == "nt" else 0.0
_REOPENINGS, _REOPENING_SECONDS = 20, 0.05


class WriteError(InputError):
    """The result folder cannot be written."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a message for the user."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise WriteError(
                f"cannot write {path}: the disk is full ({os.strerror(error.errno)}). "
                "What is stored is unharmed; make room, and the same command goes on from there"
            ) from None
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path, *, durable: bool = True, sync_folder: bool = True) -> Iterator[IO[bytes]]:
    """Write under a hidden name, sync, then rename. A reader that has the old file open keeps it.

    Without `sync_folder`, a power cut may bring back the old file, whole.
    """
    hidden = path.with_name(f".{path.name}.tmp")
    with writing(path):
        path.parent.mkdir(exist_ok=True)
        try:
            with hidden.open("wb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            rename_over(hidden, path)
        except BaseException:
            hidden.unlink(missing_ok=True)
            raise
        if durable and sync_folder:
            _sync_folder(path.parent)


def rename_over(source: Path, target: Path) -> None:
    deadline = time.monotonic() + _READER_SECONDS
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as file:
        file.write(text.encode())


def write_copy(path: Path, content: IO[bytes]) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        shutil.copyfileobj(content, file)


def copy_file(source: Path, target: Path) -> None:
    with source.open("rb") as content:
        write_copy(target, content)


def reopening(read: Callable[[], T]) -> T:
    """Call `read` again if its file was replaced meanwhile, which NFS reports to readers on other hosts as ESTALE."""
    for _ in range(_REOPENINGS):
        try:
            return read()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(_REOPENING_SECONDS)
    return read()


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

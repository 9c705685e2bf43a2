"""Compiled code on disk. An entry is whole or it is absent, and no fault of the disk stops a run."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mkpdist.kernels.native.sources import KERNELS

PREBUILT = KERNELS / "prebuilt"  # entries made when the package was built, if any; never written here
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_PATIENCE = 300  # seconds; whoever holds a lock for longer is taken to be suspended
_said: set[str] = set()


def folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mkpdist")) / "kernels"


def read(name: str) -> bytes | None:
    for place in (PREBUILT, folder()):
        with suppress(OSError):
            stored = (place / name).read_bytes()
            checksum, content = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
            if checksum == _checksum(name, content):
                return content
    return None


def read_or_make(name: str, make: Callable[[], bytes]) -> bytes:
    """Of all who miss an entry at once, one makes it and the others wait."""
    with _locked(name):
        content = read(name)
        if content is None:
            content = make()
            _write(name, content)
        return content


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _write(name: str, content: bytes) -> None:
    """Readers see the old file or the new. There is no sync, since the checksum shows what a crash has torn."""
    draft = folder() / f"{name}.{os.urandom(8).hex()}.draft"
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_checksum(name, content) + content)
        draft.replace(draft.with_name(name))
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        say_once(
            f"Compiled kernels cannot be kept in {draft.parent} ({error.strerror}), so the next command will "
            "compile them again; NUMBA_CACHE_DIR names another folder."
        )


@contextmanager
def _locked(name: str) -> Iterator[None]:
    """The lock only saves work, so we go on without it where it cannot be had."""
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(folder() / f"{name}.lock", timeout=_PATIENCE))
        yield


def say_once(text: str) -> None:
    if text not in _said:
        _said.add(text)
        with suppress(OSError):  # standard error may be a file on the disk that is full
            print(text, file=sys.stderr)

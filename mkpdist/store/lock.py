"""Keeping a second driver out of a result folder, on any file system.

The system's lock ends with its process, but Lustre may lack it, and on some NFS mounts it holds for one machine only.
So a driver also holds a lease: a file that it touches often, and that others may take once it has stopped changing.
"""

import errno
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from socket import gethostname

from filelock import FileLock, SoftFileLease, Timeout

from mkpdist.errors import InputError
from mkpdist.store.files import writing
from mkpdist.store.presence import live_driver

# All releases must agree on the duration.
LEASE_SECONDS, _RENEWAL_SECONDS = 20.0, 1.0
_EXPIRED_SECONDS = 600.0  # a lease this old needs no watching, even if the machines' clocks differ
_TRY_SECONDS = 1.0
_LOOKS, _LOOK_SECONDS = 10, 0.1  # before the lease counts as lost
_NO_SYSTEM_LOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class FolderLock:
    """Waits only for a driver on another machine, and only until it is seen to be alive or dead."""

    def __init__(self, folder: Path, notify: Callable[[str], None], should_stop: Callable[[], bool]) -> None:
        self._folder, self._lease_path = folder, folder / ".lease"
        self._system_lock = FileLock(folder / ".lock", fallback_to_soft=False, thread_local=False)
        self._lease = SoftFileLease(
            self._lease_path, lease_duration=LEASE_SECONDS, heartbeat_interval=_RENEWAL_SECONDS, thread_local=False
        )
        try:
            with writing(folder):
                has_system_lock = self._take_system_lock()
                self._break_dead_lease(has_system_lock)
                self._take_lease(notify, should_stop)
                self._claim = self._read_lease() or self._lease_path.read_bytes()
        except BaseException:
            self.release()
            raise

    @property
    def is_held(self) -> bool:
        """Not filelock's own answer, which is no if one read fails, or if `cp -al` has linked to the lease."""
        return self._lease.is_locked and self._read_lease() == self._claim

    def check(self) -> None:
        """Call before writing: a driver that stood still for long may have lost its lease."""
        if not self.is_held:
            raise InputError(
                f"{self._folder} has been removed, cannot be read, or was taken over by another mkpdist "
                "while this one stood still; this one stores nothing more"
            )

    def release(self) -> None:
        with suppress(OSError):
            self._lease.release()
        self._system_lock.release()

    def _take_system_lock(self) -> bool:
        try:
            self._system_lock.acquire(timeout=_TRY_SECONDS)
        except Timeout:
            raise self._in_use() from None
        except OSError as error:
            if error.errno in _NO_SYSTEM_LOCK:
                return False
            raise
        return True

    def _break_dead_lease(self, has_system_lock: bool) -> None:
        if owner := self._lease.owner:
            # A live driver of this machine would hold the system's lock.
            is_dead = has_system_lock and owner.hostname == gethostname()
            renewed_at = self._renewed_at()
            if is_dead or (renewed_at and time.time() - renewed_at > _EXPIRED_SECONDS):
                self._lease.force_break()

    def _take_lease(self, notify: Callable[[str], None], should_stop: Callable[[], bool]) -> None:
        renewed_at = self._renewed_at()
        has_told = False
        while True:
            with suppress(Timeout):
                self._lease.acquire(timeout=2 * _RENEWAL_SECONDS)
                return
            if self._renewed_at() not in (renewed_at, None) or should_stop():
                raise self._in_use()
            if not has_told:
                has_told = True
                notify(f"The last driver of {self._folder} is silent; it has {LEASE_SECONDS:g} s to show that it lives")

    def _read_lease(self) -> bytes | None:
        for _ in range(_LOOKS):
            with suppress(OSError):
                return self._lease_path.read_bytes()
            time.sleep(_LOOK_SECONDS)
        return None

    def _renewed_at(self) -> float | None:
        with suppress(OSError), self._lease_path.open("rb"):  # opening makes NFS look at the server
            return self._lease_path.stat().st_mtime
        return None

    def _in_use(self) -> InputError:
        other = live_driver(self._folder)
        who = f" (process {other.pid} on {other.host})" if other else ""
        return InputError(
            f"{self._folder} is in use: another mkpdist is running there{who}; wait for it or choose another output"
        )

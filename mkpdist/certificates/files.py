"""A certificate's file as its chunks arrive, and its line in an answer. None of this loads compiled code."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mkpdist.errors import InputError
from mkpdist.problem.messages import counted
from mkpdist.run.events import ProofChunk
from mkpdist.run.result import Result


def check_destination(path: Path) -> None:
    """Refuse, before the search, a place where no certificate could be kept."""
    if path.exists() and not path.is_file():
        raise InputError(f"certificate={path} is not a plain file")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"certificate={path}: its folder does not exist, or cannot be written to")


class ProofFile:
    """It gets its name only once it is whole, so a file of that name always checks."""

    def __init__(self, path: Path) -> None:
        self.path, self._partial = path, path.with_name(f"{path.name}.partial")
        self._fault: OSError | None = None

    def write(self, chunk: ProofChunk) -> None:
        """A full disk costs the certificate, but not the answer."""
        try:
            if not self._fault:
                self._write(chunk)
        except OSError as fault:
            self._fault = fault
            self.discard()

    def amended(self, result: Result) -> Result:
        """The result, which says so if its certificate could not be written."""
        if not self._fault:
            return result
        reason = f"cannot write {self.path}: {self._fault.strerror}"
        return replace(result, stats=result.stats | {"certificate": {"checked": False, "reason": reason}})

    def _write(self, chunk: ProofChunk) -> None:
        self._partial.touch()
        with self._partial.open("r+b") as file:
            file.seek(chunk.offset)
            file.write(chunk.data)
            if chunk.is_last:
                file.truncate()
                os.fsync(file)
        if chunk.is_last:
            self._partial.replace(self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self._partial.unlink()


def summary(stats: dict[str, Any]) -> str:
    """`stats` is a result's `stats["certificate"]`."""
    if not stats["checked"]:
        return f"no certificate: {stats['reason']}"
    proved = {"optimal": "the optimum", "infeasible": "infeasibility"}.get(
        stats["proves"], f"the bound {stats['bound']}"
    )
    only = "" if stats["complete"] else "only "
    return f"certificate of {only}{proved} checked: {counted(stats['nodes'], 'node')}, {in_words(stats['bytes'])}"


def in_words(size: float) -> str:
    power = min(4, (len(str(int(size))) - 1) // 3)
    return f"{size / 1000**power:,.{1 if power else 0}f} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"

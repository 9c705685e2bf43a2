"""Paths as users type them. Text that may be no path at all, such as a very long argument, makes pathlib raise."""

from os.path import exists, expanduser
from os.path import isfile as is_file
from pathlib import Path

__all__ = ["exists", "is_file", "path_from"]


def path_from(folder: Path, typed: str) -> Path:
    """With `~` expanded; relative to `folder` unless it is absolute."""
    return folder / expanduser(typed)  # noqa: PTH111

"""How a result folder is recognised, and the version of its format."""

import json
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.store.files import reopening, write_text

FORMAT = 3  # docs/tables.md says what each one brought
MARKER, REDO = "mkpdist.json", "redo.json"
SUBFOLDERS = ("runs", "units", "trace", "failures", "planned", "replaced", "checkpoints", "instances", "configs")


def is_result_folder(folder: Path | None) -> bool:
    return folder is not None and (folder / MARKER).exists()


def check_folder(folder: Path) -> int:
    """The format of `folder`. Raises unless this release can read it."""
    marker = folder / MARKER
    try:
        version = int(json.loads(reopening(marker.read_bytes))["format"])
    except (FileNotFoundError, NotADirectoryError):
        reason = f"it has no {MARKER}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a result folder: {reason}") from None
    except OSError as error:
        raise InputError(f"cannot read {marker}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f'{marker} is damaged; it should hold {{"format": {FORMAT}}}') from None
    if version > FORMAT:
        raise InputError(f"{folder} has format {version} and this mkpdist reads up to {FORMAT}; upgrade mkpdist")
    return version


def mark_folder(folder: Path) -> None:
    """Say that `folder` is a result folder of today's format, unless that would overwrite somebody's files."""
    if not is_result_folder(folder):
        for name in (*SUBFOLDERS, "config.yaml", "running.json"):
            if (folder / name).exists():
                raise InputError(
                    f"{folder} holds {name} but no {MARKER}, so it is no result folder; choose another output"
                )
    write_text(folder / MARKER, json.dumps({"format": FORMAT}) + "\n")

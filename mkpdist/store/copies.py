"""What a folder keeps beside its tables: certificates, and one copy of each instance, code and environment.

A user's instance is copied; a public or generated one is kept as name and digest.
"""

import hashlib
import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile
from zipfile import Path as ZipPath

from mkpdist.formats.catalogue import entries
from mkpdist.formats.json_format import from_json, to_json
from mkpdist.formats.sources import load_instance
from mkpdist.problem.generators import generate_named
from mkpdist.problem.instance import Instance
from mkpdist.run.provenance import Provenance, fingerprint
from mkpdist.store.files import rename_over, reopening, replacing, write_copy, write_text, writing

KEPT_BY_NAME = ("public", "generated")
_MOST_LOOSE_FILES = 30  # more go into one archive, as each file costs a sync
_NAME_LENGTH = 16
_ANY_NAME = "[0-9a-f]" * _NAME_LENGTH  # `code` may hold a user's own files too


class DamagedCopy(Exception):
    """What is kept of an instance or of code is not what its runs were made with."""


def keep_instance(folder: Path, instance: Instance) -> None:
    copy = _json_file(folder / "instances", instance.digest)
    if instance.origin not in KEPT_BY_NAME and not copy.exists():
        write_text(copy, to_json(instance))


def stored_instance(folder: Path, name: str, origin: str, digest: str) -> Instance:
    copy = _json_file(folder / "instances", digest)
    if origin == "public" and name in entries() and not copy.exists():
        instance = load_instance(name)  # if its file is missing, that is no fault of the folder
    else:
        try:
            instance = generate_named(name)[0] if origin == "generated" else from_json(copy.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise DamagedCopy(f"its instance cannot be read: {error}") from None
    if instance.digest != digest:
        raise DamagedCopy("the instance's numbers are not those that the run was made on")
    return instance


def keep_code(folder: Path, code: Provenance) -> str:
    """Copy an algorithm's files to `code/NAME/`, then describe them in `code/NAME.json`. Returns the name.

    The commit is left to the rows, so that one that touches none of these files costs no further copy.
    """
    facts = {name: value for name, value in vars(code).items() if name not in ("files", "paths", "commit", "dirty")}
    facts["copied"] = {name: hashlib.sha256(content).hexdigest() for name, content in code.files.items()}
    name = _name_of(json.dumps(facts, sort_keys=True))
    earlier = described_code(folder, name)
    if not earlier:
        _copy_files(folder / "code" / name, code.files)
    description = facts | {"paths": code.paths, "kept_at": earlier.get("kept_at", time.time())}
    if description != earlier:  # the originals may have moved
        write_text(_json_file(folder / "code", name), json.dumps(description, indent=1) + "\n")
    return name


def _copy_files(place: Path, files: dict[str, bytes]) -> None:
    if len(files) > _MOST_LOOSE_FILES:
        with replacing(place.with_suffix(".zip")) as file, ZipFile(file, "w", ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        for name, content in files.items():
            write_copy(place / name, BytesIO(content))


def copied_files(folder: Path, sources: str | None) -> dict[str, bytes]:
    """Raises DamagedCopy unless they are all as they were kept."""
    if not (description := described_code(folder, sources)):
        raise DamagedCopy(f"code/{sources}.json cannot be read")
    place = folder / "code" / Path(str(sources)).name
    try:
        root = ZipPath(archive) if (archive := place.with_suffix(".zip")).exists() else place
        files = {name: (root / name).read_bytes() for name in description["copied"] if _is_inside(name)}
    except (OSError, KeyError, BadZipFile, zlib.error) as error:
        raise DamagedCopy(f"code/{sources} cannot be read: {error}") from None
    for name, digest in description["copied"].items():
        if name not in files or hashlib.sha256(files[name]).hexdigest() != digest:
            raise DamagedCopy(f"code/{sources}/{name} is not the file that was run")
    return files


def edited_files(description: dict[str, Any]) -> list[str]:
    """Those whose originals differ by now. One that is not there may just be on another machine."""

    def is_edited(name: str, path: Path) -> bool:
        with suppress(OSError):
            if not path.is_file():
                return False
            copy = description["copied"].get(name)
            is_the_copy = copy and hashlib.sha256(path.read_bytes()).hexdigest() == copy  # quicker than parsing it
            return not is_the_copy and fingerprint(path) != description["hashes"].get(name)
        return False

    return [name for name, path in description.get("paths", {}).items() if is_edited(name, Path(path))]


def described_code(folder: Path, sources: str | None) -> dict[str, Any]:
    """What the column `sources` leads to; empty for a row of an earlier release."""
    return _described(folder / "code", sources)


def present_digests(folder: Path) -> dict[str, str]:
    """Today's digest of the code for which an earlier release stored another.

    That one covered fewer files, so it may fit several codes. It then stands for the first that was seen here.
    """
    codes = filter(None, (described_code(folder, path.stem) for path in folder.glob(f"code/{_ANY_NAME}.json")))
    latest_first = sorted(codes, key=lambda code: -code["kept_at"])
    present = {code["released_digest"]: code["digest"] for code in latest_first}
    for unchanged in ("", *(code["digest"] for code in latest_first)):
        present.pop(unchanged, None)
    return present


def keep_environment(folder: Path, description: str) -> str:
    name = _name_of(description)
    if not described_environment(folder, name):
        write_text(_json_file(folder / "environments", name), json.dumps(json.loads(description), indent=1) + "\n")
    return name


def described_environment(folder: Path, environment: str | None) -> dict[str, Any]:
    """What the column `environment` leads to; empty for a row of an earlier release."""
    return _described(folder / "environments", environment)


def unfinished_proof(folder: Path, run_id: str) -> Path:
    with writing(folder):
        (folder / "certificates").mkdir(exist_ok=True)
    return folder / "certificates" / f".{run_id}.proof.tmp"


def keep_proof(folder: Path, run_id: str) -> str | None:
    """Give a run's finished certificate its name, if it has one. That of a run that was set aside stays."""
    if not (written := unfinished_proof(folder, run_id)).exists():
        return None
    names = (f"{run_id}.{number}.proof" if number else f"{run_id}.proof" for number in count())
    path = next(path for path in map(written.with_name, names) if not path.exists())
    with writing(path), written.open("ab") as file:
        os.fsync(file.fileno())
    with writing(path):
        rename_over(written, path)
    return path.name


def proof_file(folder: Path, proof: str) -> Path:
    """What the column `proof` leads to."""
    return folder / "certificates" / Path(proof).name


def kept_files(folder: Path) -> Iterator[Path]:
    """The copies and configs, from the folder on. A description of code comes after its files."""
    of_code = (f"code/{_ANY_NAME}{ending}" for ending in ("/**/*", ".zip", ".json"))
    for pattern in (*of_code, "environments/*.json", "instances/*.json", "configs/*.yaml", "config.yaml"):
        files = (path for path in sorted(folder.glob(pattern)) if path.is_file() and not path.is_symlink())
        yield from (path.relative_to(folder) for path in files)


def _described(subfolder: Path, name: str | None) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(reopening(_json_file(subfolder, name).read_bytes))) if name else {}
    return {}


def _is_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def _name_of(description: str) -> str:
    return hashlib.sha256(description.encode()).hexdigest()[:_NAME_LENGTH]


def _json_file(subfolder: Path, name: str) -> Path:
    return subfolder / f"{Path(name).name}.json"

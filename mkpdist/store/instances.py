"""The instances of a result folder. A user's is copied; a public or generated one is kept as name and digest."""

from pathlib import Path

from mkpdist.formats.catalogue import entries
from mkpdist.formats.json_format import from_json, to_json
from mkpdist.formats.sources import load_instance
from mkpdist.problem.generators import generate_named
from mkpdist.problem.instance import Instance
from mkpdist.store.files import write_text

_KEPT_BY_NAME = ("public", "generated")


class DamagedInstance(Exception):
    """What is stored of an instance does not give the numbers that its runs were made on."""


def keep_instance(folder: Path, instance: Instance) -> None:
    if instance.origin not in _KEPT_BY_NAME and not _copy(folder, instance.digest).exists():
        write_text(_copy(folder, instance.digest), to_json(instance))


def stored_instance(folder: Path, name: str, origin: str, digest: str) -> Instance:
    copy = _copy(folder, digest)
    if origin == "public" and name in entries():
        instance = load_instance(name)  # if its file is missing, that is no fault of the folder
    else:
        try:
            instance = generate_named(name)[0] if origin == "generated" else from_json(copy.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise DamagedInstance(f"its instance cannot be read: {error}") from None
    if instance.digest != digest:
        raise DamagedInstance("the instance's numbers are not those that the run was made on")
    return instance


def _copy(folder: Path, digest: str) -> Path:
    return folder / "instances" / f"{Path(digest).name}.json"

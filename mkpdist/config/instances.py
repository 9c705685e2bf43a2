"""The instances of a sweep's grids, each source read once."""

import copy
import glob
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mkpdist.config.keys import single_values
from mkpdist.config.layers import UNSET, Layer, Setting
from mkpdist.errors import InputError
from mkpdist.formats.catalogue import entries, public_names
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sources import resolve_instances
from mkpdist.problem.generators import PREFIX
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import MissingInput
from mkpdist.problem.paths import exists, path_from

KEYS = ("instances", "optional_instances")
_DIGEST_IN_A_NAME = 8  # characters

Source = str | Instance


class InstanceLoader:
    def __init__(self) -> None:
        self.missing: dict[str, str] = {}  # optional instances that were not found, and why
        self._loaded: dict[tuple[Source, str], list[Instance]] = {}

    def instances(self, keys: Layer) -> list[Instance]:
        options = single_values(ReadOptions, keys)
        required, optional = (keys.get(key, UNSET) for key in KEYS)
        found = []
        with required.blamed():
            for source in _sources(required):
                found += self._load(_from_folder(source, required.folder), options)
        with optional.blamed():
            for source in _sources(optional):
                try:
                    found += self._load(_from_folder(source, optional.folder), options)
                except MissingInput as error:
                    self.missing[str(source)] = str(error)
        return found

    def as_config(self, keys: Layer) -> dict[str, Any]:
        config: dict[str, Any] = {}
        for key in filter(keys.get, KEYS):
            sources = (_from_folder(source, keys[key].folder) for source in _sources(keys[key]))
            config[key] = [source if isinstance(source, str) else _named(source).name for source in sources]
        config |= asdict(single_values(ReadOptions, keys))
        return {key: value for key, value in config.items() if value}

    def _load(self, source: Source, options: ReadOptions) -> list[Instance]:
        key = source, repr(options)
        if key not in self._loaded:
            self._loaded[key] = resolve_instances(source, options) if isinstance(source, str) else [_named(source)]
        return self._loaded[key]


def _sources(setting: Setting) -> list[Source]:
    sources = setting.names(entries)
    if not all(isinstance(source, Source) for source in sources):
        raise InputError("instances must be a name or a path, an Instance, or a list of them")
    return sources


def _named(instance: Instance) -> Instance:
    """Tables tell instances apart by name. One made from the numbers stays the same wherever it stands in the list."""
    if instance.name:
        return instance
    named = copy.copy(instance)
    vars(named)["name"] = f"instance-{instance.digest[:_DIGEST_IN_A_NAME]}"
    return named


def _is_name(text: str) -> bool:
    return text == "-" or text.startswith(PREFIX) or bool(public_names(text))


def _is_on_disk(path: Path) -> bool:
    return exists(path) or ("#" in path.name and exists(str(path).rpartition("#")[0]))


def _from_folder(source: Source, folder: Path) -> Source:
    """The source as it would be typed here: an experiment's relative paths start at its own folder."""
    if folder == Path() or not isinstance(source, str):
        return source
    path = path_from(folder, source)
    if glob.has_magic(source) and not exists(path):
        path = path_from(Path(glob.escape(str(folder))), source)
        return source if _is_name(source) and not glob.glob(str(path)) else str(path)  # noqa: PTH207
    looks_like_a_file = os.sep in source or path.suffix[1:].isalpha() or _is_on_disk(path) or _is_on_disk(Path(source))
    return str(path) if looks_like_a_file and not _is_name(source) else source

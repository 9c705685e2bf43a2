"""The instances of a sweep's grids, each source read once."""

import glob
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mkpdist.config.keys import single_values
from mkpdist.config.layers import Layer, Setting
from mkpdist.errors import InputError
from mkpdist.problem.catalogue import public_names
from mkpdist.problem.generators import PREFIX
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import MissingInput
from mkpdist.problem.options import ReadOptions
from mkpdist.problem.paths import exists, path_from
from mkpdist.problem.sources import resolve_instances

KEYS = ("instances", "optional_instances")


class InstanceLoader:
    def __init__(self) -> None:
        self.missing: dict[str, str] = {}  # optional instances that were not found, and why
        self._loaded: dict[tuple[str, str], list[Instance]] = {}

    def instances(self, keys: Layer) -> list[Instance]:
        options = single_values(ReadOptions, keys)
        required, optional = (keys.get(key, Setting(None)) for key in KEYS)
        found = []
        with required.blamed():
            for text in _texts(required):
                found += self._load(_from_folder(text, required.folder), options)
        with optional.blamed():
            for text in _texts(optional):
                try:
                    found += self._load(_from_folder(text, optional.folder), options)
                except MissingInput as error:
                    self.missing[text] = str(error)
        return found

    def as_config(self, keys: Layer) -> dict[str, Any]:
        sources = {key: [_from_folder(it, keys[key].folder) for it in _texts(keys[key])] for key in KEYS if key in keys}
        return {key: it for key, it in (sources | asdict(single_values(ReadOptions, keys))).items() if it}

    def _load(self, source: str, options: ReadOptions) -> list[Instance]:
        key = source, repr(options)
        if key not in self._loaded:
            self._loaded[key] = resolve_instances(source, options)
        return self._loaded[key]


def _texts(setting: Setting) -> list[str]:
    texts = [text for text in setting.names() if text is not None]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("instances must be a name or a path, or a list of them")
    return texts


def _is_name(text: str) -> bool:
    return text == "-" or text.startswith(PREFIX) or bool(public_names(text))


def _is_on_disk(path: Path) -> bool:
    return exists(path) or ("#" in path.name and exists(str(path).rpartition("#")[0]))


def _from_folder(text: str, folder: Path) -> str:
    """The source as it would be typed here: an experiment's relative paths start at its own folder."""
    if folder == Path():
        return text
    path = path_from(folder, text)
    if glob.has_magic(text) and not exists(path):
        path = path_from(Path(glob.escape(str(folder))), text)
        return text if _is_name(text) and not glob.glob(str(path)) else str(path)  # noqa: PTH207
    may_be_a_name = os.sep not in text and not _is_on_disk(path) and not _is_on_disk(Path(text))
    return text if _is_name(text) or (may_be_a_name and not path.suffix[1:].isalpha()) else str(path)

"""The instances of a sweep's grids, each source read once."""

import copy
import glob
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mkpdist.errors import InputError
from mkpdist.paths import exists, is_file, path_from
from mkpdist.problem.generators import PREFIX
from mkpdist.problem.instance import Instance
from mkpdist.problem.options import ReadOptions
from mkpdist.problem.sources import public_names, resolve_instances
from mkpdist.sweep.keys import single_values
from mkpdist.sweep.layers import Layer, Setting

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
                found += self._load_if_there(text, optional.folder, options)
        return found

    def as_config(self, keys: Layer) -> dict[str, Any]:
        sources = {key: [_from_folder(it, keys[key].folder) for it in _texts(keys[key])] for key in KEYS if key in keys}
        return {key: it for key, it in (sources | asdict(single_values(ReadOptions, keys))).items() if it}

    def _load(self, source: str, options: ReadOptions) -> list[Instance]:
        key = source, repr(options)
        if key not in self._loaded:
            self._loaded[key] = resolve_instances(source, options)
        return self._loaded[key]

    def _load_if_there(self, text: str, folder: Path, options: ReadOptions) -> list[Instance]:
        """A file that is there but damaged is an error all the same."""
        if _is_name(text):
            try:
                return self._load(text, options)
            except InputError as error:
                self.missing[text] = str(error)
                return []
        if _is_on_disk(path := path_from(folder, text)):
            return self._load(_from_folder(text, folder), options)
        if os.sep in text or path.suffix:
            self.missing[text] = f"there is no file {path}"
            return []
        data = path_from(Path(), os.environ["MKPDIST_DATA"]) if os.environ.get("MKPDIST_DATA") else None
        places = [folder, *([data, *sorted(data.glob("*/"))] if data else []), Path()]
        for file in (file for place in places for file in sorted(place.glob("*"))):
            if file.stem.lower() == text.lower() and file.suffix not in (".yaml", ".yml", ".py") and is_file(file):
                found = self._load(str(file.absolute()), options)
                return [_named(found[0], text)] if len(found) == 1 else found
        self.missing[text] = f"there is no file {text}.txt in the current folder, or in the one MKPDIST_DATA names"
        return []


def _named(instance: Instance, name: str) -> Instance:
    renamed = copy.copy(instance)
    vars(renamed).update(name=name)
    return renamed


def _texts(setting: Setting) -> list[str]:
    texts = [text for text in setting.names() if text is not None]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("instances must be a name or a path, or a list of them")
    return texts


def _is_name(text: str) -> bool:
    return text == "-" or text.startswith(PREFIX) or bool(public_names(text))


def _is_on_disk(path: Path) -> bool:
    return any(exists(it) or glob.glob(it, recursive=True) for it in (str(path), str(path).rpartition("#")[0]) if it)  # noqa: PTH207


def _from_folder(text: str, folder: Path) -> str:
    """The source as it would be typed here: an experiment's relative paths start at its own folder."""
    if folder == Path():
        return text
    path = path_from(folder, text)
    if glob.has_magic(text) and not exists(path):
        path = path_from(Path(glob.escape(str(folder))), text)
        return text if _is_name(text) and not _is_on_disk(path) else str(path)
    is_mistyped_name = os.sep not in text and not _is_on_disk(path) and not _is_on_disk(Path(text))
    return text if _is_name(text) or is_mistyped_name else str(path)

"""One YAML file as a Hydra config: its defaults list, its package and its keys."""

import glob
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra.plugins.config_source import ConfigSource

from mkpdist.config.grammar import flattened
from mkpdist.config.hydra_keys import check_harmless, is_hydras
from mkpdist.config.interpolation import as_templates
from mkpdist.config.layers import UNSET, Setting, file_part, plain
from mkpdist.config.yaml_file import read_text, read_yaml
from mkpdist.errors import InputError

BASE = "config"  # conf/config.yaml, on which every study builds


@dataclass(frozen=True)
class ConfigFile:
    content: Setting  # a layer, or a list if the file is an option that holds one
    defaults: Setting = UNSET
    package: str | None = None  # from a first line `# @package NAME`
    path: Path | None = None  # None for a mapping from Python

    @classmethod
    def of(cls, content: Any, where: str, path: Path | None = None) -> "ConfigFile":
        """Its text stays text until `interpolating`."""
        defaults = content.get("defaults", UNSET) if isinstance(content, dict) else UNSET
        if defaults is not UNSET:
            content = {key: setting for key, setting in content.items() if key != "defaults"}
            defaults = replace(defaults, value=_checked_defaults(defaults))
        return cls(Setting(content, path.parent if path else Path(), where), defaults, path=path)

    @classmethod
    def read(cls, path: Path) -> "ConfigFile":
        return cls.of(read_yaml(path), str(path), path)

    @classmethod
    def included(cls, path: Path, root: Path) -> "ConfigFile":
        """A file that a defaults list names, in or below the folder `root` of the search path."""
        file = cls.read(path)
        try:
            package = ConfigSource._get_header_dict(read_text(path))["package"]
        except ValueError:
            raise InputError(f"{path}: a header is written '# @package NAME'") from None
        content = file.content if file.content.value is not None else replace(file.content, value={})
        if path.parent != root:
            content = _found_from(root, content)
        return replace(file, content=content, package=package).interpolating()

    def interpolating(self) -> "ConfigFile":
        return replace(self, content=as_templates(self.content))


def _checked_defaults(defaults: Setting) -> list[Any]:
    """The list as Hydra takes it, without its entries about Hydra itself."""
    with defaults.blamed("defaults"):
        entries = plain(defaults) or []
        if not isinstance(entries, list):
            raise InputError(f"expected a list, such as [{BASE}, _self_]")
        kept = []
        for entry in entries:
            if not isinstance(entry, str) and not (isinstance(entry, dict) and len(entry) == 1):
                raise InputError("each entry is the name of a config, or GROUP: OPTION")
            group = "" if isinstance(entry, str) else next(iter(entry)).rpartition(" ")[2]
            if is_hydras(group):
                check_harmless(group)
            elif isinstance(entry, str):
                kept.append(_config_entry(str(entry)))
            else:
                kept.append(json.loads(json.dumps(entry, default=str)))  # OmegaConf takes no subclass of str
        return kept


def _config_entry(name: str) -> str:
    if name.removesuffix(".yaml") == BASE:
        return f"/{BASE}"  # from whatever folder
    is_outside = name.startswith(("../", "./")) and "@" not in name
    return f"{name}@_here_" if is_outside else name  # Hydra would make a package of the dots


def _found_from(root: Path, value: Any) -> Any:
    """In a group's folder, a relative path that leads nowhere starts at the folder of the study instead."""
    if isinstance(value, dict):
        return {key: _found_from(root, part) for key, part in value.items()}
    if isinstance(value, list):
        return [_found_from(root, entry) for entry in value]
    if not isinstance(value, Setting):
        return value
    texts = [file_part(text) for text in flattened(value.value) if isinstance(text, str)]
    is_in_root = not _any_exists(value.folder, texts) and _any_exists(root, texts)
    return replace(value, value=_found_from(root, value.value), folder=root if is_in_root else value.folder)


def _any_exists(folder: Path, patterns: list[str]) -> bool:
    return any(glob.glob(pattern, root_dir=folder) for pattern in patterns if "\0" not in pattern)  # noqa: PTH207

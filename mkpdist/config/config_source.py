"""YAML files as a source of Hydra configs. Hydra is given each one's defaults list and package; its keys stay here."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from mkpdist.config.bundled import CONF
from mkpdist.config.hydra_keys import check_harmless, is_hydras
from mkpdist.config.interpolation import as_templates
from mkpdist.config.layers import UNSET, Setting, plain
from mkpdist.config.yaml_file import read_text, read_yaml
from mkpdist.errors import InputError
from mkpdist.problem.paths import is_file

BASE = "config"  # conf/config.yaml, on which every study builds
STUDY = "_study_"  # the name under which Hydra is given the primary config, whatever its file is called

_GROUP = re.compile(r"([\w-]{1,100}/?){0,10}")


class Source(ConfigSource):
    """The first of the `roots` that has a name wins, but `BASE` is always ours."""

    def __init__(self, study: Setting, roots: Sequence[Path]) -> None:
        super().__init__("mkpdist", "mkpdist://")
        self.roots = roots
        self.asked: list[str] = []
        self._study = study
        self._read: dict[Path, Setting] = {}

    @staticmethod
    def scheme() -> str:
        return "mkpdist"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return bool(options_in(config_path, self.roots))

    def is_config(self, config_path: str) -> bool:
        return config_path == STUDY or self._path(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        self.asked.append(config_path)
        header: dict[str, str | None] = {"package": "_global_"}
        if config_path != BASE and (path := self._path(config_path)):
            try:
                header = self._get_header_dict(read_text(path))
            except ValueError:
                raise InputError(f"{path}: a header is written '# @package NAME'") from None
        config = OmegaConf.create({"defaults": self.defaults(config_path)})
        return ConfigResult(self.provider, self.path, config, header)

    def content(self, name: str) -> Setting:
        """A layer, or a list if the file is a preset that holds one."""
        path = self._path(name)
        return self.read(path) if path else self._study

    def read(self, path: Path) -> Setting:
        if path not in self._read:
            self._read[path] = Setting(as_templates(read_yaml(path) or {}), path.parent, str(path))
        return self._read[path]

    def place_of_defaults(self, name: str) -> Setting:
        content = self.content(name).value
        return content.get("defaults", UNSET) if isinstance(content, dict) else UNSET

    def defaults(self, name: str) -> Sequence[Any]:
        """A file's defaults list as Hydra takes it."""
        setting = self.place_of_defaults(name)
        entries = json.loads(json.dumps(plain(setting) or [], default=str))  # OmegaConf takes no subclass of str
        with setting.blamed("defaults"):
            if not isinstance(entries, list):
                raise InputError(f"expected a list, such as [{BASE}, _self_]")
            kept = list(filter(None, map(_for_hydra, entries)))
        if name != STUDY and f"/{BASE}" in self.defaults(STUDY):  # so a whole study can serve as a preset too
            return [entry for entry in kept if entry != f"/{BASE}"]
        return kept

    def _path(self, name: str) -> Path | None:
        if name in (BASE, STUDY):
            return CONF / f"{BASE}.yaml" if name == BASE else None
        files = (name,) if name.endswith((".yaml", ".yml")) else (f"{name}.yaml", f"{name}.yml")
        return next(filter(is_file, (root / file for root in self.roots for file in files)), None)

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return options_in(config_path, self.roots)


def options_in(group: str, roots: Sequence[Path]) -> list[str]:
    folders = [root / group for root in roots] if _GROUP.fullmatch(group) else []
    return sorted({path.stem for folder in folders for pattern in ("*.yaml", "*.yml") for path in folder.glob(pattern)})


def _for_hydra(entry: Any) -> Any:
    """One entry of a defaults list; None if it is about Hydra itself."""
    if isinstance(entry, dict) and len(entry) == 1:
        group = next(iter(entry)).rpartition(" ")[2]  # after `override` or `optional`
        return check_harmless(group) if is_hydras(group) else entry
    if not isinstance(entry, str):
        raise InputError("each entry is the name of a config, or GROUP: OPTION")
    if entry.removesuffix(".yaml") == BASE:
        return f"/{BASE}"  # from whatever folder
    is_outside = entry.startswith(("../", "./")) and "@" not in entry
    return f"{entry}@_here_" if is_outside else entry  # Hydra would make a package of the dots

"""Hydra's part: from a study and the choices of groups to the files that make it up, in order.

Hydra works out the defaults list from a source of ours, which keeps each key's file and line. It does so without its
global state, so that the caller may be a Hydra app itself.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.defaults_list import DefaultsList, create_defaults_list
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.types import Override, OverrideType, ValueType
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mkpdist.config.bundled import CONF, EXPERIMENTS
from mkpdist.config.config_file import BASE, ConfigFile
from mkpdist.config.hydra_keys import without_hydra_keys
from mkpdist.config.interpolation import refers_to, templates_in
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting, dotted, extended, flat, nested
from mkpdist.config.presets import Presets
from mkpdist.config.yaml_file import read_text
from mkpdist.errors import InputError, unknown
from mkpdist.problem.messages import note
from mkpdist.problem.paths import is_file, path_from

_STUDY = "_study_"  # the name under which Hydra is given the primary config, whatever its file is called
_OURS = "_ours_"  # and conf/config.yaml, where a user's config.yaml builds on it

Choices = Mapping[str, str | list[str] | None]  # the option for each group; None takes the group out


class SearchPath(Presets):
    """The user's folders of configs, then ours."""

    def __init__(self, study: ConfigFile, folders: Sequence[Path]) -> None:
        self._folders = list(dict.fromkeys(folders))
        self._source = _Source(study, [*self._folders, CONF, EXPERIMENTS])
        self._repository = ConfigRepository(ConfigSearchPathImpl())
        self._repository.sources = [self._source]
        self._in_defaults_lists: set[str] = set()
        self._options: dict[str, list[str]] = {}
        self._presets: dict[str, list[Layer]] = {}

    def options(self, group: str) -> list[str]:
        if group not in self._options:
            self._options[group] = _options(group, [*self._folders, CONF])
        return [option for option in self._options[group] if (group, option) not in self._hidden]

    def layers(self, group: str, option: str) -> list[Layer]:
        name = f"{group}/{option}"
        if name not in self._presets:
            layers = _inherited([layer for _, layer in self._files(self._defaults_list(name, []))])
            where = self._source.file(name).content.where
            others = [key for layer in layers for key in layer if key.partition(".")[0] != group]
            if others and name not in self._in_defaults_lists:
                raise InputError(
                    f"{where} sets {others[0]} too, so choose it in a defaults list or on the command line"
                )
            if not any(group in layer for layer in layers):
                raise InputError(f"{where}: a preset needs a 'name:', or a defaults list that names another")
            self._presets[name] = layers
        return self._presets[name]

    def defaults(self, group: str, name: str) -> Layer:
        content = self._source.read(CONF / group / f"{name}.yaml", CONF).content.value
        return {key: setting for key, setting in content.items() if key != "name"}

    def composed(self, choices: Choices, replaced: Sequence[str]) -> tuple[list[Layer], dict[str, Any]]:
        """The study's layers, and the option of each group.

        The command line names the groups `replaced` itself, so of their presets only the other keys count here.
        """
        defaults = self._defaults_list(_STUDY, self._overrides(choices))
        layers = []
        for name, layer in self._files(defaults):
            self._in_defaults_lists.add(name)
            group = name.partition("/")[0]
            layers.append({key: it for key, it in layer.items() if group not in replaced or not _is_of(group, key)})
        return _inherited(layers), dict(defaults.overrides.known_choices)

    def is_referred_to(self, key: str) -> bool:
        """Whether any config at hand asks for `${key}`, be it in use now or not."""
        texts: list[str] = [text for file in self._source.files() for text in templates_in(file.content)]
        if refers_to(texts, key):
            return True
        for path in (path for folder in self._folders for path in folder.glob("*/*.yaml")):
            with suppress(InputError):
                texts.append(read_text(path))
        return refers_to(texts, key)

    def _overrides(self, choices: Choices) -> list[Override]:
        """A group that the defaults list lacks is added to it, with or without Hydra's `+`."""
        overrides: list[Override] = []
        waiting = dict(choices)
        while waiting:
            listed = self._defaults_list(_STUDY, overrides, skip_missing=True).overrides.known_choices
            key = next((key for key in waiting if key in listed), next(iter(waiting)))
            option: Any = waiting.pop(key)
            kind = OverrideType.DEL if option is None else OverrideType.CHANGE if key in listed else OverrideType.ADD
            group, at, package = key.partition("@")
            overrides.append(Override(kind, group, ValueType.ELEMENT, option, package if at else None))
        return overrides

    def _defaults_list(self, name: str, overrides: list[Override], *, skip_missing: bool = False) -> DefaultsList:
        self._source.asked.clear()
        try:
            with _hydra_1_3():
                return create_defaults_list(self._repository, name, overrides, False, skip_missing)
        except InputError:
            raise
        except RecursionError:
            raise self._cycle() from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            raise self._explained(error) from None

    def _files(self, defaults: DefaultsList) -> Iterator[tuple[str, Layer]]:
        """Each file's name and keys, under its package."""
        for default in defaults.defaults:
            name, package = str(default.config_path), default.package
            content = self._source.file(name).content
            if not package and not isinstance(content.value, dict):
                raise InputError(f"{content.where}: expected keys such as 'instances:' and 'algorithm:', one a line")
            yield name, flat(without_hydra_keys(nested(package, content) if package else content.value))

    def _cycle(self) -> InputError:
        """Hydra has gone round it until the stack ran out, so it is at the end of what was asked for."""
        wheres = [self._source.file(name).content.where for name in self._source.asked]
        cycle = list(dict.fromkeys(wheres[len(wheres) // 2 :]))
        return InputError(f"the defaults lists form a cycle: {' -> '.join([*cycle, cycle[0]])}")

    def _explained(self, error: Exception) -> InputError:
        """Hydra's complaint in one line, with the file and line in place of its name for the config."""
        text = " ".join(str(error).partition("\nConfig search path")[0].split())
        place = self._source.file(_STUDY).defaults
        if named := re.match(r"In '?([^':]+)'?: ", text):
            place, text = self._source.file(named[1]).defaults, text[named.end() :]
        if isinstance(error, MissingConfigException):
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            overriding = (it.defaults for it in self._source.files() if f": {option!r}" in str(it.defaults.value))
            place = next(overriding, place)  # Hydra names the list that has the group, not the one that chose
            if options := _options(group, self._source.roots):
                text = str(unknown(f"option of {group}" if group else "config", option, options))
            else:
                folders = ", ".join(map(str, self._folders)) or "the folder of --config-dir"
                text = f"there is no config group {group!r}: that is a folder of YAML files in {folders}"
        elif any(f"'{group}'. No match" in text for group in GROUPS):
            text += f" Begin the list with '- {BASE}'."
        return InputError(": ".join(filter(None, [place.where, text.replace(_STUDY, "this file")])))


class _Source(ConfigSource):
    """Gives Hydra each file's defaults list and package. The first folder that has a name wins."""

    def __init__(self, study: ConfigFile, roots: list[Path]) -> None:
        super().__init__("mkpdist", "mkpdist://")
        self.roots = roots
        self.asked: list[str] = []
        self._study = study
        self._read: dict[Path, ConfigFile] = {}
        self._base = self._choose_base()

    @staticmethod
    def scheme() -> str:
        return "mkpdist"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return bool(_options(config_path, self.roots))

    def is_config(self, config_path: str) -> bool:
        return config_path in (_STUDY, _OURS) or self._place(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        self.asked.append(config_path)
        file = self.file(config_path)
        defaults = file.defaults.value or []
        if file.path and file.path.stem == BASE:
            defaults = [f"/{_OURS}" if entry == f"/{BASE}" else entry for entry in defaults]
        is_global = config_path in (_STUDY, _OURS, BASE)
        header = {"package": "_global_" if is_global else file.package}
        return ConfigResult(self.provider, self.path, OmegaConf.create({"defaults": defaults}), header)

    def file(self, name: str) -> ConfigFile:
        if name == _STUDY:
            return self._study
        if name in (_OURS, BASE):
            root = self._base if name == BASE else CONF
            return self.read(root / f"{BASE}.yaml", root)
        place = self._place(name)
        return self.read(*place) if place else ConfigFile(UNSET)

    def files(self) -> list[ConfigFile]:
        return [self._study, *self._read.values()]

    def read(self, path: Path, root: Path) -> ConfigFile:
        if path not in self._read:
            self._read[path] = ConfigFile.included(path, root)
        return self._read[path]

    def _place(self, name: str) -> tuple[Path, Path] | None:
        spellings = (name,) if name.endswith((".yaml", ".yml")) else (f"{name}.yaml", f"{name}.yml")
        places = ((root / spelling, root) for root in self.roots for spelling in spellings)
        return next((place for place in places if is_file(place[0])), None)

    def _choose_base(self) -> Path:
        """A user's config.yaml stands in for ours only if it builds on it. It may well belong to another program."""
        path, root = self._place(BASE) or (CONF, CONF)
        if root == CONF or (self._study.path and path.samefile(self._study.path)):
            return CONF
        with suppress(InputError):
            if f"/{BASE}" in (self.read(path, root).defaults.value or []):
                return root
        note(path, f"not read, as its defaults list lacks '- {BASE}'; that name means the config of mkpdist")
        return CONF

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return _options(config_path, self.roots)


def search_folders(setting: Setting) -> list[Path]:
    """The folders that `hydra.searchpath` lists."""
    folders = []
    with setting.blamed("hydra.searchpath"):
        for entry in map(str, setting.names()):
            if entry.startswith("pkg://"):
                package, *parts = re.split(r"[./]", entry.removeprefix("pkg://"))
                spec = find_spec(package) if package else None
                found = [Path(it, *parts) for it in (spec and spec.submodule_search_locations) or ()]
            else:
                found = [path_from(start, entry.removeprefix("file://")) for start in (setting.folder, Path())]
            if not (folder := next(filter(Path.is_dir, found), None)):
                raise InputError(f"there is no folder {entry}")
            folders.append(folder)
    return folders


def _options(group: str, roots: Sequence[Path]) -> list[str]:
    paths = (path for root in roots for pattern in ("*.yaml", "*.yml") for path in _listed(root, group, pattern))
    return sorted({path.stem for path in paths})


def _listed(root: Path, group: str, pattern: str) -> list[Path]:
    try:
        return list((root / group.lstrip("/")).glob(pattern))
    except (OSError, ValueError):  # a key may be any text
        return []


def _is_of(group: str, key: str) -> bool:
    return key.partition(".")[0] == group


def _inherited(layers: list[Layer]) -> list[Layer]:
    """Each file's mappings extend those of the files before it. Parameters do not pass to another algorithm."""
    so_far: Layer = {}
    inherited = []
    for layer in layers:
        own = dict(layer)
        for key in layer.keys() & so_far.keys() - {"grids"}:  # grids are matched by label, in `structure`
            if key not in GROUPS or _name(so_far[key]) == _name(layer[key]):
                own[key] = extended(so_far[key], layer[key])
        inherited.append(own)
        so_far |= own
        for group in GROUPS:
            if isinstance((named := so_far.get(group, UNSET)).value, dict):
                still_in_force = {key: it for key, it in named.value.items() if key not in dotted(group, own)}
                so_far[group] = replace(named, value=still_in_force)
    return inherited


def _name(setting: Setting) -> Any:
    return setting.value["name"].value if isinstance(setting.value, dict) else None


@contextmanager
def _hydra_1_3() -> Iterator[None]:
    """The one global that the defaults list depends on."""
    base = version.VersionBase.instance()
    callers = base.version_base
    version.setbase("1.3")
    try:
        yield
    finally:
        base.version_base = callers

"""Hydra's part: from a config and the choices of groups to the files that make it up, in order.

Hydra is shown each file's defaults list and package through a plugin. The keys stay here, with their lines, folders
and spellings. Hydra's own settings have no part, since our driver runs the sweep.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from hydra.version import VersionBase
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mkpdist.config.bundled import CONF, EXPERIMENTS
from mkpdist.config.grid import Presets
from mkpdist.config.interpolation import as_templates, refers_to
from mkpdist.config.keys import GROUPS, UNSET, Layer, Setting, as_data, dotted, flat, group_of
from mkpdist.config.yaml_file import read_text, read_yaml
from mkpdist.errors import InputError, unknown
from mkpdist.problem.paths import is_file

BASE = "config"  # conf/config.yaml, on which every study builds
_STUDY = "_study_"  # the name under which Hydra is given the primary config, whatever its file is called
_HYDRAS = "hydra/config"  # its own config, which is hidden from it
_GROUP = re.compile(r"([\w-]{1,100}/?){0,10}")
# These are about Hydra's logs and its folder for each job, of which there are none.
_WITHOUT_EFFECT = re.compile(r"hydra\.(mode|verbose|output_subdir|sweep\.subdir|job\.(chdir|name)|\w+_logging)(\..*)?")

Choices = Mapping[str, str | list[str] | None]  # the option for each group; None takes the group out
_CURRENT: ContextVar["SearchPath"] = ContextVar("search path")


class SearchPath(Presets):
    """The user's folders of configs, then ours. The first that has a name wins, but `BASE` is always ours."""

    def __init__(self, study: Setting, folders: Sequence[Path]) -> None:
        self._folders = list(dict.fromkeys(folders))
        self.roots = [*self._folders, CONF, EXPERIMENTS]
        self._contents = {_STUDY: study, _HYDRAS: Setting({})}
        self._lists: dict[tuple[Any, ...], Any] = {}
        self._chosen: set[str] = set()  # the files in the study's defaults lists

    def options(self, group: str) -> list[str]:
        return options_in(group, [*self._folders, CONF]) if group else []

    def layers(self, group: str, option: str) -> list[Layer]:
        name = f"{group}/{option}"
        layers = inherited([layer for _, layer in self._files(self._defaults_list(name))])
        others = [key for layer in layers for key in layer if group_of(key) != group]
        with self._content(name).blamed():
            if others and name not in self._chosen:
                raise InputError(f"it sets {others[0]} too, so choose it in a defaults list or on the command line")
            if not any(group in layer for layer in layers):
                raise InputError("a preset needs a 'name:', or a defaults list that names another")
        return layers

    def built_in_defaults(self, algorithm: str) -> Layer:
        keys = as_templates(read_yaml(CONF / "algorithm" / f"{algorithm}.yaml"))
        return {key: setting for key, setting in keys.items() if key != "name"}

    def files(self, choices: Choices, named: Sequence[str]) -> tuple[list[Layer], dict[str, Any]]:
        """The keys of the study's files, from the weakest to the strongest, and the option of each group.

        The command line has `named` some groups itself, so of their presets only the other keys count here.
        """
        overrides: list[str] = []
        for key, option in choices.items():  # a group that the list lacks is added to it, with or without Hydra's +
            listed = self._defaults_list(_STUDY, *overrides, mode=RunMode.MULTIRUN).overrides.known_choices
            overrides.append(f"{'' if key in listed else '+'}{key}={option!r}" if option else f"~{key}")
        defaults = self._defaults_list(_STUDY, *overrides)
        layers = []
        for name, layer in self._files(defaults):
            self._chosen.add(name)
            group = name.partition("/")[0]
            layers.append({key: it for key, it in layer.items() if not (group in named and group_of(key) == group)})
        return layers, dict(defaults.overrides.known_choices)

    def is_referred_to(self, key: str) -> bool:
        """Whether a preset asks for `${key}`, be it chosen or not."""
        texts = []
        for path in (path for folder in self._folders for path in folder.glob("*/*.yaml")):
            with suppress(InputError):
                texts.append(read_text(path))
        return refers_to(texts, key)

    def has(self, name: str) -> bool:
        return name in self._contents or self.path(name) is not None

    def path(self, name: str) -> Path | None:
        files = (name,) if name.endswith((".yaml", ".yml")) else (f"{name}.yaml", f"{name}.yml")
        roots = [CONF] if name == BASE else self.roots
        return next(filter(is_file, (root / file for root in roots for file in files)), None)

    def defaults(self, name: str) -> list[Any]:
        """A file's defaults list as Hydra takes it."""
        setting = self._place_of_defaults(name)
        with setting.blamed("defaults"):
            entries = as_data(setting, lambda entry: entry and str(entry)) or []
            if not isinstance(entries, list):
                raise InputError(f"expected a list, such as [{BASE}, _self_]")
            kept = list(filter(None, map(_for_hydra, entries)))
        if name != _STUDY and f"/{BASE}" in self.defaults(_STUDY):  # so a whole study can serve as a preset too
            return [entry for entry in kept if entry != f"/{BASE}"]
        return kept

    def _content(self, name: str) -> Setting:
        """A layer, or a list if the file is a preset that holds one."""
        if name not in self._contents and (path := self.path(name)):
            self._contents[name] = Setting(as_templates(read_yaml(path) or {}), path.parent, str(path))
        return self._contents.get(name, self._contents[_HYDRAS])

    def _place_of_defaults(self, name: str) -> Setting:
        content = self._content(name).value
        return content.get("defaults", UNSET) if isinstance(content, dict) else UNSET

    def _defaults_list(self, name: str, *overrides: str, mode: RunMode = RunMode.RUN) -> Any:
        if (key := (name, overrides, mode)) not in self._lists:
            try:
                with _hydra_on(self) as loader:
                    self._lists[key] = loader.compute_defaults_list(name, list(overrides), mode)
            except InputError:
                raise
            except RecursionError:  # Hydra has gone round a cycle until the stack ran out
                raise InputError(f"{self._content(name).where}: the defaults lists form a cycle") from None
            except (HydraException, OmegaConfBaseException, ValueError) as error:
                raise self._explained(error) from None
        return self._lists[key]

    def _files(self, defaults: Any) -> Iterator[tuple[str, Layer]]:
        """Each file's name and keys, under its package."""
        for default in defaults.defaults:
            content = self._content(default.config_path)
            if isinstance(content.value, dict):
                content = replace(content, value={key: it for key, it in content.value.items() if key != "defaults"})
            elif not default.package:
                raise InputError(f"{content.where}: expected keys such as 'instances:' and 'algorithm:', one a line")
            keys = nested(default.package, content) if default.package else content.value
            yield default.config_path, flat(without_hydra_keys(keys))

    def _explained(self, error: Exception) -> InputError:
        """Hydra's complaint in one line, with the file and line in place of its name for the config."""
        text = " ".join(str(error).partition("\nConfig search path")[0].split())
        culprit = _STUDY
        if named := re.match(r"In '?([^':]+)'?: ", text):
            # Hydra names the list that has a group, even if the fault is in the one that overrides it.
            culprit, text = _STUDY if named[1] == BASE else named[1], text[named.end() :]
        if isinstance(error, MissingConfigException):
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            if options := options_in(group, self.roots):
                text = str(unknown(f"option of {group}" if group else "config", option, options))
            else:
                text = f"there is no config group {group!r}, which would be a folder of YAML files beside the config"
        elif "No match" in text or "more than once" in text:
            text = f"{text.rstrip('.')}. Begin the list with '- {BASE}'."
        where = self._place_of_defaults(culprit).where
        return InputError(": ".join(filter(None, [where, text.replace(_STUDY, "this file")])))


class _Source(ConfigSource):
    """The plugin through which Hydra sees the current `SearchPath`."""

    @staticmethod
    def scheme() -> str:
        return "mkpdist"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return bool(self.list(config_path, None))

    def is_config(self, config_path: str) -> bool:
        return _CURRENT.get().has(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        header: dict[str, str | None] = {"package": "_global_"}
        if config_path != BASE and (path := _CURRENT.get().path(config_path)):
            package = re.match(r"(?:\s*#\s*@.*\n)*?\s*#\s*@package +(\S+) *\r?$", read_text(path), re.MULTILINE)
            header = {"package": package and package[1]}
        config = OmegaConf.create({"defaults": _CURRENT.get().defaults(config_path)})
        return ConfigResult(self.provider, self.path, config, header)

    def list(self, config_path: str, results_filter: Any) -> list[str]:
        return options_in(config_path, _CURRENT.get().roots)


class _OnTheSearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if _CURRENT.get(None):  # and not in the caller's own use of Hydra
            search_path.prepend("mkpdist", "mkpdist://")


@contextmanager
def _hydra_on(search: SearchPath) -> Iterator[ConfigLoader]:
    """The caller may be a Hydra app itself, so its state is set aside meanwhile."""
    for plugin in (_Source, _OnTheSearchPath):
        Plugins.instance().register(plugin)
    app, base, job = GlobalHydra.instance().hydra, VersionBase.instance().version_base, JobRuntime().get("name")
    GlobalHydra.instance().clear()
    token = _CURRENT.set(search)
    try:
        # This package holds no configs. Plain `initialize` would read the source of every frame on the stack.
        hydra.initialize_config_module("mkpdist.config", job_name=job or "app", version_base="1.3")
        yield GlobalHydra.instance().config_loader()
    finally:
        _CURRENT.reset(token)
        GlobalHydra.instance().hydra, VersionBase.instance().version_base = app, base


def options_in(group: str, roots: Sequence[Path]) -> list[str]:
    folders = [root / group for root in roots] if _GROUP.fullmatch(group) else []
    return sorted({path.stem for folder in folders for pattern in ("*.yaml", "*.yml") for path in folder.glob(pattern)})


def _for_hydra(entry: Any) -> Any:
    """One entry of a defaults list; None if it is about Hydra itself."""
    if isinstance(entry, dict) and len(entry) == 1:
        group = next(iter(entry)).rpartition(" ")[2]  # after `override` or `optional`
        return entry if without_hydra_keys({group: UNSET}) else None
    if not isinstance(entry, str):
        raise InputError("each entry is the name of a config, or GROUP: OPTION")
    if entry.removesuffix(".yaml") == BASE:
        return f"/{BASE}"  # from whatever folder
    is_outside = entry.startswith(("../", "./")) and "@" not in entry
    return f"{entry}@_here_" if is_outside else entry  # Hydra would make a package of the dots


def without_hydra_keys(layer: Layer) -> Layer:
    """The layer with `output` in place of Hydra's folders. Its other settings need no key, or are refused."""
    ours: Layer = {}
    for key, setting in layer.items():
        name = key.lstrip("~/").replace("/", ".")
        if group_of(name) != "hydra":
            ours[key] = setting
        elif isinstance(setting.value, dict):
            ours = without_hydra_keys({f"{name}.{part}": it for part, it in setting.value.items()}) | ours
        elif name in ("hydra.run.dir", "hydra.sweep.dir"):
            ours.setdefault("output", replace(setting, folder=Path()))  # Hydra's start at the current folder
        elif not _WITHOUT_EFFECT.fullmatch(name):
            with setting.blamed():
                raise InputError(f"{key} has no part here; see executor=, --config-dir and `mkpdist tune`")
    return ours


def nested(path: str, setting: Setting) -> Layer:
    """The layer that sets `a.b.c`."""
    key, _, rest = path.partition(".")
    return {key: replace(setting, value=nested(rest, setting)) if rest else setting}


def inherited(files: Sequence[Layer]) -> list[Layer]:
    """Each file's mappings extend those of the files before it. Parameters do not pass to another algorithm.

    The files stay apart, because a parameter yields to a dotted key only if that stands in the same or a later one.
    """
    so_far: Layer = {}
    layers = []
    for file in files:
        own = dict(file)
        for key in file.keys() & so_far.keys() - {"grids"}:  # grids are matched by label, in `structure`
            if key not in GROUPS or _name(so_far[key]) == _name(file[key]):
                own[key] = _extended(so_far[key], file[key])
        layers.append(own)
        so_far |= own
        for group in filter(lambda group: _name(so_far.get(group, UNSET)), GROUPS):
            in_force = {key: it for key, it in so_far[group].value.items() if key not in dotted(group, own)}
            so_far[group] = replace(so_far[group], value=in_force)
    return layers


def _name(setting: Setting) -> str:
    """That in a group's mapping. A user's file is the same by whichever folder it is reached."""
    return Path(str(setting.value["name"].value)).name if isinstance(setting.value, dict) else ""


def _extended(weaker: Setting, stronger: Setting) -> Setting:
    """Hydra's rule: two mappings merge, and any other value replaces.

    OmegaConf's merge would lose the lines and spellings, and refuses a list of algorithms over a mapping.
    """
    if not (isinstance(weaker.value, dict) and isinstance(stronger.value, dict)):
        return stronger
    changes = {key: _extended(weaker.value.get(key, UNSET), part) for key, part in stronger.value.items()}
    return replace(stronger, value=weaker.value | changes)

"""A study is a config and a command line together; an experiment is a study's file, bundled or the user's own.

Most keys sweep inside one composition. A group, and a key that some `${...}` asks for, need one for each value, as in
Hydra's multirun: what follows from the value must change with it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

from mkpdist.config.bundled import EXPERIMENTS, bundled_experiments
from mkpdist.config.composition import Composition
from mkpdist.config.grammar import expanded, flattened, is_mapping, native
from mkpdist.config.grid import check_parameters
from mkpdist.config.interpolation import as_templates, refers_to, templates_in
from mkpdist.config.keys import GROUPS, UNSET, Layer, Setting, as_data, given_layer, is_known
from mkpdist.config.search_path import BASE, Choices, SearchPath, options_in, without_hydra_keys
from mkpdist.config.yaml_file import Spelled, read_yaml
from mkpdist.errors import InputError, unknown
from mkpdist.problem.messages import note
from mkpdist.problem.paths import is_file, path_from

__all__ = ["Experiment", "Study", "bundled_experiments", "load_experiment", "yaml_data"]

UNNAMED = "sweep"
MAX_COMPOSITIONS = 10_000  # each takes some milliseconds


@dataclass(frozen=True)
class Experiment:
    """An experiment at one scale."""

    name: str
    path: Path
    scale: str | None
    scales: tuple[str, ...]
    sections: dict[str, Any]  # for people and for `reproduce`; they change no run
    grids: tuple[str, ...]  # their labels


def load_experiment(name_or_path: str | Path, scale: str | None = None) -> Experiment:
    """At its first scale unless one is named."""
    study = Study(given_layer({"experiment": str(name_or_path)} | ({"scale": scale} if scale else {})))
    (only,) = study.compositions()
    assert study.path
    return Experiment(study.name, study.path, only.scale, (*only.scales,), yaml_data(only.sections()), (*only.layers,))


def yaml_data(value: Any) -> Any:
    """As any YAML reader would give it, for the sections that no type declares."""
    return as_data(value, lambda scalar: scalar.value if isinstance(scalar, Spelled) else native(scalar))


class Study:
    def __init__(
        self,
        typed: Layer,
        config_dir: str | None = None,
        config: str | Layer | None = None,
        *,
        from_shell: bool = True,
        more_keys: Sequence[str] = (),
    ) -> None:
        """`config` is a name for `--config-name`, or the keys of a config that is in no file."""
        self._more_keys = more_keys  # those of a command such as `tune`
        folders = [] if config_dir is None else [path_from(Path(), config_dir)]
        if not all(map(Path.is_dir, folders)):
            raise InputError(f"there is no folder of configs {config_dir}")
        self._typed = without_hydra_keys(typed)
        name = config if config is not None else _take_experiment(self._typed, folders)
        self.name, self.path = (UNNAMED, None) if isinstance(name, dict) else _find(name, folders)
        keys = read_yaml(self.path) if self.path else name if isinstance(name, dict) else {}
        if not isinstance(keys, dict):
            raise InputError(f"{self.path}: expected keys such as 'instances:' and 'algorithm:', one a line")

        # Only a file with a defaults list is a Hydra config. Any other builds on ours, and its text stays text.
        self._is_hydra = "defaults" in keys or bool(folders) or isinstance(config, str)
        self._interpolates_typed = self._is_hydra and from_shell
        keys = as_templates(keys) if "defaults" in keys else keys | {"defaults": Setting([BASE, "_self_"])}
        if self.path and self._is_hydra:
            folders.insert(0, self.path.parent)
        if (namesake := _file_called(f"{BASE}.yaml", folders)) and namesake != self.path:
            note(namesake, f"not read; in a defaults list, '{BASE}' means the config of mkpdist")
        self._search = SearchPath(Setting(keys, where=str(self.path or "")), folders)

    def compositions(self) -> Iterator[Composition]:
        now = datetime.now()  # one moment for all grids
        for choices, rest in _group_choices(self._typed, self._search, splits_algorithms=self._is_hydra):
            files, options = self._search.files(choices, named=[group for group in GROUPS if group in rest])
            runtime = {"cwd": str(Path.cwd()), "choices": options}
            facts = {"hydra": {"job": {"name": self.name}, "runtime": runtime}, "_now": now}
            if self._interpolates_typed:
                rest |= as_templates({key: it for key, it in rest.items() if key not in ("objective", "rules")})
            for typed in _tied_values(rest, files):
                yield Composition(self.name, files, typed, self._search, facts, self._more_keys)

    def checked_compositions(self) -> list[Composition]:
        """A parameter, or a `~KEY`, need only apply to one of them."""
        compositions = list(self.compositions())
        check_parameters([grid for composition in compositions for grid in composition.grids], self._search)
        for path in set.intersection(*(composition.vain_deletions for composition in compositions)):
            raise InputError(f"~{path}: there is nothing to delete, as the config does not set that key, or not so")
        return compositions


def _take_experiment(typed: Layer, folders: list[Path]) -> str | None:
    """`experiment=` names the config, unless it chooses from a group of that name."""
    options = options_in("experiment", folders)
    if options and set(options) & set(typed.get("experiment", UNSET).names(lambda: options)):
        return None
    return typed.pop("experiment", UNSET).text() or None


def _find(text: str | None, folders: list[Path]) -> tuple[str, Path | None]:
    """The study's name and file: in the folder of configs, else a bundled experiment, else from the current folder."""
    path = _file_called(text or BASE, folders)
    if text is None or (text == BASE and folders):
        return UNNAMED, path
    bundled = bundled_experiments()
    if not path and text in bundled:
        return text, EXPERIMENTS / f"{text}.yaml"
    if path := path or _file_called(text, [Path()]):
        return path.stem, path
    if text == BASE:
        return UNNAMED, None
    if members := [name for name in bundled if name.startswith(text.rstrip("/") + "/")]:
        raise InputError(f"{text} is a family of experiments; choose from {', '.join(members)}")
    if text.endswith((".yaml", ".yml")):
        raise InputError(f"there is no experiment file {text}")
    in_folders = [*options_in("", folders), *options_in("experiment", folders)]
    raise unknown("experiment", text, [*bundled, *in_folders, *map(str, Path().glob("*.yaml"))])


def _file_called(text: str, folders: list[Path]) -> Path | None:
    paths = (path_from(folder, text + suffix) for folder in folders for suffix in ("", ".yaml", ".yml"))
    return next(filter(is_file, paths), None)


def _group_choices(typed: Layer, search: SearchPath, *, splits_algorithms: bool) -> Iterator[tuple[Choices, Layer]]:
    """For each combination of options: the choice of each group, and the keys that remain."""
    swept = {key: entries for key, setting in typed.items() if (entries := _entries(key, setting, search))}
    if not splits_algorithms:  # without Hydra configs, nothing else can depend on the algorithm
        swept.pop("algorithm", None)
    for combination in _combinations(swept):
        choices: dict[str, Any] = {}
        rest = dict(typed)
        for key, entry in combination.items():
            group = key.lstrip("~").partition("@")[0]
            is_option = entry is None or all(it in search.options(group) for it in flattened(entry))
            if is_option:
                choices[key.lstrip("~")] = str(entry) if isinstance(entry, str) else entry
            if is_option and key.lstrip("~") not in GROUPS:
                del rest[key]
            elif entry is not None:  # the command line's algorithm also replaces those that the study names itself
                rest[key] = replace(typed[key], value=[entry], typed=None)
        yield choices, rest


def _tied_values(typed: Layer, files: Sequence[Layer]) -> Iterator[Layer]:
    """The command line once for each combination of those swept keys that some `${...}` asks for."""
    templates = list(templates_in([*files, typed]))
    swept = {}
    for key, setting in typed.items():
        if isinstance(setting.value, list) and key not in GROUPS and refers_to(templates, key):
            with setting.blamed(key):
                swept[key] = [value for choice in setting.value for value in expanded(choice)]
    for combination in _combinations({key: values for key, values in swept.items() if values}):
        yield typed | {key: _one_choice(typed[key], value) for key, value in combination.items()}


def _entries(key: str, setting: Setting, search: SearchPath) -> list[Any]:
    """What a key sweeps over, if it chooses from a group."""
    group = key.lstrip("~").partition("@")[0]
    if not (options := search.options(group)):
        return []
    if key.startswith("~"):
        return [None] if key[1:] in GROUPS or not is_known(group) else []
    with setting.blamed(key):
        if key == "algorithm":
            return setting.names(search.algorithm_names)
        entries = setting.names(lambda: options)
        if key == "executor":
            return entries if len(entries) == 1 else []  # several are refused later
    if is_known(key) and key != "experiment":  # such as `instances`, whose folder may hold data as well as presets
        return entries if any(entry in options for entry in entries) else []
    if any(map(is_mapping, entries)):
        return []
    for entry in entries:
        if entry not in options:
            raise unknown(f"option of {group}", str(entry), options)
    is_one_list = setting.is_one_choice() and isinstance(setting.value[0], list)
    return [entries] if is_one_list else entries or [None]  # in Hydra, GROUP=[a,b] takes both options at once


def _combinations(swept: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    if (count := math.prod(map(len, swept.values()))) > MAX_COMPOSITIONS:
        raise InputError(
            f"{' and '.join(swept)} would need {count:,} compositions of the config, and {MAX_COMPOSITIONS:,} are "
            "allowed: a group, or a key that some ${...} asks for, takes one for each value"
        )
    for values in product(*swept.values()):
        yield dict(zip(swept, values, strict=True))


def _one_choice(setting: Setting, value: Any) -> Setting:
    if setting.typed is None:
        return replace(setting, value=[value] if isinstance(value, list) else value)
    return replace(setting, value=[value], typed=str(value))

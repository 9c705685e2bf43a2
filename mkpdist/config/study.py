"""A study is a config and a command line together. Hydra composes it, once for each choice of its groups."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mkpdist.config.bundled import EXPERIMENTS, bundled_experiments
from mkpdist.config.composition import Composition
from mkpdist.config.config_source import BASE, options_in
from mkpdist.config.hydra_keys import without_hydra_keys
from mkpdist.config.interpolation import Scope, as_templates
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting
from mkpdist.config.methods import check_parameters_are_known
from mkpdist.config.overrides import group_choices, tied_values
from mkpdist.config.search_path import SearchPath
from mkpdist.config.yaml_file import read_yaml
from mkpdist.errors import InputError, unknown
from mkpdist.problem.messages import note
from mkpdist.problem.paths import is_file, path_from

UNNAMED = "sweep"


class Study:
    def __init__(
        self, typed: Layer, config_dir: str | None = None, config: str | Layer | None = None, *, from_shell: bool = True
    ) -> None:
        """`config` is a name for `--config-name`, or the keys of a config that is in no file."""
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
        scope = Scope()
        for choices, rest in group_choices(self._typed, self._search, splits_algorithms=self._is_hydra):
            files, options = self._search.files(choices, named=[group for group in GROUPS if group in rest])
            facts = {"hydra": {"job": {"name": self.name}, "runtime": {"cwd": str(Path.cwd()), "choices": options}}}
            for typed in tied_values(as_templates(rest) if self._interpolates_typed else rest, files):
                yield Composition(self.name, files, typed, self._search, replace(scope, facts=facts))

    def checked_compositions(self) -> list[Composition]:
        """A parameter, or a `~KEY`, need only apply to one of them."""
        compositions = list(self.compositions())
        check_parameters_are_known([(it.layers, it.named) for one in compositions for it in one.grids], self._search)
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

"""A study is a config and a command line together. Hydra composes it, once for each choice of its groups."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mkpdist.config.bundled import EXPERIMENTS, bundled_experiments
from mkpdist.config.composition import Composition
from mkpdist.config.config_file import BASE, ConfigFile
from mkpdist.config.hydra_keys import SEARCH_PATH, hydra_keys, without_hydra_keys
from mkpdist.config.interpolation import Scope, as_templates
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting
from mkpdist.config.overrides import group_choices, tied_values
from mkpdist.config.search_path import SearchPath, search_folders
from mkpdist.errors import InputError, unknown
from mkpdist.problem.paths import is_file, path_from

UNNAMED = "sweep"
_SUFFIXES = ("", ".yaml", ".yml")


class Study:
    def __init__(
        self,
        typed: Layer,
        config_dir: str | None = None,
        config: str | Layer | None = None,
        *,
        from_shell: bool = True,
    ) -> None:
        """`config` is a name for `--config-name`, or the keys of a config that is in no file."""
        folders = [] if config_dir is None else [_config_folder(config_dir)]
        self._typed = typed = dict(typed)
        self.name, file = _primary(typed, folders, config)
        self.path = file.path
        if not isinstance(file.content.value, dict):
            raise InputError(f"{file.path}: expected keys such as 'instances:' and 'algorithm:', one a line")

        # Only a file with a defaults list is a Hydra config. Any other builds on ours, and its text stays text.
        self._is_hydra = file.defaults is not UNSET or bool(folders) or isinstance(config, str)
        if file.defaults is UNSET:
            file = replace(file, defaults=Setting([f"/{BASE}", "_self_"]))
        else:
            file = file.interpolating()
        if file.path and (file.defaults.where or isinstance(config, str)):
            folders.insert(0, file.path.parent)
        self._scope = Scope({"experiment": self.name})
        self._interpolates_typed = self._is_hydra and from_shell
        listed = hydra_keys(file.content.value) | hydra_keys(typed)
        if SEARCH_PATH in listed:
            folders += search_folders(self._scope.resolved(as_templates(listed), [SEARCH_PATH])[SEARCH_PATH])
        self.search = SearchPath(file, folders)

    def compositions(self) -> Iterator[Composition]:
        typed = without_hydra_keys(self._typed)
        for choices, rest in group_choices(typed, self.search, splits_algorithms=self._is_hydra):
            files, options = self.search.composed(choices, replaced=[group for group in GROUPS if group in rest])
            job = {"name": self.name, "config_name": self.name}
            facts = self._scope.facts | {"hydra": {"job": job, "runtime": {"cwd": str(Path.cwd()), "choices": options}}}
            for one in tied_values(as_templates(rest) if self._interpolates_typed else rest, files):
                yield Composition(self.name, files, one, self.search, replace(self._scope, facts=facts))


def _config_folder(text: str) -> Path:
    if not (folder := path_from(Path(), text)).is_dir():
        raise InputError(f"there is no folder of configs {text}")
    return folder


def _primary(typed: Layer, folders: list[Path], config: str | Layer | None) -> tuple[str, ConfigFile]:
    """The study's name and file. `experiment=` is taken out of `typed`, unless it chooses from a group of that name."""
    is_group = isinstance(config, str) or any((folder / "experiment").is_dir() for folder in folders)
    experiment = typed.get("experiment", UNSET)
    if isinstance(config, dict):
        if experiment.value and not is_group:
            raise InputError("give either a config or experiment=, not both")
        return UNNAMED, ConfigFile.of(config, "")
    if config is None and is_group and _is_in_group(experiment, folders):
        config = BASE
    elif config is None:
        config = typed.pop("experiment", UNSET).text() or BASE
    if config.removesuffix(".yaml") == BASE and not _file_called(config, folders or [Path()] * is_group):
        if typed.get("scale", UNSET).text() and "experiment" not in typed and not folders:
            raise InputError("scale= chooses among the scales of an experiment, and needs experiment=")
        return UNNAMED, ConfigFile.of({}, "")
    name, path = _find(config, folders)
    return name, ConfigFile.read(path)


def _is_in_group(experiment: Setting, folders: list[Path]) -> bool:
    groups = [folder / "experiment" for folder in folders]
    names = experiment.names(lambda: [path.stem for group in groups for path in group.glob("*.yaml")])
    return any(_file_called(str(name), groups) for name in names)


def _file_called(text: str, folders: list[Path]) -> Path | None:
    paths = (path_from(folder, text + suffix) for folder in folders for suffix in _SUFFIXES)
    return next(filter(is_file, paths), None)


def _find(text: str, folders: list[Path]) -> tuple[str, Path]:
    """In the folder of configs, else among the bundled experiments, else from the current folder."""
    bundled = bundled_experiments()
    path = _file_called(text, folders)
    if not path and text in bundled:
        return text, EXPERIMENTS / f"{text}.yaml"
    if path := path or _file_called(text, [Path()]):
        return UNNAMED if path.stem == BASE and folders else path.stem, path
    if members := [name for name in bundled if name.startswith(text.rstrip("/") + "/")]:
        raise InputError(f"{text} is a family of experiments; choose from {', '.join(members)}")
    if text.endswith((".yaml", ".yml")):
        raise InputError(f"there is no experiment file {text}")
    in_folders = [
        path.stem for folder in folders for pattern in ("*.yaml", "experiment/*.yaml") for path in folder.glob(pattern)
    ]
    raise unknown("experiment", text, [*bundled, *in_folders, *map(str, Path().glob("*.yaml"))])

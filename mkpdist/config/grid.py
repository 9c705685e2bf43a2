"""A grid: from the layers that hold for it to every combination of its algorithms, parameters and budgets."""

import glob
import math
import re
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from mkpdist.algorithms import registry
from mkpdist.algorithms.registry import MODULES, find_algorithm, is_own, with_parameters_for
from mkpdist.config.grammar import Line, flattened, is_mapping, pairs_of, values_of
from mkpdist.config.keys import (
    GROUPS,
    KNOWN,
    TUNE_KEYS,
    UNSET,
    Layer,
    Setting,
    dotted,
    given_layer,
    group_of,
    is_known,
    merged,
    plain,
)
from mkpdist.errors import InputError, unknown
from mkpdist.executors.settings import KEYS as EXECUTOR_KEYS
from mkpdist.executors.settings import Executor
from mkpdist.formats.catalogue import public_names
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import note
from mkpdist.problem.paths import path_from
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import checked, fields_of, hints, options_of
from mkpdist.run.spec import Budget, RunSpec

DEFAULT = "default"  # the entry of `per_instance` for all other instances
CODE_KEYS = ("code", "version")  # any algorithm takes these, unless it has a parameter of that name
_SLIP_LIKENESS = 0.8  # how like a name a key must be to count as a slip of it

Identify = Callable[[Algorithm, Any, list[str], str | None], Algorithm]  # gives it the digest of its code


class Presets:
    """Files such as algorithm/short.yaml. `solve` has none, as it does not wait for Hydra; see `SearchPath`."""

    def options(self, group: str) -> list[str]:
        return []

    def layers(self, group: str, option: str) -> list[Layer]:
        """The files that make up one of `options`, from the weakest to the strongest."""
        raise KeyError(option)

    def built_in_defaults(self, algorithm: str) -> Layer:
        return {}

    def algorithm_names(self) -> list[str]:
        """What `glob()` picks from. `command` is left out, as it is no algorithm until it is given a program."""
        return sorted({*MODULES, *self.options("algorithm")} - {"command"})


@dataclass(frozen=True)
class Method:
    """An algorithm with the settings of its own parameters."""

    algorithm: Algorithm
    naming: Layer  # `name`, and `as` if it was given
    settings: Layer


@dataclass(frozen=True)
class Grid:
    label: str
    layers: Sequence[Layer]
    methods: list[Method]
    keys: Layer  # as `--cfg job` shows them: `algorithm` has a mapping for each method, and `executor` one

    @classmethod
    def of(cls, label: str, layers: Sequence[Layer], presets: Presets, is_variable: Callable[[str], bool]) -> "Grid":
        for key, setting in merged(layers).items():
            if not is_known(key) and not is_variable(key):
                with setting.blamed():
                    raise _unknown_key(key, setting, layers, presets)
        methods = _methods(layers, presets)
        mappings = [method.naming | method.settings for method in methods]
        groups = {
            "algorithm": Setting(mappings[0] if len(mappings) == 1 else mappings),
            "executor": Setting(_executor_settings(layers, presets)),
        }
        return cls(label, layers, methods, groups | outside_groups(layers))


def default_layer(**changes: Any) -> Layer:
    """The weakest layer: what holds where no config says anything."""
    budget = {name: field.default for name, field in fields_of(Budget).items()}
    defaults = {"algorithm": registry.DEFAULT, "executor": Executor().name, **budget}
    return given_layer(defaults | changes)


def outside_groups(layers: Sequence[Layer]) -> Layer:
    return {key: setting for key, setting in merged(layers).items() if group_of(key) not in GROUPS}


def _unknown_key(key: str, setting: Setting, layers: Sequence[Layer], presets: Presets) -> InputError:
    if key == "selection":
        return InputError("selection= is for `mkpdist solve`; a sweep keeps the items in its table of runs")
    if key in TUNE_KEYS:
        return InputError(f"{key}= is for `mkpdist tune`")
    near = [*KNOWN, "gap", "selection", *TUNE_KEYS]
    with suppress(InputError):
        near += [f"algorithm.{name}" for name in _parameters(_methods(layers, presets))]
    if meant := next((f"{group}.{key}" for group in GROUPS if f"{group}.{key}" in near), None):
        return InputError(f"unknown key {key!r}; did you mean {meant!r}?")
    is_whole_file = setting.where.endswith((".yaml", ".yml")) and isinstance(setting.value, dict)
    if is_whole_file and any(map(is_known, setting.value)):
        return InputError(f"Hydra puts this file's keys under {key!r}; begin it with the line '# @package _global_'")
    return unknown("key", key, near)


def _methods(layers: Sequence[Layer], presets: Presets, inside: tuple[str, ...] = ()) -> list[Method]:
    """The strongest layer that names algorithms decides. The last layer is the command line.

    From weakest to strongest, a parameter is set by the algorithm's preset, by a dotted key in a weaker layer, beside
    the name, and by a dotted key in the same or a stronger layer. A dotted key reaches each algorithm that has it.
    `inside` names the presets that are being read, which must not lead back to themselves.
    """
    level = max(level for level, layer in enumerate(layers) if "algorithm" in layer)
    weaker, stronger = merged(layers[:level]), merged(layers[level:])
    entries = _entries(layers[level]["algorithm"], presets)
    if level == len(layers) - 1 and "algorithm" in weaker and weaker["algorithm"].value:
        described = _entries(weaker["algorithm"], presets)  # a name on the command line picks among these
        entries = [it for entry in entries for it in _called(entry.value, described) or [entry]]
    methods = []
    for entry in entries:
        own = dict(entry.value) if isinstance(entry.value, dict) else {"name": entry}
        name, alias = own.pop("name", replace(entry, value=None)), own.pop("as", None)
        if start := own.pop("_folder", None):  # a program's arguments are in its run ids, so cannot be made absolute
            own = {key: replace(it, folder=path_from(start.folder, str(start.value))) for key, it in own.items()}
        for method in _named(name, presets, inside, is_bare=name is entry):
            method = _renamed(method, alias) if alias else method
            method = _with_places(method, method.settings | dotted("algorithm", merged(layers)) | own)
            declared = [*fields_of(method.algorithm.params), *CODE_KEYS]
            below, above = (_among(declared, dotted("algorithm", keys)) for keys in (weaker, stronger))
            settings = method.settings | below | own | above
            for key in settings.keys() - declared:
                with settings[key].blamed():
                    raise unknown(f"parameter of {method.algorithm.name}", key, declared)
            methods.append(replace(method, settings=settings))
    return methods


def _entries(setting: Setting, presets: Presets) -> list[Setting]:
    """Each name or mapping in a setting of `algorithm`."""
    with setting.blamed():
        if not (entries := setting.names(presets.algorithm_names)):
            raise InputError("algorithm needs a name; `mkpdist list algorithms` shows them")
    return [replace(setting, value=entry, typed=None) for entry in entries]


def _called(name: Any, entries: list[Setting]) -> list[Setting]:
    def label(entry: Any) -> Any:
        return entry.get("as", entry.get("name")) if isinstance(entry, dict) else entry

    return [entry for entry in entries if label(plain(entry)) == name]


def _among(names: Iterable[str], settings: Layer) -> Layer:
    return {name: settings[name] for name in names if name in settings}


def _named(name: Setting, presets: Presets, inside: tuple[str, ...], *, is_bare: bool) -> list[Method]:
    """What a name stands for. Beside parameters, a built-in name means that algorithm, even if a preset shares it."""
    with name.blamed():
        if isinstance(name.value, str) and name.value.endswith((".yaml", ".yml")) and name.value not in inside:
            from mkpdist.config.yaml_file import read_yaml

            path = path_from(name.folder, name.value)
            preset = Setting(read_yaml(path), path.parent, str(path))
            return _methods([{"algorithm": preset}, {}], presets, (*inside, name.value))
        if is_own(name.value):
            return [Method(find_algorithm(name.value, name.folder), {"name": name}, {})]
        if not isinstance(name.value, str):
            raise InputError("an algorithm needs one 'name:' beside its parameters")
        options = set(presets.options("algorithm")).difference(inside)
        is_built_in = name.value.lower() in MODULES
        if name.value in options and (is_bare or not is_built_in):
            layers = presets.layers("algorithm", name.value)
            methods = _methods([*layers, {}], presets, (*inside, name.value))
            check_parameters([Grid("", layers, methods, {})], presets)
            return methods
        if not is_built_in:
            raise unknown("algorithm", name.value, {*MODULES, *options})
        algorithm = find_algorithm(name.value)
    return [Method(algorithm, {"name": name}, presets.built_in_defaults(algorithm.name))]


def _renamed(method: Method, alias: Setting) -> Method:
    with alias.blamed():
        if not (name := alias.text()) or (name in MODULES and name != method.algorithm.name):
            raise InputError("'as' needs a name that no built-in algorithm has")
    return replace(method, algorithm=replace(method.algorithm, name=name), naming=method.naming | {"as": alias})


def _with_places(method: Method, settings: Layer) -> Method:
    """A program has a parameter for each place such as {t0} in its arguments that some key sets."""
    arguments = str(plain(_among(["argv", "build"], settings)))
    places = re.findall(r"\{'?(\w+)", arguments)  # YAML takes an unquoted {t0} for a mapping
    return replace(method, algorithm=with_parameters_for(method.algorithm, settings.keys() & places))


def _parameters(methods: Sequence[Method]) -> set[str]:
    return {name for method in methods for name in fields_of(method.algorithm.params)}


def check_parameters(grids: Sequence[Grid], presets: Presets) -> None:
    """A dotted key must reach some algorithm of the grids it holds for, or one that a file named and lost."""
    reach: dict[tuple[str, str], list[Grid]] = {}
    for grid in grids:
        for layer in grid.layers:
            for name, setting in dotted("algorithm", layer).items():
                reach.setdefault((name, setting.where), []).append(grid)
    for (name, where), reached in reach.items():
        methods = [method for grid in reached for method in grid.methods]
        known = _parameters(methods)
        if name in (*known, *CODE_KEYS) or (
            where and any(name in _parameters(_named_in_files(it, presets)) for it in reached)
        ):
            continue
        owners = " or ".join(dict.fromkeys(method.algorithm.name for method in methods))
        with Setting(None, where=where).blamed():
            if not known:
                raise InputError(f"algorithm.{name} is given, but {owners} declares no parameters")
            raise unknown(f"parameter of {owners}", name, known)


def _named_in_files(grid: Grid, presets: Presets) -> list[Method]:
    methods = []
    for layer in grid.layers:
        if "algorithm" in layer and layer["algorithm"].where:
            with suppress(InputError):
                methods += _methods([{"algorithm": layer["algorithm"]}], presets)
    return methods


def _executor_settings(layers: Sequence[Layer], presets: Presets, inside: tuple[str, ...] = ()) -> Layer:
    """By field of `Executor`. Choosing another executor drops the keys that were given to the one before."""
    preset: Layer = {}
    given: Layer = {}
    chosen = None
    for level, layer in enumerate(layers):
        if "executor" in layer:
            own = _executor_entry(layer["executor"])
            preset = {"name": own.pop("name")}
            previous, chosen = chosen, preset["name"].value
            if chosen in presets.options("executor") and chosen not in inside:
                preset = _executor_settings(presets.layers("executor", chosen), presets, (*inside, chosen))
            if chosen != previous:
                taker, earlier = preset["name"].value, dotted("executor", merged(layers[:level]))
                given = {key: setting for key, setting in earlier.items() if EXECUTOR_KEYS.get(key, taker) == taker}
            given |= own
        given |= dotted("executor", layer)
    return preset | given


def _executor_entry(setting: Setting) -> Layer:
    with setting.blamed("executor"):
        entry, *others = setting.names() or [Executor().name]
        if others:
            raise InputError("it takes one value, and cannot be swept")
        if isinstance(entry, dict) and "name" not in entry:
            raise InputError("it needs a 'name:' beside its keys")
    return dict(entry) if isinstance(entry, dict) else {"name": replace(setting, value=entry, typed=None)}


class Axis:
    """The values that one key sweeps over, each checked against the field `name` of a dataclass."""

    def __init__(self, setting: Setting, declared: type, name: str, owner: str = "") -> None:
        self.setting, hint = setting, hints(declared)[name]
        with setting.blamed(name):  # by an instance's name, a set, a glob or DEFAULT
            self.values = {key: values_of(given, hint) for key, given in _by_instance(plain(setting), hint).items()}
        self._globs = [key for key in self.values if set(key) & set("*?[")]
        with setting.blamed():
            for key, choices in self.values.items():
                if hint is int and set(map(type, choices)) == {int}:  # a long range is judged by its ends
                    checked(declared, name, min(choices), owner)
                    checked(declared, name, max(choices), owner)
                else:
                    self.values[key] = [checked(declared, name, choice, owner) for choice in choices]

    def key_for(self, instance: Instance) -> str | None:
        """Which of `values` applies: its name wins, then its set, then the first glob, then the default."""
        names = instance.name, instance.set_name
        globs = [key for key in self._globs if any(fnmatchcase(name, key) for name in names)]
        return next((key for key in (*names, *globs, DEFAULT) if key in self.values), None)

    def note_slips(self, instances: Sequence[Instance]) -> None:
        """A key may name an instance that this scale leaves out, so one that matches nothing is only suspected."""
        if not (keys := self.values.keys() - {DEFAULT, *self._globs}):
            return
        names = {name for instance in instances for name in (instance.name, instance.set_name)}
        for key in sorted(keys - names):
            if not public_names(key) and (close := get_close_matches(key, names - keys, n=1, cutoff=_SLIP_LIKENESS)):
                note(self.setting.where, f"no instance or set here is called {key!r}; did you mean {close[0]!r}?")


def _by_instance(given: Any, hint: Any) -> dict[str, Any]:
    only = given[0] if isinstance(given, list) and len(given) == 1 else given
    if isinstance(only, str) and is_mapping(only) and only[1:].lstrip().startswith("per_instance"):
        given = {key: _typed_mapping(it) for key, it in _typed_mapping(only).items()}
    if not isinstance(given, dict):
        return {DEFAULT: given}
    if list(given) == ["per_instance"] and isinstance(given["per_instance"], dict):
        return given["per_instance"]
    takes_mapping = any((typing.get_origin(option) or option) in (dict, Any) for option in options_of(hint))
    if not takes_mapping or any(get_close_matches(str(key), ["per_instance"]) for key in given):
        raise InputError("expected a value, a list, or {per_instance: {NAME: VALUE, ..., default: VALUE}}")
    return {DEFAULT: given}


def _typed_mapping(given: Any) -> Any:
    """A mapping as typed on the command line."""
    if not isinstance(given, str) or not is_mapping(given):
        return given
    return {key: None if it == "null" else it for key, it in pairs_of(given, keys_have_colons=True).items()}


class Combinations:
    """Those of one method in a grid. Making them checks every value; nothing is multiplied out until `runs`."""

    def __init__(self, method: Method, budget: dict[str, Axis], identify: Identify | None) -> None:
        self.method, self.budget, self._identify, algorithm = method, budget, identify, method.algorithm
        own = {key: it for key, it in method.settings.items() if key in fields_of(algorithm.params)}
        if algorithm.bind and "build" in own:
            own["build"] = _as_one_value(own["build"])
        self.parameters = {key: Axis(it, algorithm.params, key, algorithm.name) for key, it in own.items()}
        code, version = (UNSET if key in own else method.settings.get(key, UNSET) for key in CODE_KEYS)
        self.code = [_pattern_from(code.folder, str(pattern)) for pattern in code.names()]
        with version.blamed("version"):
            self.version = version.text()
        self._variants: dict[tuple[str | None, ...], list[tuple[Algorithm, Any]]] = {}  # instances share them

    @classmethod
    def of(cls, grid: Grid, identify: Identify | None) -> list["Combinations"]:
        """With the parameters as they now stand in the grid's keys."""
        budget = {name: Axis(grid.keys[name], Budget, name) for name in fields_of(Budget)}
        mappings = flattened(grid.keys["algorithm"].value)
        return [
            cls(replace(method, settings=_among(method.settings, mapping)), budget, identify)
            for method, mapping in zip(grid.methods, mappings, strict=True)
        ]

    def axes(self) -> list[Axis]:
        return [*self.budget.values(), *self.parameters.values()]

    def sweeps(self) -> bool:
        return any(len(values) > 1 for axis in self.axes() for values in axis.values.values())

    def count(self, instance: Instance) -> int:
        return math.prod(len(axis.values[key]) for axis in self.axes() if (key := axis.key_for(instance)) is not None)

    def runs(self, instance: Instance, certificate: str | None) -> Iterator[tuple[tuple[Any, ...], RunSpec]]:
        """Each run on the instance, after a key that equal runs share."""
        budgets = _values(self.budget, instance)
        for name in self.budget.keys() - budgets.keys():
            with self.budget[name].setting.blamed():
                raise InputError(f"{name} has no value for {instance.name}; add one, or a 'default'")
        keys = tuple(axis.key_for(instance) for axis in self.parameters.values())
        if keys not in self._variants:
            values = _values(self.parameters, instance)
            self._variants[keys] = [self._bound(dict(zip(values, it, strict=True))) for it in product(*values.values())]
        for algorithm, params in self._variants[keys]:
            algorithm.check_run(instance, params)
            variant = instance.name, instance.digest, algorithm.name, algorithm.code_digest, repr(params)
            for budget in product(*budgets.values()):
                limits = dict(zip(budgets, budget, strict=True))
                yield (variant, budget), RunSpec(instance, algorithm, params, certificate=certificate, **limits)

    def _bound(self, given: dict[str, Any]) -> tuple[Algorithm, Any]:
        algorithm = self.method.algorithm
        params = algorithm.parameters(given)
        if algorithm.bind:
            algorithm = algorithm.bind(
                algorithm, params, {name: it.folder for name, it in self.method.settings.items()}
            )
        if self._identify:
            algorithm = self._identify(algorithm, params, self.code, self.version)
        return algorithm, params


def _as_one_value(build: Setting) -> Setting:
    """A list is a program with its arguments, and any other text is a line for the shell."""
    is_list = build.typed.startswith("[") if build.typed is not None else isinstance(build.value, list | dict)
    text = None if is_list else build.text()
    return replace(build, value=Line(text), typed=None) if text else build


def _pattern_from(folder: Path, pattern: str) -> str:
    """A pattern of `algorithm.code`, in full. After a ! it leaves files out."""
    path = path_from(Path(glob.escape(str(folder.absolute()))), pattern.removeprefix("!"))
    return f"!{path}" if pattern.startswith("!") else str(path)


def _values(axes: dict[str, Axis], instance: Instance) -> dict[str, list[Any]]:
    """Those of each axis that has any for the instance."""
    return {name: axis.values[key] for name, axis in axes.items() if (key := axis.key_for(instance)) is not None}

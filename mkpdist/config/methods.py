"""The algorithms of one grid, each with the settings of its own parameters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mkpdist.algorithms.registry import MODULES, find_algorithm, is_own
from mkpdist.config.layers import Layer, Setting, dotted, merged
from mkpdist.config.presets import Presets
from mkpdist.errors import InputError, unknown
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import fields_of

GROUP = "algorithm"


@dataclass(frozen=True)
class Method:
    algorithm: Algorithm
    naming: Layer  # `name`, and `as` if it was given
    settings: Layer  # by parameter


def methods_of(layers: Sequence[Layer], presets: Presets) -> list[Method]:
    """The strongest layer that names algorithms decides. The last layer is the command line.

    From weakest to strongest, a parameter is set by the algorithm's preset, by a dotted key in a weaker layer, beside
    the name, and by a dotted key in the same or a stronger layer. A dotted key reaches each algorithm that has it.
    """
    level = max(level for level, layer in enumerate(layers) if GROUP in layer)
    weaker, stronger = merged(layers[:level]), merged(layers[level:])
    described = weaker.get(GROUP) if level == len(layers) - 1 else None
    methods = []
    for entry, setting in _entries(layers[level][GROUP], described, presets):
        own = dict(entry) if isinstance(entry, dict) else {"name": replace(setting, value=entry, typed=None)}
        name, alias = own.pop("name", replace(setting, value=None)), own.pop("as", None)
        for method in _named(name, presets, is_bare=not isinstance(entry, dict)):
            method = _renamed(method, alias) if alias else method
            _check_declared(method.algorithm, own)
            below, above = (_reaching(method.algorithm, keys) for keys in (weaker, stronger))
            methods.append(replace(method, settings=method.settings | below | own | above))
    return methods


def algorithm_names(presets: Presets) -> list[str]:
    """What `glob()` picks from. `command` is left out, as it is no algorithm until it is given a program."""
    return sorted({*MODULES, *presets.options(GROUP)} - {"command"})


def check_parameters_are_known(grids: Sequence[tuple[Sequence[Layer], Sequence[Method]]], presets: Presets) -> None:
    """A dotted key must reach some algorithm of the grids it holds for."""
    reach: dict[tuple[str, str], list[tuple[Sequence[Layer], Sequence[Method]]]] = {}
    for grid in grids:
        for layer in grid[0]:
            for name, setting in dotted(GROUP, layer).items():
                reach.setdefault((name, setting.where), []).append(grid)
    for (name, where), reached in reach.items():
        algorithms = [method.algorithm for _, methods in reached for method in methods]
        known = {parameter for algorithm in algorithms for parameter in fields_of(algorithm.params)}
        if name in known or (where and any(_was_meant(name, layers, presets) for layers, _ in reached)):
            continue
        owners = " or ".join(dict.fromkeys(algorithm.name for algorithm in algorithms))
        with Setting(None, where=where).blamed():
            if not known:
                raise InputError(f"{GROUP}.{name} is given, but {owners} declares no parameters")
            raise unknown(f"parameter of {owners}", name, known)


def _was_meant(name: str, layers: Sequence[Layer], presets: Presets) -> bool:
    """Whether a parameter in a file belongs to one of the file's algorithms that a stronger layer has replaced."""
    for layer in layers:
        if GROUP in layer and layer[GROUP].where:
            with suppress(InputError):
                methods = methods_of([{GROUP: layer[GROUP]}], presets)
                if any(name in fields_of(method.algorithm.params) for method in methods):
                    return True
    return False


def _entries(setting: Setting, described: Setting | None, presets: Presets) -> list[tuple[Any, Setting]]:
    """Each name or mapping, with the setting it stands in. A name picks those of `described` that are called so."""
    with setting.blamed():
        if not (entries := setting.names(lambda: algorithm_names(presets))):
            raise InputError("algorithm needs a name; `mkpdist list algorithms` shows them")
    offered = _entries(described, None, presets) if described and described.value else []
    found = []
    for entry in entries:
        picked = [(it, its_setting) for it, its_setting in offered if _label(it) == entry]
        found += picked or [(entry, setting)]
    return found


def _label(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    return next((entry[key].value for key in ("as", "name") if key in entry), None)


def _named(name: Setting, presets: Presets, *, is_bare: bool) -> list[Method]:
    """What a name stands for. Beside parameters, a built-in name means that algorithm, even if a preset shares it."""
    with name.blamed():
        if not isinstance(name.value, str) and not callable(name.value):
            raise InputError("an algorithm needs one 'name:' beside its parameters")
        if not is_own(name.value):
            is_built_in = name.value.lower() in MODULES
            if name.value in presets.options(GROUP) and (is_bare or not is_built_in):
                return _of_preset(presets.layers(GROUP, name.value), presets.without(GROUP, name.value))
            if not is_built_in:
                raise unknown("algorithm", name.value, {*MODULES, *presets.options(GROUP)})
        algorithm = find_algorithm(name.value, name.folder)
    defaults = {} if is_own(name.value) else presets.defaults(GROUP, algorithm.name)
    _check_declared(algorithm, defaults)
    return [Method(algorithm, {"name": name}, defaults)]


def _of_preset(layers: list[Layer], presets: Presets) -> list[Method]:
    methods = methods_of([*layers, {}], presets)
    check_parameters_are_known([(layers, methods)], presets)
    return methods


def _renamed(method: Method, alias: Setting) -> Method:
    with alias.blamed():
        is_users = not method.algorithm.built_in or method.algorithm.bind
        if not is_users or not (name := alias.text()) or name in MODULES:
            raise InputError("'as' gives your own function or command a name that no built-in algorithm has")
    return replace(method, algorithm=replace(method.algorithm, name=name), naming=method.naming | {"as": alias})


def _check_declared(algorithm: Algorithm, settings: Layer) -> None:
    for name, setting in settings.items():
        if name not in fields_of(algorithm.params):
            with setting.blamed():
                raise unknown(f"parameter of {algorithm.name}", name, fields_of(algorithm.params))


def _reaching(algorithm: Algorithm, keys: Layer) -> Layer:
    given = dotted(GROUP, keys)
    return {name: given[name] for name in fields_of(algorithm.params) if name in given}

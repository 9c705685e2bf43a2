"""The algorithms of one grid, each with the settings of its own parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mkpdist.algorithms.registry import MODULES, find_algorithm
from mkpdist.config.layers import Layer, Setting, merged
from mkpdist.config.yaml_file import Block
from mkpdist.errors import InputError, unknown
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import fields_of

PREFIX = "algorithm."


@dataclass(frozen=True)
class Method:
    algorithm: Algorithm
    settings: Layer  # by parameter


def methods_of(layers: Sequence[Layer]) -> list[Method]:
    """The strongest layer that names algorithms decides. A dotted key reaches each one that has that parameter."""
    level = max(level for level, layer in enumerate(layers) if "algorithm" in layer)
    weaker, stronger = merged(layers[:level]), merged(layers[level:])
    methods = []
    for method in _named(layers[level]["algorithm"], weaker.get("algorithm")):
        declared = fields_of(method.algorithm.params)
        below, above = (
            {name: keys[PREFIX + name] for name in declared if PREFIX + name in keys} for keys in (weaker, stronger)
        )
        methods.append(replace(method, settings=below | method.settings | above))
    return methods


def check_parameters_are_known(grids: Sequence[tuple[Sequence[Layer], Sequence[Method]]]) -> None:
    """A dotted key must reach some algorithm of the grids it holds for."""
    for layer in {id(layer): layer for layers, _ in grids for layer in layers}.values():
        reached = [grid for grid in grids if any(layer is own for own in grid[0])]
        algorithms = [method.algorithm for _, methods in reached for method in methods]
        known = {name for algorithm in algorithms for name in fields_of(algorithm.params)}
        for key, setting in layer.items():
            name = key.removeprefix(PREFIX)
            if name == key or name in known or (setting.where and any(_was_meant(name, it) for it, _ in reached)):
                continue
            owners = " or ".join(dict.fromkeys(algorithm.name for algorithm in algorithms))
            with setting.blamed():
                if not known:
                    raise InputError(f"{key} is given, but {owners} declares no parameters")
                raise unknown(f"parameter of {owners}", name, known)


def _was_meant(name: str, layers: Sequence[Layer]) -> bool:
    """Whether a parameter in a file belongs to one of the file's algorithms that a stronger layer has replaced."""
    in_file = (layer["algorithm"] for layer in layers if "algorithm" in layer and layer["algorithm"].where)
    return any(name in fields_of(method.algorithm.params) for named in in_file for method in _named(named, None))


def _named(setting: Setting, overridden: Setting | None) -> list[Method]:
    """The command line may pick from the algorithms that the experiment file describes, with their parameters."""
    with setting.blamed():
        if not (entries := setting.names()):
            raise InputError("algorithm needs a name; `mkpdist list algorithms` shows them")
    methods = []
    for entry in entries:
        if setting.typed is not None and overridden:
            described = [it for it in overridden.names() if entry == _label(it)]
            if described:
                methods += [_method(it, overridden) for it in described]
                continue
        methods.append(_method(entry, setting))
    return methods


def _label(entry: str | Block) -> object:
    return entry.get("as", entry.get("name")) if isinstance(entry, dict) else entry


def _method(entry: str | Block, setting: Setting) -> Method:
    if not isinstance(entry, Block):
        with setting.blamed():
            return Method(find_algorithm(entry, setting.folder), {})
    settings = {key: Setting(value, setting.folder, entry.where(key)) for key, value in entry.items()}
    name, alias = settings.pop("name", replace(setting, value=None)), settings.pop("as", None)
    with name.blamed():
        if not isinstance(name.value, str):
            raise InputError("an algorithm needs one 'name:' beside its parameters")
        algorithm = find_algorithm(name.value, setting.folder)
    if alias:
        with alias.blamed():
            if not (algorithm.code_digest or algorithm.bind) or not alias.text() or alias.value in MODULES:
                raise InputError("'as' gives your own function or command a name that no built-in algorithm has")
        algorithm = replace(algorithm, name=alias.value)
    for key, parameter in settings.items():
        if key not in fields_of(algorithm.params):
            with parameter.blamed():
                raise unknown(f"parameter of {algorithm.name}", key, fields_of(algorithm.params))
    return Method(algorithm, settings)

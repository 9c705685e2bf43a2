"""From the layers of one grid to the keys that hold for it. This much `solve` and `run` share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mkpdist.algorithms.registry import DEFAULT
from mkpdist.config.executor import executor_settings
from mkpdist.config.grammar import flattened
from mkpdist.config.keys import is_known, unknown_key
from mkpdist.config.layers import GROUPS, Layer, Setting, group_of, merged
from mkpdist.config.methods import Method, methods_of
from mkpdist.config.presets import Presets
from mkpdist.errors import InputError
from mkpdist.executors.settings import Executor
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget


@dataclass(frozen=True)
class GridConfig:
    label: str
    layers: Sequence[Layer]
    named: list[Method]
    keys: Layer  # as `--cfg job` shows them: `algorithm` has a mapping for each of `named`, and `executor` one

    @classmethod
    def of(
        cls, label: str, layers: Sequence[Layer], presets: Presets, is_variable: Callable[[str], bool]
    ) -> "GridConfig":
        _check_keys(layers, presets, is_variable)
        methods = methods_of(layers, presets)
        mappings = [method.naming | method.settings for method in methods]
        groups = {
            "algorithm": Setting(mappings[0] if len(mappings) == 1 else mappings),
            "executor": Setting(executor_settings(layers, presets)),
        }
        return cls(label, layers, methods, groups | outside_groups(layers))

    def methods(self) -> list[Method]:
        """With their parameters as they now stand in `keys`."""
        mappings = flattened(self.keys["algorithm"].value)
        return [
            replace(method, settings={name: mapping[name] for name in method.settings if name in mapping})
            for method, mapping in zip(self.named, mappings, strict=True)
        ]


def default_layer(**changes: Any) -> Layer:
    """The weakest layer: what holds where no config says anything."""
    budget = {name: field.default for name, field in fields_of(Budget).items()}
    defaults = {"algorithm": DEFAULT, "executor": Executor().name, **budget}
    return {key: Setting(value) for key, value in (defaults | changes).items()}


def outside_groups(layers: Sequence[Layer]) -> Layer:
    return {key: setting for key, setting in merged(layers).items() if group_of(key) not in GROUPS}


def _check_keys(layers: Sequence[Layer], presets: Presets, is_variable: Callable[[str], bool]) -> None:
    for key, setting in merged(layers).items():
        if not is_known(key) and not is_variable(key):
            parameters = []
            with suppress(InputError):
                parameters = [name for it in methods_of(layers, presets) for name in fields_of(it.algorithm.params)]
            with setting.blamed():
                raise unknown_key(key, setting, parameters)

"""From the layers of one grid to the keys that hold for it. This much `solve` and `run` share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mkpdist.algorithms.registry import DEFAULT
from mkpdist.config.executor import executor_settings
from mkpdist.config.grammar import flattened
from mkpdist.config.keys import is_known
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting, extended
from mkpdist.config.methods import Method, methods_of
from mkpdist.config.presets import Presets
from mkpdist.executors.settings import Executor
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget


@dataclass(frozen=True)
class GridConfig:
    """One grid's config, as `--cfg job` shows it."""

    label: str
    keys: Layer  # `algorithm` holds a mapping for each of `named`, and `executor` one mapping
    named: list[Method]

    @classmethod
    def of(cls, label: str, layers: Sequence[Layer], presets: Presets) -> "GridConfig":
        methods = methods_of(layers, presets)
        mappings = [method.naming | method.settings for method in methods]
        groups = {
            "algorithm": Setting(mappings[0] if len(mappings) == 1 else mappings),
            "executor": Setting(executor_settings(layers, presets)),
        }
        return cls(label, groups | outside_groups(layers), methods)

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
    """The strongest setting of each key. Variables, and mappings that the command line reaches into, are merged."""
    keys: Layer = {}
    for layer in layers:
        for key, setting in layer.items():
            if key.partition(".")[0] not in GROUPS:
                merges = not is_known(key) or setting.typed is not None
                keys[key] = extended(keys.get(key, UNSET), setting) if merges else setting
    return keys

"""A layer: the keys set in one place. A sweep is the defaults, an experiment's layers and the command line, in turn."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkpdist.config.values import flattened, split_choices
from mkpdist.errors import InputError
from mkpdist.problem.paths import exists, path_from

_ALIASES = {"gap": "algorithm.gap", "algorithm.name": "algorithm", "executor.name": "executor"}


@dataclass(frozen=True)
class Setting:
    """A key's value before its type is known."""

    value: Any
    folder: Path = Path()  # where its relative paths start
    where: str = ""  # the file and line, if it came from one
    typed: str | None = None  # the whole text, if it came from the command line

    def text(self) -> str | None:
        """The value as one piece of text, commas and all."""
        if self.typed is None:
            if isinstance(self.value, list | dict):
                raise InputError("expected one value")
            return self.value
        if self.value == [None] or (self.typed[:1] in ("'", '"') and len(self.value) == 1):
            return self.value[0]
        return self.typed

    def names(self) -> list[Any]:
        """The value as a list of names or paths, which commas may also separate."""
        whole = self.value if self.typed is None else self.typed
        if isinstance(whole, str):
            is_path = whole and exists(path_from(self.folder, re.sub(r"(#\d+|:\w+)$", "", whole)))
            return [whole] if is_path else flattened(split_choices(whole))
        return [name for name in flattened(whole) if name is not None]

    @contextmanager
    def blamed(self, key: str = "") -> Iterator[None]:
        """Put the setting's place before any complaint about it."""
        try:
            yield
        except InputError as error:
            error.args = (": ".join(filter(None, [self.where, key, str(error)])),)
            raise


Layer = dict[str, Setting]


def command_line(words: Sequence[str]) -> Layer:
    """The layer of KEY=VALUE words. Hydra's `-m`, `+KEY` and `++KEY` are accepted and not needed."""
    layer: Layer = {}
    for word in words:
        if word in ("-m", "--multirun"):
            continue
        key, equals, text = word.partition("=")
        key = key.lstrip("+")
        if key.startswith("-"):
            raise InputError(f"unknown option {key!r}; settings are written KEY=VALUE, such as time_limit=10")
        if not key or not equals:
            raise InputError(f"expected KEY=VALUE, not {word!r:.80}; `mkpdist list keys` shows the keys")
        layer[_ALIASES.get(key, key)] = Setting(split_choices(text), typed=text)
    return layer


def mapping_layer(mapping: Mapping[str, Any], folder: Path) -> Layer:
    """The layer of a block of YAML. A group's keys may be nested under it, or dotted."""
    layer: Layer = {}
    for key, value in mapping.items():
        if isinstance(value, dict) and (key == "executor" or (key == "algorithm" and "name" not in value)):
            nested = mapping_layer(value, folder)
            layer |= {key if name == "name" else f"{key}.{name}": setting for name, setting in nested.items()}
        else:
            where = mapping.where(key) if hasattr(mapping, "where") else ""
            layer[_ALIASES.get(key, key)] = Setting(value, folder, where)
    return layer


def merged(layers: Sequence[Layer]) -> Layer:
    return {key: setting for layer in layers for key, setting in layer.items()}

"""A layer holds the keys set in one place: a file, a grid, a scale or the command line. A stronger one wins."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mkpdist.config.grammar import expanded, flattened, is_mapping, pairs_of, split_choices
from mkpdist.errors import InputError
from mkpdist.problem.paths import exists, path_from

GROUPS = ("algorithm", "executor")  # the keys that take a name and keys of their own
_ALIASES = {"gap": "algorithm.gap", "algorithm.name": "algorithm", "executor.name": "executor"}
_PART_OF_A_FILE = re.compile(r"(#\d+|:\w+)$")  # FILE#K and FILE.py:FUNCTION


@dataclass(frozen=True)
class Setting:
    """A key's value before its type is known: text, None, a list, a nested layer, or an object from Python."""

    value: Any
    folder: Path = Path()  # where its relative paths start
    where: str = ""  # the file and line, if it came from one
    typed: str | None = None  # the whole text, if it came from the command line; `value` then lists its choices
    node: Any = None  # as YAML read it, if it came from a file

    def text(self) -> str | None:
        """The value as one piece of text, commas and all."""
        if self.typed is None:
            if isinstance(self.value, list | dict):
                raise InputError("expected one value")
            return None if self.value is None else str(self.value)
        is_quoted = self.typed[:1] in ("'", '"') and len(self.value) == 1
        return self.value[0] if is_quoted or self.value == [None] else self.typed

    def names(self, options: Callable[[], Iterable[str]] = tuple) -> list[Any]:
        """The value as a list of names or paths, which commas may also separate. `glob()` picks from `options`."""
        whole = self.value if self.typed is None else self.typed
        if isinstance(whole, str):
            if whole and exists(path_from(self.folder, _PART_OF_A_FILE.sub("", whole))):
                return [whole]
            whole = split_choices(whole)
        entries = [entry for entry in flattened(whole) if entry is not None]
        return [name for entry in entries for name in expanded(entry, options, spelled=True)]

    @contextmanager
    def blamed(self, key: str = "") -> Iterator[None]:
        """Put the setting's place before any complaint about it."""
        try:
            yield
        except InputError as error:
            if not (self.where and str(error).startswith(self.where)):
                error.args = (": ".join(filter(None, [self.where, key, str(error)])),)
            raise


Layer = dict[str, Setting]
UNSET = Setting(None)


def group_of(key: str) -> str:
    return key.partition(".")[0]


def plain(value: Any) -> Any:
    """A value without the places of its parts."""
    if isinstance(value, Setting):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [plain(entry) if isinstance(entry, list | dict) else entry for entry in value]
    return value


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
        if not key or not (equals or key.startswith("~")):
            raise InputError(f"expected KEY=VALUE, not {word!r:.80}; `mkpdist list keys` shows the keys")
        setting = Setting(split_choices(text), typed=text)
        if key in GROUPS and any(map(is_mapping, flattened(setting.value))):
            entries = [layer_of(entry) for entry in flattened(setting.value)]
            setting = Setting(entries[0] if len(entries) == 1 else entries)
        layer |= flat({key: setting})
    return layer


def layer_of(entry: Any) -> Any:
    """`{name:lp_tabu,iterations:5}` as it would stand in a file. What is no mapping stays as it is."""
    if not is_mapping(entry):
        return entry
    pairs = pairs_of(entry, keys_have_colons=False)
    return {key: Setting(value) for key, value in pairs.items()}


def flat(layer: Layer) -> Layer:
    """One spelling for each key. A group's mapping that does not name exactly one option becomes dotted keys."""
    keys: Layer = {}
    for key, setting in layer.items():
        is_nested = key in GROUPS and isinstance(setting.value, dict)
        if is_nested and ("name" not in setting.value or isinstance(setting.value["name"].value, list)):
            keys |= flat({f"{key}.{name}": part for name, part in setting.value.items()})
        else:
            name = key.lstrip("~")
            keys[key.removesuffix(name) + _ALIASES.get(name, name)] = setting
    return keys


def nested(path: str, setting: Setting) -> Layer:
    """The layer that sets `a.b.c`."""
    key, _, rest = path.partition(".")
    return {key: replace(setting, value=nested(rest, setting), node=None) if rest else setting}


def dotted(group: str, layer: Layer) -> Layer:
    """The layer's keys `GROUP.NAME`, by NAME."""
    prefix = f"{group}."
    return {key.removeprefix(prefix): setting for key, setting in layer.items() if key.startswith(prefix)}


def merged(layers: Sequence[Layer]) -> Layer:
    return {key: setting for layer in layers for key, setting in layer.items()}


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

"""The keys there are, and their settings.

A layer holds the settings made in one place: a file, a grid, a scale or the command line. A stronger layer wins.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from mkpdist.config.grammar import (
    expanded,
    flattened,
    is_mapping,
    native,
    pairs_of,
    split_choices,
    split_rules,
    values_of,
)
from mkpdist.errors import InputError
from mkpdist.executors.settings import KEYS as EXECUTOR_KEYS
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.paths import exists, path_from
from mkpdist.run.parameters import build, checked, fields_of, hints, parameter
from mkpdist.run.spec import Budget

P = TypeVar("P")

GROUPS = ("algorithm", "executor")  # the keys that take a name and keys of their own
_ALIASES = {"gap": "algorithm.gap", "algorithm.name": "algorithm", "executor.name": "executor"}
_PART_OF_A_FILE = re.compile(r"(#\d+|:\w+(@[^,]+)?)$")  # FILE#K and FILE.py:FUNCTION@REVISION


@dataclass(frozen=True)
class SweepKeys:
    output: str | None = parameter(None, "Folder for the results; `run` chooses one under results/local/.")
    memory_limit: str | None = parameter(None, "Memory a run may use, such as 4GB or 500MiB.")
    fail_fast: bool = parameter(False, "Stop the sweep at the first failed run.")
    dry_run: bool = parameter(False, "Print the grid and its worst-case CPU hours, and run nothing.")
    rerun: tuple[str, ...] = parameter((), "Algorithms whose stored results are replaced; true for all.")
    on_change: Literal["keep", "beside", "rerun", "fail"] = parameter(
        "keep", "What to do where stored runs came from other code."
    )
    certificate: str | None = parameter(None, "In `solve`, a file for the proof; in `run`, check or keep.")


@dataclass(frozen=True)
class TuneKeys:
    trials: int = parameter(50, "In `tune`: how many settings to try, with the defaults.", least=2, most=100_000)
    batch: int = parameter(8, "In `tune`: how many settings run side by side.", least=1)
    drop: bool = parameter(True, "In `tune`: drop a setting that is clearly losing.")
    measure: Literal["value", "time"] = parameter("value", "In `tune`: the value at the limit, or the time to a proof.")
    test_seeds: int = parameter(3, "In `tune`: how many fresh seeds the final test uses.", least=1, most=10_000)


# These have no single type, so no dataclass declares them.
OTHER_KEYS = {
    "instances": "Names, sets, globs, files, FILE#K, folders or generators.",
    "optional_instances": "More instances, left out with a note when their files are missing.",
    "algorithm": "A built-in algorithm (default auto), your FILE.py:FUNCTION[@REVISION], a preset, or FILE.yaml.",
    "algorithm.PARAMETER": "See `mkpdist list algorithms NAME`. gap= is short for algorithm.gap=.",
    "algorithm.code": "More files that belong to the algorithm, such as [src/**,data.json]; !PATTERN leaves some out.",
    "algorithm.version": "Declares what counts as the same code, in place of comparing its files.",
    "selection": "In `solve`: a file for the chosen items (.csv, .tsv, .xlsx, .json or .txt).",
    "experiment": "A bundled experiment, or your own YAML file.",
    "scale": "One of the experiment's scales; the default is its first.",
}
DECLARED = (Budget, SweepKeys, ReadOptions)  # and `Executor`, whose fields are the keys `executor.FIELD`
OTHER_TUNE_KEYS = {
    "test_instances": "In `tune`: instances for the final test, which the tuning does not see.",
    "baseline.PARAMETER": "In `tune`: the value to compare with, in place of that parameter's default.",
}
TUNE_KEYS = (*fields_of(TuneKeys), "test_instances", "baseline")
SWEEP_WIDE = (*fields_of(SweepKeys), "executor", *(f"executor.{key}" for key in EXECUTOR_KEYS))
SECTIONS = ("description", "title", "caption", "table", "published", "notes", "report")  # they change no run
STRUCTURE = ("grids", "scales", "label", "experiment", "scale")  # they arrange the other keys
SOURCES = ("instances", "optional_instances")
BUDGETS = ("capacities", "minimums", "rules")  # the reading options that can sweep
KNOWN = (*SOURCES, "algorithm", *fields_of(Budget), *fields_of(ReadOptions), *SWEEP_WIDE, *SECTIONS, *STRUCTURE)


def is_known(key: str) -> bool:
    """Parameters pass here, since only the algorithm knows them."""
    return key in KNOWN or key.startswith("algorithm.")


@dataclass(frozen=True)
class Setting:
    """A key's value before its type is known: text, None, a list, a nested layer, or an object from Python."""

    value: Any
    folder: Path = Path()  # where its relative paths start
    where: str = ""  # the file and line, if it came from one
    typed: str | None = None  # the whole text, if it came from the command line; `value` then lists its choices

    def is_one_choice(self) -> bool:
        return self.typed is not None and isinstance(self.value, list) and len(self.value) == 1

    def text(self) -> str | None:
        """The value as one piece of text, commas and all."""
        if self.typed is None:
            if isinstance(self.value, list | dict):
                raise InputError("expected one value")
            return None if self.value is None else str(self.value)
        is_quoted = self.typed[:1] in ("'", '"') and self.is_one_choice()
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
    return list(map(plain, value)) if isinstance(value, list) else value


def as_data(value: Any, leaf: Callable[[Any], Any] = native) -> Any:
    """A layer or a value as it would stand in a YAML file, with `leaf` applied to each scalar."""
    if isinstance(value, Setting):
        return as_data(value.value[0] if value.is_one_choice() else value.value, leaf)
    if isinstance(value, dict):
        return {str(key): as_data(entry, leaf) for key, entry in value.items()}
    return [as_data(entry, leaf) for entry in value] if isinstance(value, list) else leaf(value)


def stated_flags(words: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    """The words without --max, --min and --rule, and the keys that those flags stand for."""
    others: list[str] = []
    stated: dict[str, Any] = {}
    remaining = iter(words)
    for word in remaining:
        flag, equals, text = word.partition("=")
        if flag not in ("--max", "--min", "--rule"):
            others.append(word)
        elif not (text := text if equals else next(remaining, "")):
            raise InputError(f"{flag} needs a text, as in --max Profit --rule 'Cost <= 100'")
        elif flag == "--rule":
            stated.setdefault("rules", []).append(text)
        elif "objective" in stated:
            raise InputError("a model has one objective, so give --max or --min once")
        else:
            stated["objective"] = f"{flag.removeprefix('--')} {text}"
    return others, stated


def command_line(words: Sequence[str], given: Mapping[str, Any] | None = None) -> Layer:
    """The layer of KEY=VALUE words and of keys `given` as they are. Hydra's `-m`, `+KEY` and `++KEY` are not needed."""
    layer: Layer = {}
    rules = []  # they add up, since one that was dropped in silence would change the answer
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
        if key == "rules":
            rules += split_rules(text)
        layer |= flat({key: setting})
    layer |= given_layer(given)
    if "rules" in layer:
        layer["rules"] = Setting([*rules, *(given or {}).get("rules", [])] or None)
    return layer


def layer_of(entry: Any) -> Any:
    """`{name:lp_tabu,iterations:5}` as it would stand in a file. What is no mapping stays as it is."""
    return given_layer(pairs_of(entry, keys_have_colons=False)) if is_mapping(entry) else entry


def given_layer(values: Mapping[str, Any] | None) -> Layer:
    return {key: Setting(value) for key, value in (values or {}).items()}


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


def dotted(group: str, layer: Layer) -> Layer:
    """The layer's keys `GROUP.NAME`, by NAME."""
    prefix = f"{group}."
    return {key.removeprefix(prefix): setting for key, setting in layer.items() if key.startswith(prefix)}


def merged(layers: Sequence[Layer]) -> Layer:
    return {key: setting for layer in layers for key, setting in layer.items()}


def single_values(declared: type[P], keys: Layer, prefix: str = "") -> P:
    """The dataclass filled from those keys that are its fields, none of which sweeps."""
    given: dict[str, Any] = {}
    for name, hint in hints(declared).items():
        if setting := keys.get(name):
            with setting.blamed(prefix + name):
                values = [setting.text()] if hint in (str, str | None) else values_of(plain(setting), hint)
                if len(values) > 1:
                    raise InputError("it takes one value, and cannot be swept")
            with setting.blamed():
                if values[0] is not None:
                    given[name] = checked(declared, name, values[0], prefix.rstrip("."))
    return build(declared, given, "")

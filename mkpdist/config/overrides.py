"""Sorts the command line into what Hydra composes with, and what is laid over the result.

Most keys sweep inside one composition. A group, and a key that some `${...}` asks for, need one for each value, as in
Hydra's multirun: what follows from the value must change with it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from mkpdist.config.grammar import expanded, flattened, is_mapping
from mkpdist.config.interpolation import refers_to, templates_in
from mkpdist.config.keys import is_known
from mkpdist.config.layers import GROUPS, Layer, Setting, group_of, layer_of, nested, plain
from mkpdist.config.methods import algorithm_names
from mkpdist.config.search_path import Choices, SearchPath
from mkpdist.errors import InputError, unknown

MAX_COMPOSITIONS = 10_000  # each takes some milliseconds


def group_choices(typed: Layer, search: SearchPath, *, splits_algorithms: bool) -> Iterator[tuple[Choices, Layer]]:
    """For each combination of options: the choice of each group, and the keys that remain."""
    swept = {key: entries for key, setting in typed.items() if (entries := _entries(key, setting, search))}
    if not splits_algorithms:  # without Hydra configs, nothing else can depend on the algorithm
        swept.pop("algorithm", None)
    for combination in _combinations(swept):
        choices: dict[str, Any] = {}
        rest = dict(typed)
        for key, entry in combination.items():
            group = key.lstrip("~").partition("@")[0]
            is_option = entry is None or all(it in search.options(group) for it in flattened(entry))
            if is_option:
                choices[key.lstrip("~")] = str(entry) if isinstance(entry, str) else entry
            if is_option and key.lstrip("~") not in GROUPS:
                del rest[key]
            elif entry is not None:  # the command line's algorithm also replaces those that the study names itself
                rest[key] = replace(typed[key], value=[entry], typed=None)
        yield choices, rest


def tied_values(typed: Layer, files: Sequence[Layer]) -> Iterator[Layer]:
    """The command line once for each combination of those swept keys that some `${...}` asks for."""
    templates = list(templates_in([*files, typed]))
    swept = {}
    for key, setting in typed.items():
        if isinstance(setting.value, list) and key not in GROUPS and refers_to(templates, key):
            with setting.blamed(key):
                swept[key] = [value for choice in setting.value for value in expanded(choice)]
    for combination in _combinations({key: values for key, values in swept.items() if values}):
        yield typed | {key: _one_choice(typed[key], value) for key, value in combination.items()}


def split_off_changes(typed: Layer) -> tuple[Layer, list[Layer], Layer]:
    """The keys to delete, the changes to the config's own mappings, and the keys that hold above all else.

    A change such as `paths.data=/x` or `grids.tabu.seed=3` acts as one more file, and so merges as in Hydra.
    """
    deletions, changes, rest = {}, [], {}
    for key, setting in typed.items():
        if key.startswith("~"):
            deletions[key[1:]] = setting
        elif key in ("grids", "scales") or ("." in key and group_of(key) not in GROUPS):
            changes.append(nested(key, setting))
        elif not is_known(key) and setting.typed and is_mapping(setting.typed):
            changes.append({key: Setting(layer_of(setting.value[0]))})
        else:
            rest[key] = setting
    return deletions, changes, rest


def without(layer: Layer, path: str, expected: Setting) -> Layer:
    """The layer less the key at a dotted path. That is Hydra's `~KEY`, or `~KEY=VALUE` if a value is `expected`."""
    kept = dict(layer)
    for key, setting in layer.items():
        if key == path and (not expected.typed or flattened(plain(expected)) == flattened(plain(setting))):
            del kept[key]
        elif path.startswith(f"{key}."):
            kept[key] = replace(setting, value=_without_part(setting.value, path.removeprefix(f"{key}."), expected))
    return kept


def _without_part(value: Any, path: str, expected: Setting) -> Any:
    if isinstance(value, list):
        return [_without_part(entry, path, expected) for entry in value]
    return without(value, path, expected) if isinstance(value, dict) else value


def _entries(key: str, setting: Setting, search: SearchPath) -> list[Any]:
    """What a key sweeps over, if it chooses from a group."""
    group = key.lstrip("~").partition("@")[0]
    if not (options := search.options(group)):
        return []
    if key.startswith("~"):
        return [None] if key[1:] in GROUPS or not is_known(group) else []
    with setting.blamed(key):
        if key == "algorithm":
            return setting.names(lambda: algorithm_names(search))
        entries = setting.names(lambda: options)
        if key == "executor":
            return entries if len(entries) == 1 else []  # several are refused later
    if is_known(key) and key != "experiment":  # such as `instances`, whose folder may hold data as well as presets
        return entries if any(entry in options for entry in entries) else []
    if any(map(is_mapping, entries)):
        return []
    for entry in entries:
        if entry not in options:
            raise unknown(f"option of {group}", str(entry), options)
    is_one_list = setting.typed is not None and setting.typed.startswith("[") and len(setting.value) == 1
    return [entries] if is_one_list else entries or [None]  # in Hydra, GROUP=[a,b] takes both options at once


def _combinations(swept: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    if (count := math.prod(map(len, swept.values()))) > MAX_COMPOSITIONS:
        raise InputError(
            f"{' and '.join(swept)} would need {count:,} compositions of the config, and {MAX_COMPOSITIONS:,} are "
            "allowed: a group, or a key that some ${...} asks for, takes one for each value"
        )
    for values in product(*swept.values()):
        yield dict(zip(swept, values, strict=True))


def _one_choice(setting: Setting, value: Any) -> Setting:
    if setting.typed is None:
        return replace(setting, value=[value] if isinstance(value, list) else value)
    return replace(setting, value=[value], typed=str(value))

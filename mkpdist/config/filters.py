"""Choosing stored runs by words that are written like the keys of `run`: `algorithm=GA,auto seed=range(0,5)`."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import PurePath
from typing import Any, get_args

from mkpdist.config.grammar import expanded, flattened, split_choices
from mkpdist.errors import InputError, unknown
from mkpdist.formats.catalogue import public_names
from mkpdist.problem import generators
from mkpdist.run.events import Status
from mkpdist.store.identity import plain_id
from mkpdist.store.labels import LATER_PARAMETERS

Test = Callable[..., bool]  # of a run's cells in the columns of one key

_COLUMNS_OF_KEY = {
    "algorithm": ("algorithm",),
    "instances": ("instance", "set"),
    "seed": ("seed",),
    "time_limit": ("time_limit",),
    "workers": ("workers",),
    "clock": ("clock",),
    "run_id": ("run_id",),
    "status": ("status",),
    "disturbed": ("faults",),
    "code": ("code_digest", "commit"),
    "host": ("host",),
    "started_at": ("started_at",),
}
_SHORT_KEYS = {"instance": "instances", "gap": "algorithm.gap"}
_CHOICES = {
    "status": (*get_args(Status), "failed", "pending"),
    "disturbed": ("true", "false"),
    "clock": ("wall", "cpu"),
}
_PARAMETER = "algorithm."
COLUMNS = ("params", *(column for columns in _COLUMNS_OF_KEY.values() for column in columns))  # that a filter may read


class Filter:
    """A run passes if, for every word, it has one of the word's values. With no words, all pass."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = tuple(words)
        self._conditions = [_condition(word) for word in words]

    def __call__(self, run: Mapping[str, Any]) -> bool:
        """A failed run has the status "failed", and one that is only planned "pending". Null may be None or NaN."""
        return all(test(*(_cell(run, column) for column in columns)) for columns, test in self._conditions)

    def __str__(self) -> str:
        return " ".join(self.words)


def folders_and_filter(words: Iterable[str]) -> tuple[list[str], list[str]]:
    """Tells apart the arguments of a command that takes both."""
    folders: list[str] = []
    conditions: list[str] = []
    for word in words:
        is_condition = re.match(r"\w[\w.]*=", word) and not os.path.isdir(word)  # noqa: PTH112
        (conditions if is_condition else folders).append(word)
    return folders, conditions


def _cell(run: Mapping[str, Any], column: str) -> Any:
    cell = run.get(column)
    return None if cell != cell else cell


def _condition(word: str) -> tuple[tuple[str, ...], Test]:
    key, equals, text = word.partition("=")
    key = _SHORT_KEYS.get(key, key)
    text = re.sub(r"^glob\(([^=]*)\)$", r"\1", text)  # any name may have a *
    choices = [value for choice in split_choices(text) for value in expanded(choice)]
    if not equals or not choices or ("" in choices and not key.startswith(_PARAMETER)):
        raise InputError(f"cannot choose runs by {word!r:.80}; write KEY=VALUE, such as algorithm=auto or seed=0,1")
    if key.startswith(_PARAMETER):
        return ("params",), cache(partial(_has_parameter, key.removeprefix(_PARAMETER), choices))
    if key not in _COLUMNS_OF_KEY:
        raise unknown("key of a filter", key, [*_COLUMNS_OF_KEY, f"{_PARAMETER}PARAMETER"])
    return _COLUMNS_OF_KEY[key], cache(_test(key, flattened(choices)))


def _test(key: str, choices: list[Any]) -> Test:
    if key in ("seed", "time_limit", "workers"):
        numbers = {_number(key, choice) for choice in choices}
        return lambda number: number in numbers
    texts = [str(choice) for choice in choices]
    if key in _CHOICES:
        texts = [text.lower() for text in texts]
        if strays := [text for text in texts if text not in _CHOICES[key]]:
            raise unknown(f"value of {key}", strays[0], _CHOICES[key])
    match key:
        case "algorithm":
            patterns = [*texts, *map(_without_folder, texts)]
            return lambda name: _is_among(name, patterns) or _is_among(name.rpartition(":")[2], patterns)
        case "instances":
            patterns = [name for text in texts for name in _instance_names(text)]
            return lambda name, set_name: _is_among(name, patterns) or _is_among(set_name, patterns)
        case "disturbed":
            return lambda faults: json.dumps(bool(faults)) in texts
        case "run_id":  # a whole id does not stand for the runs beside it
            return lambda run_id: run_id in texts or run_id.startswith(tuple(set(texts) - {plain_id(run_id)}))
        case "code":
            return lambda *cells: any(cell and cell.startswith(tuple(texts)) for cell in cells)
        case "started_at":
            return lambda moment: bool(moment) and moment.isoformat().startswith(tuple(texts))
    return lambda cell: _is_among(cell, texts)


def _number(key: str, choice: str | float | None) -> float | None:
    if not isinstance(choice, str):
        return choice
    try:
        return float(choice) if key == "time_limit" else int(choice)
    except ValueError:
        raise InputError(f"{key} takes numbers, such as {key}=1,2 or {key}=range(0,5), not {choice!r:.40}") from None


def _is_among(name: str | None, patterns: list[str]) -> bool:
    return bool(name) and any(name == pattern or fnmatchcase(name or "", pattern) for pattern in patterns)


def _without_folder(algorithm: str) -> str:
    """`src/ga.py:ga` is stored as `ga.py:ga`."""
    file, separator, function = algorithm.partition(".py:")
    return PurePath(file).name + separator + function if separator else algorithm


def _instance_names(text: str) -> list[str]:
    """The names that `instances=TEXT` would give. No file is read, as it may be gone by now."""
    if text.startswith(generators.PREFIX):
        with suppress(InputError):
            generated = generators.generate_named(text)
            names_its_seeds = any(field.startswith("s") for field in text.split(":")[2:])
            return [instance.name for instance in generated] if names_its_seeds else [generated[0].set_name]
    file = PurePath(text)
    is_a_file = file.suffix[1:].isalpha() and "*" not in file.stem
    is_a_folder = "/" in text and not file.suffix and "*" not in text  # it is the set of its files
    return [text, *public_names(text), *([file.stem] if is_a_file or is_a_folder else [])]


def _has_parameter(name: str, choices: list[Any], params: str | None) -> bool:
    stored = LATER_PARAMETERS | json.loads(params or "{}")
    return name in stored and any(_is_spelled(stored[name], choice) for choice in choices)


def _is_spelled(value: Any, choice: Any) -> bool:
    """Whether what was typed stands for this stored value, whose type says how to read it."""
    if isinstance(value, list) and isinstance(choice, list):
        return len(value) == len(choice) and all(map(_is_spelled, value, choice))
    if isinstance(value, bool):
        return str(value).lower() == str(choice).lower()
    if isinstance(value, int | float) and isinstance(choice, str):
        with suppress(ValueError):
            return value == type(value)(choice)
    return bool(value == choice)

"""The names of all keys, and the keys that hold for a whole sweep."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from mkpdist.config.layers import GROUPS, Layer, Setting, plain
from mkpdist.config.values import values_of
from mkpdist.errors import InputError, unknown
from mkpdist.executors.settings import KEYS as EXECUTOR_KEYS
from mkpdist.formats.options import ReadOptions
from mkpdist.run.parameters import build, checked, fields_of, hints, parameter
from mkpdist.run.spec import Budget

P = TypeVar("P")

_SIZE = re.compile(r"(?P<number>\d{1,15}(\.\d+)?(e\d\d?)?) *((?P<prefix>[kmgt])(?P<binary>i?))?b?")
_POWERS = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}
_LEAST_MEMORY = 10**6  # bytes; a smaller limit has surely lost its unit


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


# These have no single type, so no dataclass declares them.
OTHER_KEYS = {
    "instances": "Names, sets, globs, files, FILE#K, folders or generators.",
    "optional_instances": "More instances, left out with a note when their files are missing.",
    "algorithm": "A built-in algorithm (default auto), your own as FILE.py:FUNCTION, or a preset.",
    "algorithm.PARAMETER": "See `mkpdist list algorithms NAME`. gap= is short for algorithm.gap=.",
    "selection": "In `solve`: a file for the chosen items (.csv, .tsv, .xlsx, .json or .txt).",
    "experiment": "A bundled experiment, or your own YAML file.",
    "scale": "One of the experiment's scales; the default is its first.",
}
DECLARED = (Budget, SweepKeys, ReadOptions)  # and `Executor`, whose fields are the keys `executor.FIELD`
SWEEP_WIDE = (*fields_of(SweepKeys), "executor", *(f"executor.{key}" for key in EXECUTOR_KEYS))
SECTIONS = ("description", "title", "caption", "table", "published", "notes", "report")  # they change no run
STRUCTURE = ("grids", "scales", "label", "experiment", "scale")  # they arrange the other keys

_OF_A_RUN = ("instances", "optional_instances", "algorithm", *fields_of(Budget), *fields_of(ReadOptions))
KNOWN = (*_OF_A_RUN, *SWEEP_WIDE, *SECTIONS, *STRUCTURE)


def is_known(key: str) -> bool:
    """Parameters pass here, since only the algorithm knows them."""
    return key in KNOWN or key.startswith("algorithm.")


def unknown_key(key: str, setting: Setting, parameters: Iterable[str]) -> InputError:
    """`parameters` are those of the sweep's algorithms, which the key may have meant."""
    near = [*KNOWN, "gap", "selection", *(f"algorithm.{name}" for name in parameters)]
    if key == "selection":
        return InputError("selection= is for `mkpdist solve`; a sweep keeps the items in its table of runs")
    if meant := next((f"{group}.{key}" for group in GROUPS if f"{group}.{key}" in near), None):
        return InputError(f"unknown key {key!r}; did you mean {meant!r}?")
    if setting.where and isinstance(setting.value, dict) and setting.node is None and any(map(is_known, setting.value)):
        return InputError(f"Hydra puts this file's keys under {key!r}; begin it with the line '# @package _global_'")
    return unknown("key", key, near)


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


def bytes_in(size: str) -> int:
    if found := _SIZE.fullmatch(size.strip().lower()):
        base = 1024 if found["binary"] else 1000
        count = int(float(found["number"]) * base ** _POWERS[found["prefix"]])
        if count >= _LEAST_MEMORY:
            return count
    raise InputError(f"memory_limit must be a size of 1MB or more, such as 4GB or 500MiB, not {size!r:.40}")

"""The keys that hold for a whole sweep, and the names of all keys."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from mkpdist.config.layers import Layer
from mkpdist.config.values import values_of
from mkpdist.errors import InputError, unknown
from mkpdist.problem.options import ReadOptions
from mkpdist.run.parameters import build, checked, fields_of, hints, parameter
from mkpdist.run.spec import Budget

P = TypeVar("P")

_SIZE = re.compile(r"(\d{1,15}(?:\.\d+)?(?:e\d\d?)?) *(?:([kmgt])(i?)b?|b?)")


@dataclass(frozen=True)
class SweepKeys:
    output: str | None = parameter(None, "Folder for the results; `run` chooses one under results/local/.")
    executor: Literal["inline", "threads", "ray"] = parameter("ray", "Where runs execute; threads in `solve`.")
    memory_limit: str | None = parameter(None, "Memory a run may use, such as 4GB or 500MiB.")
    fail_fast: bool = parameter(False, "Stop the sweep at the first failed run.")
    dry_run: bool = parameter(False, "Print the grid and its worst-case CPU hours, and run nothing.")
    rerun: tuple[str, ...] = parameter((), "Algorithms whose stored results are replaced; true for all.")


# These have no single type, so no dataclass declares them.
OTHER_KEYS = {
    "instances": "Names, sets, globs, files, FILE#K, folders or generators.",
    "optional_instances": "More instances, left out with a note when their files are missing.",
    "algorithm": "A built-in algorithm (default auto), or your own as FILE.py:FUNCTION.",
    "algorithm.PARAMETER": "See `mkpdist list algorithms NAME`. gap= is short for algorithm.gap=.",
    "executor.address": "A Ray cluster to join: HOST:PORT or auto. The default is RAY_ADDRESS, else a local Ray.",
    "selection": "In `solve`: a file for the chosen items (.csv, .tsv, .xlsx, .json or .txt).",
    "experiment": "A bundled experiment, or your own YAML file.",
    "scale": "One of the experiment's scales; the default is its first.",
}
DECLARED = (Budget, SweepKeys, ReadOptions)
SWEEP_WIDE = (*fields_of(SweepKeys), "executor.address")


def check_keys(layer: Layer, also_near: Iterable[str] = ()) -> None:
    """`also_near` are more names that a mistyped key may have meant."""
    known = [*OTHER_KEYS, *(name for declared in DECLARED for name in fields_of(declared))]
    known = [key for key in known if key not in ("algorithm.PARAMETER", "selection")]
    for key, setting in layer.items():
        if key not in known and not key.startswith("algorithm."):
            near = [*known, "gap", "selection", *also_near]
            with setting.blamed():
                if key == "selection":
                    raise InputError("selection= is for `mkpdist solve`; a sweep keeps the items in its table of runs")
                if f"algorithm.{key}" in near:
                    raise InputError(f"unknown key {key!r}; did you mean 'algorithm.{key}'?")
                raise unknown("key", key, near)


def single_values(declared: type[P], keys: Layer) -> P:
    """The dataclass filled from those keys that are its fields, none of which sweeps."""
    given: dict[str, Any] = {}
    for name, hint in hints(declared).items():
        if setting := keys.get(name):
            with setting.blamed(name):
                values = [setting.text()] if hint in (str, str | None) else values_of(setting.value, hint)
                if len(values) > 1:
                    raise InputError("it takes one value, and cannot be swept")
            with setting.blamed():
                if values[0] is not None:
                    given[name] = checked(declared, name, values[0], "")
    return build(declared, given, "")


def bytes_in(size: str) -> int:
    if found := _SIZE.fullmatch(size.strip().lower()):
        number, prefix, binary = found.groups()
        count = int(float(number) * (1024 if binary else 1000) ** ("kmgt".index(prefix) + 1 if prefix else 0))
        if count >= 10**6:
            return count
    raise InputError(f"memory_limit must be a size of 1MB or more, such as 4GB or 500MiB, not {size!r:.40}")

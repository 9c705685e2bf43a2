"""From the grids of a sweep to its checked list of runs, ready for the driver."""

import copy
import glob
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkpdist.algorithms.registry import MODULES
from mkpdist.config.grammar import MAX_RUNS, too_many_runs
from mkpdist.config.grid import Combinations, Grid, Presets, check_parameters, default_layer
from mkpdist.config.keys import (
    BUDGETS,
    SECTIONS,
    SOURCES,
    STRUCTURE,
    UNSET,
    Layer,
    Setting,
    SweepKeys,
    command_line,
    single_values,
)
from mkpdist.errors import InputError, unknown
from mkpdist.executors.cores import all_cores
from mkpdist.executors.settings import KEYS as EXECUTOR_KEYS
from mkpdist.executors.settings import Executor
from mkpdist.formats.catalogue import entries, public_names
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sources import resolve_instances
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import MissingInput
from mkpdist.problem.paths import exists, is_file, path_from
from mkpdist.run.spec import RunSpec

if TYPE_CHECKING:
    from mkpdist.run.provenance import Provenance

_SECONDS_AN_HOUR = 3600
_DIGEST_IN_A_NAME = 8  # characters
_SIZE = re.compile(r"(?P<number>\d{1,15}(\.\d+)?(e\d\d?)?) *((?P<prefix>[kmgt])(?P<binary>i?))?b?")
_POWERS = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}
_LEAST_MEMORY = 10**6  # bytes; a smaller limit has surely lost its unit


@dataclass(frozen=True)
class Plan:
    runs: list[RunSpec]
    output: Path | None  # None keeps nothing, as in a plain `solve`
    executor: Executor = field(default_factory=Executor)
    memory_limit: int | None = None  # bytes a run
    fail_fast: bool = False
    dry_run: bool = False
    rerun: tuple[str, ...] = ()  # algorithms whose stored results are to be replaced
    config: dict[str, Any] = field(default_factory=dict)  # as resolved, to be kept beside the results
    grids: dict[str, list[int]] = field(default_factory=dict)  # for each label, its positions in `runs`
    missing: dict[str, str] = field(default_factory=dict)  # optional instances that were not found, and why
    on_change: str = "keep"
    certificate: str | None = None
    provenances: dict[tuple[str, str], "Provenance"] = field(default_factory=dict)  # by name and digest of the code

    def provenance(self, spec: RunSpec) -> "Provenance":
        from mkpdist.run.provenance import Provenance  # a plain `solve` has no use for it

        name, digest = spec.algorithm.name, spec.algorithm.code_digest
        return self.provenances.get((name, digest)) or Provenance(digest, name, digest)


def worst_case_cpu_hours(specs: Iterable[RunSpec]) -> float:
    """If every run kept all its workers busy up to its time limit; infinite if one has none."""
    seconds = (math.inf if spec.time_limit is None else spec.time_limit * spec.workers for spec in specs)
    return sum(seconds) / _SECONDS_AN_HOUR


def plan_solve(instance: str, overrides: Sequence[str], given: Mapping[str, Any] | None = None) -> Plan:
    """The plan of `mkpdist solve`: one run for each problem. It has no files to compose."""
    typed = command_line(overrides, given)
    for key in typed.keys() & {*SOURCES, "dry_run", *SECTIONS, *STRUCTURE}:
        raise InputError(f"{key}= is for `mkpdist run`; solve takes one INSTANCE, before any KEY=VALUE")
    executor = "ray" if "executor.address" in typed else "threads"
    workers = 1 if typed.get("executor", UNSET).typed == "inline" else all_cores()
    defaults = default_layer(instances=[instance], executor=executor, workers=workers)
    grid = Grid.of("0", [defaults, typed], Presets(), is_variable=lambda _: False)
    check_parameters([grid], Presets())
    return plan_of([grid])


def plan_of(grids: Sequence[Grid], default_output: Path | None = None) -> Plan:
    """Only a sweep has a `default_output`. Grids share a label where one was composed with several choices."""
    _check_names_differ(grids)
    plan = _sweep_wide(grids, default_output)
    identify = None
    if plan.output:  # only stored runs need these
        from mkpdist.algorithms.identity import Identifier
        from mkpdist.config.written import stored_config
        from mkpdist.store.layout import MARKER

        identifier = Identifier(MARKER)
        identify, plan = identifier.identified, replace(plan, provenances=identifier.provenances)
    methods = [Combinations.of(grid, identify) for grid in grids]
    if not default_output and (len(methods[0]) > 1 or methods[0][0].sweeps()):
        raise InputError("solve takes one value for each key; `mkpdist run` sweeps over several")

    loader = _Loader()
    by_label: dict[str, dict[int, list[tuple[Combinations, Instance]]]] = {}
    size = 0
    for grid, of_grid in zip(grids, methods, strict=True):
        instances = loader.instances(grid.keys)
        for axis in dict.fromkeys(axis for method in of_grid for axis in method.axes()):
            axis.note_slips(instances)
        by_instance = by_label.setdefault(grid.label, {})
        for instance in instances:
            by_instance.setdefault(id(instance), []).extend((method, instance) for method in of_grid)
            size += sum(method.count(instance) for method in of_grid)
    if size > MAX_RUNS:
        raise too_many_runs(f"this sweep has {size:,} runs")
    if not size and not loader.missing:
        raise InputError("there is no instance to run; give instances=, such as instances=cb5.100, or experiment=")

    positions: dict[tuple[Any, ...], int] = {}  # equal runs are done once
    for label, by_instance in by_label.items():
        own: dict[int, None] = {}
        for method, instance in chain.from_iterable(by_instance.values()):
            for key, run in method.runs(instance, plan.certificate):
                position = positions.setdefault(key, len(plan.runs))
                if position == len(plan.runs):
                    plan.runs.append(run)
                own[position] = None
        plan.grids[label] = list(own)
    if plan.output:
        plan.config.update(stored_config(plan, grids, methods, _absolute_sources))
    return replace(plan, missing=loader.missing)


def _check_names_differ(grids: Sequence[Grid]) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for algorithm in (method.algorithm for grid in grids for method in grid.methods):
        code = algorithm.code_digest, getattr(algorithm.function, "name", algorithm.summary)
        poses_as_built_in = algorithm.name in MODULES and not algorithm.built_in
        if seen.setdefault(algorithm.name, code) != code or poses_as_built_in:
            raise InputError(
                f"two different algorithms are both called {algorithm.name}; "
                "rename one, or give it another name with 'as' beside its 'name'"
            )


def _sweep_wide(grids: Sequence[Grid], default_output: Path | None) -> Plan:
    """A plan with no runs yet."""
    algorithms = [method.algorithm.name for grid in grids for method in grid.methods]
    first, *others = (_sweep_wide_keys(grid.keys, algorithms, default_output) for grid in grids)
    for key, value in first.items():
        for other in (keys[key] for keys in others if keys[key] != value):
            raise InputError(
                f"{key} holds for the whole sweep, but comes out both as {value} and as {other}; "
                f"give one {key}=, or run one command for each choice"
            )
    return Plan([], **first)


def _sweep_wide_keys(keys: Layer, algorithms: list[str], default_output: Path | None) -> dict[str, Any]:
    chosen = single_values(SweepKeys, keys)
    with keys.get("memory_limit", UNSET).blamed():
        memory_limit = _bytes_in(chosen.memory_limit) if chosen.memory_limit else None
    with keys.get("output", UNSET).blamed():
        output = default_output if chosen.output is None else _output_folder(keys["output"].folder, chosen.output)
    if default_output and chosen.certificate not in (None, "check", "keep"):
        with keys["certificate"].blamed():
            raise InputError(f"in a sweep, certificate is check or keep, not {chosen.certificate!r:.80}")
    return vars(chosen) | {
        "output": output,
        "executor": _executor(keys["executor"].value),
        "memory_limit": memory_limit,
        "certificate": chosen.certificate and os.path.expanduser(chosen.certificate),  # noqa: PTH111
        "rerun": tuple(dict.fromkeys(name for text in chosen.rerun for name in _to_rerun(text, algorithms))),
    }


def _executor(settings: Layer) -> Executor:
    for key in settings.keys() - {"name", *EXECUTOR_KEYS}:
        with settings[key].blamed():
            raise unknown("key", f"executor.{key}", [f"executor.{known}" for known in EXECUTOR_KEYS])
    if isinstance(settings.get("time", UNSET).value, int):
        raise InputError('executor.time is text, such as "24:00:00"; without the quotes, YAML makes a number of that')
    executor = single_values(Executor, settings, prefix="executor.")
    return replace(executor, address=executor.address or None)


def _bytes_in(size: str) -> int:
    if found := _SIZE.fullmatch(size.strip().lower()):
        base = 1024 if found["binary"] else 1000
        count = int(float(found["number"]) * base ** _POWERS[found["prefix"]])
        if count >= _LEAST_MEMORY:
            return count
    raise InputError(f"memory_limit must be a size of 1MB or more, such as 4GB or 500MiB, not {size!r:.40}")


def _output_folder(start: Path, text: str) -> Path:
    if not text:
        raise InputError("output needs the name of a folder")
    folder = path_from(start, text)
    nearest = next(filter(exists, (folder, *folder.parents)), folder)
    if is_file(nearest):
        raise InputError(f"output must be a folder, but {nearest} is a file")
    return folder


def _to_rerun(text: str, algorithms: list[str]) -> list[str]:
    if text.lower() in ("true", "false"):
        return algorithms if text.lower() == "true" else []
    if names := [name for name in algorithms if name in (text, Path(text).name) or name.endswith(f":{text}")]:
        return names
    raise InputError(f"rerun: {unknown('algorithm of this sweep', text, set(algorithms))}")


class _Loader:
    """Reads each source of instances once."""

    def __init__(self) -> None:
        self.missing: dict[str, str] = {}  # optional instances that were not found, and why
        self._loaded: dict[tuple[str | Instance, str], list[Instance]] = {}

    def instances(self, keys: Layer) -> list[Instance]:
        read: Callable[[Any], list[Instance]]
        if keys.keys() & BUDGETS:
            from mkpdist.config.budgets import BudgetSweep

            read = partial(BudgetSweep(keys).instances, self._load)
        else:
            read = partial(self._load, single_values(ReadOptions, keys))
        found = []
        for key in filter(keys.get, SOURCES):
            with keys[key].blamed():
                for source in _sources(keys[key]):
                    try:
                        found += read(_from_folder(source, keys[key].folder))
                    except MissingInput as error:
                        if key == "instances":
                            raise
                        self.missing[str(source)] = str(error)
        return found

    def _load(self, options: ReadOptions, source: str | Instance) -> list[Instance]:
        key = source, repr(options)
        if key not in self._loaded:
            self._loaded[key] = resolve_instances(source, options) if isinstance(source, str) else [_named(source)]
        return self._loaded[key]


def _sources(setting: Setting) -> list[str | Instance]:
    sources = setting.names(entries)
    if not all(isinstance(source, str | Instance) for source in sources):
        raise InputError("instances must be a name or a path, an Instance, or a list of them")
    return sources


def _absolute_sources(setting: Setting) -> list[str]:
    sources = (_from_folder(source, setting.folder.absolute()) for source in _sources(setting))
    return [source if isinstance(source, str) else _named(source).name for source in sources]


def _named(instance: Instance) -> Instance:
    """Tables tell instances apart by name. One made from the numbers stays the same wherever it stands in the list."""
    if instance.name:
        return instance
    named = copy.copy(instance)
    vars(named)["name"] = f"instance-{instance.digest[:_DIGEST_IN_A_NAME]}"
    return named


def _is_name(text: str) -> bool:
    return text == "-" or text.startswith("gen:") or bool(public_names(text))


def _is_on_disk(path: Path) -> bool:
    return exists(path) or ("#" in path.name and exists(str(path).rpartition("#")[0]))


def _from_folder(source: str | Instance, folder: Path) -> str | Instance:
    """The source as it would be typed here: an experiment's relative paths start at its own folder."""
    if folder == Path() or not isinstance(source, str):
        return source
    path = path_from(folder, source)
    if glob.has_magic(source) and not exists(path):
        path = path_from(Path(glob.escape(str(folder))), source)
        return source if _is_name(source) and not glob.glob(str(path)) else str(path)  # noqa: PTH207
    looks_like_a_file = os.sep in source or path.suffix[1:].isalpha() or _is_on_disk(path) or _is_on_disk(Path(source))
    return str(path) if looks_like_a_file and not _is_name(source) else source

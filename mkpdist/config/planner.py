"""From the configs of a sweep's grids to a checked `Plan`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mkpdist.algorithms.registry import MODULES
from mkpdist.config.executor import checked_executor
from mkpdist.config.grammar import MAX_RUNS, too_many_runs
from mkpdist.config.grid import Grid
from mkpdist.config.grid_config import GridConfig
from mkpdist.config.instances import InstanceLoader
from mkpdist.config.keys import SweepKeys, bytes_in, single_values
from mkpdist.config.layers import UNSET, Setting
from mkpdist.config.plan import Plan
from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance
from mkpdist.problem.paths import exists, is_file, path_from
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.spec import RunSpec

Loaded = tuple[GridConfig, Grid, list[Instance]]


def plan_of(configs: Sequence[GridConfig], *, may_sweep: bool = True) -> Plan:
    """Several configs share a label where a grid was composed with several choices."""
    algorithms = [method.algorithm for config in configs for method in config.named]
    _check_names_differ(algorithms)
    grids = [Grid(config.keys, config.methods()) for config in configs]
    if not may_sweep and any(grid.sweeps() for grid in grids):
        raise InputError("solve takes one value for each key; `mkpdist run` sweeps over several")
    plan = _sweep_wide(configs, [algorithm.name for algorithm in algorithms])

    loader = InstanceLoader()
    loaded = [(config, grid, loader.instances(config.keys)) for config, grid in zip(configs, grids, strict=True)]
    for _, grid, instances in loaded:
        for axis in grid.axes():
            axis.note_slips(instances)
    runs, positions = _expand(loaded)
    if not runs and not loader.missing:
        raise InputError("there is no instance to run; give instances=, such as instances=cb5.100, or experiment=")
    # By way of JSON, since YAML refuses a value such as numpy's float.
    config = json.loads(json.dumps(_as_config(loaded, loader) | plan.config, default=str, skipkeys=True))
    return replace(plan, runs=runs, grids=positions, missing=loader.missing, config=config)


def _as_config(loaded: Sequence[Loaded], loader: InstanceLoader) -> dict[str, Any]:
    shown = [loader.as_config(config.keys) | grid.as_config() for config, grid, _ in loaded]
    if len(shown) == 1:
        return shown[0]
    return {"grids": [{"label": config.label, **keys} for (config, _, _), keys in zip(loaded, shown, strict=True)]}


def _check_names_differ(algorithms: Sequence[Algorithm]) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for algorithm in algorithms:
        code = algorithm.code_digest, getattr(algorithm.function, "name", "")
        poses_as_built_in = algorithm.name in MODULES and not algorithm.built_in
        if seen.setdefault(algorithm.name, code) != code or poses_as_built_in:
            raise InputError(
                f"two different algorithms are both called {algorithm.name}; "
                "rename one, or give it another name with 'as' beside its 'name'"
            )


def _sweep_wide(configs: Sequence[GridConfig], algorithms: list[str]) -> Plan:
    """A plan with no runs yet."""
    first, *others = (_sweep_wide_keys(config, algorithms) for config in configs)
    for key, value in first.items():
        if (other := next((keys[key] for keys in others if keys[key] != value), value)) != value:
            raise InputError(
                f"{key} holds for the whole sweep, but comes out both as {value} and as {other}; "
                f"give one {key}=, or run one command for each choice"
            )
    shown = {"executor": first["executor"].as_config()} | {key: first[key] for key in ("memory_limit", "fail_fast")}
    return Plan([], **first, config=shown)


def _sweep_wide_keys(config: GridConfig, algorithms: list[str]) -> dict[str, Any]:
    keys = config.keys
    chosen = single_values(SweepKeys, keys)
    with keys.get("memory_limit", UNSET).blamed():
        memory_limit = bytes_in(chosen.memory_limit) if chosen.memory_limit else None
    return {
        "output": None if chosen.output is None else _output_folder(keys["output"], chosen.output),
        "executor": checked_executor(keys["executor"].value),
        "memory_limit": memory_limit,
        "fail_fast": chosen.fail_fast,
        "dry_run": chosen.dry_run,
        "on_change": chosen.on_change,
        "certificate": chosen.certificate,
        "rerun": tuple(dict.fromkeys(name for text in chosen.rerun for name in _to_rerun(text, algorithms))),
    }


def _output_folder(setting: Setting, text: str) -> Path:
    with setting.blamed():
        if not text:
            raise InputError("output needs the name of a folder")
        folder = path_from(setting.folder, text)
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


def _expand(loaded: Sequence[Loaded]) -> tuple[list[RunSpec], dict[str, list[int]]]:
    """The distinct runs, grid by grid and instance by instance, and for each label where its runs are."""
    size = sum(grid.size(instance) for _, grid, instances in loaded for instance in instances)
    if size > MAX_RUNS:
        raise too_many_runs(f"this sweep has {size:,} runs")
    by_label: dict[str, dict[int, list[tuple[Grid, Instance]]]] = {}
    for config, grid, instances in loaded:
        by_instance = by_label.setdefault(config.label, {})
        for instance in instances:
            by_instance.setdefault(id(instance), []).append((grid, instance))
    runs: list[RunSpec] = []
    seen: dict[tuple[Any, ...], int] = {}
    positions = {}
    for label, by_instance in by_label.items():
        own: dict[int, None] = {}
        for grid, instance in (pair for pairs in by_instance.values() for pair in pairs):
            for key, run in grid.runs(instance):
                position = seen.setdefault(key, len(runs))
                if position == len(runs):
                    runs.append(run)
                own[position] = None
        positions[label] = list(own)
    return runs, positions

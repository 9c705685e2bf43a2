"""From the words on a command line to a checked `Plan`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from mkpdist.algorithms.registry import DEFAULT, MODULES
from mkpdist.config.axis import Axis
from mkpdist.config.defaults import group_defaults, sweep_defaults
from mkpdist.config.experiment import STRUCTURE, Experiment, load_experiment
from mkpdist.config.grid import Grid
from mkpdist.config.instances import InstanceLoader
from mkpdist.config.keys import SWEEP_WIDE, SweepKeys, bytes_in, check_keys, single_values
from mkpdist.config.layers import Layer, Setting, command_line, merged
from mkpdist.config.methods import PREFIX, Method, check_parameters_are_known, methods_of
from mkpdist.config.plan import Executor, Plan
from mkpdist.config.values import MAX_RUNS, too_many_runs
from mkpdist.errors import InputError, unknown
from mkpdist.executors.cores import all_cores
from mkpdist.problem.instance import Instance
from mkpdist.problem.paths import exists, is_file, path_from
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget, RunSpec

DEFAULT_OUTPUT = Path("results/local")


def plan_sweep(overrides: Sequence[str]) -> Plan:
    """The plan of `mkpdist run`: the defaults in conf/, then the experiment file, then these words."""
    typed = command_line(overrides)
    experiment = _experiment(typed)
    common, grids = (experiment.common, experiment.grids) if experiment else ([], {"0": []})
    if "instances" in typed:
        typed.setdefault("optional_instances", Setting(None))
    if seed := merged([*common, typed]).get("seed"):  # refuse an endless range before the slow imports
        Axis.read(seed, Budget, "seed")
    defaults = sweep_defaults()
    keys = merged([defaults, *common, typed])
    keys = group_defaults("executor", single_values(SweepKeys, keys).executor) | keys

    plan = _plan(keys, {label: [defaults, *layers, typed] for label, layers in grids.items()}, is_sweep=True)
    name = "-".join(filter(None, [experiment.name, experiment.scale])) if experiment else "sweep"
    output = plan.output or DEFAULT_OUTPUT / name
    source = {"experiment": experiment.name, "scale": experiment.scale} if experiment else {}
    return replace(plan, output=output, config=source | plan.config | {"output": str(output)})


def plan_solve(instance: str, overrides: Sequence[str]) -> Plan:
    """The plan of `mkpdist solve`: one run for each problem. It composes nothing, since Hydra takes long to start."""
    typed = command_line(overrides)
    for key in typed.keys() & {"instances", "optional_instances", "experiment", "scale", "dry_run"}:
        raise InputError(f"{key}= is for `mkpdist run`; solve takes one INSTANCE, before any KEY=VALUE")
    executor = "ray" if "executor.address" in typed else "threads"
    workers = 1 if "executor" in typed and typed["executor"].text() == "inline" else all_cores()
    defaults = {"algorithm": DEFAULT, "seed": 0, "time_limit": None, "workers": workers, "executor": executor}
    layers = [{key: Setting(value) for key, value in defaults.items()} | {"instances": Setting([instance])}, typed]
    return _plan(merged(layers), {"0": layers}, is_sweep=False)


def _experiment(typed: Layer) -> Experiment | None:
    name, scale = (typed.pop(key, Setting(None)).text() for key in ("experiment", "scale"))
    if scale and not name:
        raise InputError("scale= chooses among the scales of an experiment, and needs experiment=")
    if not name:
        return None
    experiment = load_experiment(name, scale or None)
    for layer in (layer for layers in experiment.grids.values() for layer in layers):
        for key in layer.keys() & SWEEP_WIDE:
            if not any(layer is common for common in experiment.common):
                raise InputError(f"{layer[key].where}: {key} holds for the whole sweep, and cannot stand in a grid")
    return experiment


def _plan(keys: Layer, layered: dict[str, list[Layer]], *, is_sweep: bool) -> Plan:
    for layers in layered.values():
        _check_keys(layers)
    methods = {label: methods_of(layers) for label, layers in layered.items()}
    algorithms = [method.algorithm for listed in methods.values() for method in listed]
    check_parameters_are_known([(layers, methods[label]) for label, layers in layered.items()])
    _check_names_differ(algorithms)
    if is_sweep:
        methods = {label: [_with_conf(method) for method in listed] for label, listed in methods.items()}
    grids = {label: Grid(merged(layers), methods[label]) for label, layers in layered.items()}
    if not is_sweep and grids["0"].sweeps():
        raise InputError("solve takes one value for each key; `mkpdist run` sweeps over several")
    plan = _sweep_wide(keys, [algorithm.name for algorithm in algorithms])

    loader = InstanceLoader()
    instances = {label: loader.instances(merged(layers)) for label, layers in layered.items()}
    for label, grid in grids.items():
        for axis in grid.axes():
            axis.note_slips(instances[label])
    runs, positions = _expand(grids, instances)
    if not runs and not loader.missing:
        raise InputError("there is no instance to run; give instances=, such as instances=cb5.100, or experiment=")
    shown = [{"label": it, **loader.as_config(merged(layered[it])), **grid.as_config()} for it, grid in grids.items()]
    config = {"grids": shown} if len(shown) > 1 else {key: it for key, it in shown[0].items() if key != "label"}
    return replace(plan, runs=runs, grids=positions, missing=loader.missing, config=config | plan.config)


def _check_keys(layers: list[Layer]) -> None:
    for layer in layers:
        try:
            check_keys(layer)
        except InputError:
            parameters = []
            with suppress(InputError):
                parameters = [PREFIX + name for it in methods_of(layers) for name in fields_of(it.algorithm.params)]
            check_keys(layer, [*parameters, *STRUCTURE])


def _check_names_differ(algorithms: Sequence[Algorithm]) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for algorithm in algorithms:
        code = algorithm.code_digest, getattr(algorithm.function, "name", "")
        if seen.setdefault(algorithm.name, code) != code:
            raise InputError(
                f"two different algorithms are both called {algorithm.name}; "
                "rename a file, or tell them apart with 'as:' in an experiment file"
            )


def _with_conf(method: Method) -> Method:
    if method.algorithm.name not in MODULES:
        return method
    defaults = group_defaults("algorithm", method.algorithm.name)
    check_parameters_are_known([([defaults], [method])])
    return replace(method, settings={key.removeprefix(PREFIX): it for key, it in defaults.items()} | method.settings)


def _sweep_wide(keys: Layer, algorithms: list[str]) -> Plan:
    """A plan with no runs yet."""
    chosen = single_values(SweepKeys, keys)
    address = keys.get("executor.address", Setting(None)).text() or None
    if address and chosen.executor != "ray":
        raise InputError(f"executor.address is for executor=ray, not for executor={chosen.executor}")
    with keys.get("memory_limit", Setting(None)).blamed():
        memory_limit = bytes_in(chosen.memory_limit) if chosen.memory_limit else None
    output = None if chosen.output is None else _output_folder(keys["output"], chosen.output)
    rerun = tuple(dict.fromkeys(name for text in chosen.rerun for name in _to_rerun(text, algorithms)))
    executor = Executor(chosen.executor, address)
    config = {"executor": asdict(executor), "memory_limit": memory_limit, "fail_fast": chosen.fail_fast}
    return Plan([], output, executor, memory_limit, chosen.fail_fast, chosen.dry_run, rerun, config)


def _output_folder(setting: Setting, text: str) -> Path:
    with setting.blamed():
        if not text:
            raise InputError("output needs the name of a folder")
        folder = path_from(setting.folder, text)
        if is_file(nearest := next((path for path in (folder, *folder.parents) if exists(path)), folder)):
            raise InputError(f"output must be a folder, but {nearest} is a file")
    return folder


def _to_rerun(text: str, algorithms: list[str]) -> list[str]:
    if text.lower() in ("true", "false"):
        return algorithms if text.lower() == "true" else []
    if names := [name for name in algorithms if name in (text, Path(text).name) or name.endswith(f":{text}")]:
        return names
    raise InputError(f"rerun: {unknown('algorithm of this sweep', text, set(algorithms))}")


def _expand(grids: dict[str, Grid], instances: dict[str, list[Instance]]) -> tuple[list[RunSpec], dict[str, list[int]]]:
    """The distinct runs, and for each grid where its runs are."""
    size = sum(grid.size(instance) for label, grid in grids.items() for instance in instances[label])
    if size > MAX_RUNS:
        raise too_many_runs(f"this sweep has {size:,} runs")
    runs: list[RunSpec] = []
    seen: dict[tuple[Any, ...], int] = {}
    positions = {}
    for label, grid in grids.items():
        own: dict[int, None] = {}
        for key, run in (entry for instance in instances[label] for entry in grid.runs(instance)):
            if key not in seen:
                seen[key] = len(runs)
                runs.append(run)
            own[seen[key]] = None
        positions[label] = list(own)
    return runs, positions

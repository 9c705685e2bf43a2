"""From the words on a command line, or the arguments of `run_sweep`, to a checked `Plan`."""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mkpdist.config.axis import Axis
from mkpdist.config.grid_config import GridConfig, default_layer
from mkpdist.config.keys import SECTIONS, STRUCTURE, is_known, unknown_key
from mkpdist.config.layers import UNSET, Layer, command_line
from mkpdist.config.methods import check_parameters_are_known, methods_of
from mkpdist.config.plan import Plan
from mkpdist.config.planner import plan_of
from mkpdist.config.presets import Presets
from mkpdist.errors import InputError
from mkpdist.executors.cores import all_cores
from mkpdist.problem.messages import note
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget

if TYPE_CHECKING:
    from mkpdist.config.composition import Composition
    from mkpdist.config.study import Study

DEFAULT_OUTPUT = Path("results/local")
_FOR_SWEEPS_ONLY = ("instances", "optional_instances", "dry_run", *SECTIONS, *STRUCTURE)


def plan_sweep(overrides: Sequence[str], config_dir: str | None = None, config_name: str | None = None) -> Plan:
    """The plan of `mkpdist run`."""
    typed = command_line(overrides)
    if "seed" in typed and "${" not in str(typed["seed"].typed) and not (config_dir or config_name):
        Axis.read(typed["seed"], Budget, "seed")  # refuse an endless range before the slow imports
    from mkpdist.config.study import Study

    return plan_study(Study(typed, config_dir, config_name))


def plan_study(study: "Study") -> Plan:
    composed = compose(study)
    for composition, _ in composed:
        composition.sections()  # they change no run, but a mistake in them should not wait for the end of the sweep
    configs = [composition.resolved(config) for composition, configs in composed for config in configs]
    plan = plan_of(configs)
    written = composed[0][1][0].keys.get("output", UNSET)
    if "${" in str(plan.output) and written is configs[0].keys["output"]:
        advice = "begin the file with 'defaults: [config, _self_]'" if study.path else "let the shell do it"
        note(written.where or "output", f"${{...}} in {plan.output} stays text; to have it expanded, {advice}")
    if plan.executor.name not in ("inline", "threads"):
        _check_functions_can_travel(configs)
    scale = composed[0][0].structure.scale
    output = plan.output or DEFAULT_OUTPUT / "-".join(filter(None, [study.name, scale]))
    source = {"experiment": study.name, "scale": scale} if study.path else {}
    return replace(plan, output=output, config=source | plan.config | {"output": str(output)})


def compose(study: "Study") -> list[tuple["Composition", list[GridConfig]]]:
    """Each composition with the configs of its grids, whose keys are checked but not yet resolved."""
    layered = [
        (composition, {label: composition.layers(label) for label in composition.structure.grids})
        for composition in study.compositions()
    ]
    composed, reach = [], []
    for composition, grids in layered:
        configs = []
        for label, layers in grids.items():
            _check_keys(layers, study.search, composition.is_variable)
            configs.append(composition.config(label, layers))
            reach.append((layers, configs[-1].named))
        composed.append((composition, configs))
    check_parameters_are_known(reach, study.search)
    for path in set.intersection(*(composition.vain_deletions for composition, _ in composed)):
        raise InputError(f"~{path}: there is nothing to delete, as the config does not set that key, or not so")
    return composed


def plan_solve(instance: str, overrides: Sequence[str]) -> Plan:
    """The plan of `mkpdist solve`: one run for each problem. It has no files to compose, so it needs no Hydra."""
    typed = command_line(overrides)
    for key in typed.keys() & _FOR_SWEEPS_ONLY:
        raise InputError(f"{key}= is for `mkpdist run`; solve takes one INSTANCE, before any KEY=VALUE")
    executor = "ray" if "executor.address" in typed else "threads"
    is_inline = typed.get("executor", UNSET).typed == "inline"
    layers = [default_layer(instances=[instance], executor=executor, workers=1 if is_inline else all_cores()), typed]
    presets = Presets()
    _check_keys(layers, presets, is_variable=lambda _: False)
    config = GridConfig.of("0", layers, presets)
    check_parameters_are_known([(layers, config.named)], presets)
    return plan_of([config], may_sweep=False)


def _check_functions_can_travel(configs: list[GridConfig]) -> None:
    for method in (method for config in configs for method in config.named if not method.algorithm.built_in):
        pickle.dumps(method.algorithm)


def _check_keys(layers: list[Layer], presets: Presets, is_variable: Callable[[str], bool]) -> None:
    for key, setting in (entry for layer in layers for entry in layer.items()):
        if not is_known(key) and not is_variable(key):
            parameters = []
            with suppress(InputError):
                parameters = [name for it in methods_of(layers, presets) for name in fields_of(it.algorithm.params)]
            with setting.blamed():
                raise unknown_key(key, setting, parameters)

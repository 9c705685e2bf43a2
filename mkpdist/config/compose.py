"""From the words on a command line, or the arguments of `run_sweep`, to a checked `Plan`."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkpdist.config.grid_config import GridConfig, default_layer
from mkpdist.config.keys import SECTIONS, STRUCTURE
from mkpdist.config.layers import UNSET, Layer, Setting, command_line
from mkpdist.config.methods import check_parameters_are_known
from mkpdist.config.plan import Plan
from mkpdist.config.planner import plan_of
from mkpdist.config.presets import Presets
from mkpdist.errors import InputError
from mkpdist.executors.cores import all_cores
from mkpdist.problem.messages import note

if TYPE_CHECKING:
    from mkpdist.config.study import Study

DEFAULT_OUTPUT = Path("results/local")
_FOR_SWEEPS_ONLY = ("instances", "optional_instances", "dry_run", *SECTIONS, *STRUCTURE)


def plan_sweep(
    overrides: Sequence[str],
    config_dir: str | None = None,
    config_name: str | None = None,
    given: Mapping[str, Any] | None = None,
) -> Plan:
    """The plan of `mkpdist run`."""
    from mkpdist.config.study import Study  # and with it Hydra, for which `solve` must not wait

    return plan_study(Study(command_line(overrides) | _layer(given), config_dir, config_name))


def _layer(given: Mapping[str, Any] | None) -> Layer:
    return {key: Setting(value) for key, value in (given or {}).items()}


def plan_study(study: "Study") -> Plan:
    first, *_ = compositions = study.checked_compositions()
    sections = first.sections()  # they change no run, but a mistake in them should not wait for the end of the sweep
    configs = [config for composition in compositions for config in composition.resolved()]
    plan = plan_of(configs)
    if plan.executor.name not in ("inline", "threads"):
        # A user's function that cannot travel says so now, rather than on its way to a worker.
        pickle.dumps([it.algorithm for config in configs for it in config.named if not it.algorithm.built_in])

    written = first.grids[0].keys.get("output", UNSET)
    if "${" in str(plan.output) and written is configs[0].keys["output"]:
        advice = "begin the file with 'defaults: [config, _self_]'" if written.where else "let the shell do it"
        note(written.where or "output", f"${{...}} in {plan.output} stays text; to have it expanded, {advice}")
    scale = first.structure.scale
    output = plan.output or DEFAULT_OUTPUT / "-".join(filter(None, [study.name, scale]))
    source = {"experiment": study.name, "scale": scale} if study.path else {}
    source |= {"report": sections["report"]} if "report" in sections else {}
    return replace(plan, output=output, config=source | plan.config | {"output": str(output)})


def plan_solve(instance: str, overrides: Sequence[str], given: Mapping[str, Any] | None = None) -> Plan:
    """The plan of `mkpdist solve`: one run for each problem. It has no files to compose."""
    typed = command_line(overrides) | _layer(given)
    for key in typed.keys() & _FOR_SWEEPS_ONLY:
        raise InputError(f"{key}= is for `mkpdist run`; solve takes one INSTANCE, before any KEY=VALUE")
    executor = "ray" if "executor.address" in typed else "threads"
    is_inline = typed.get("executor", UNSET).typed == "inline"
    layers = [default_layer(instances=[instance], executor=executor, workers=1 if is_inline else all_cores()), typed]
    config = GridConfig.of("0", layers, Presets(), is_variable=lambda _: False)
    check_parameters_are_known([(layers, config.named)], Presets())
    return plan_of([config], may_sweep=False)

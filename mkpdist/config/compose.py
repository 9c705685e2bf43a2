"""From the words on a command line, or the arguments of `run_sweep`, to the `Plan` of a sweep."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mkpdist.config.experiment import Study, yaml_data
from mkpdist.config.keys import UNSET, command_line
from mkpdist.config.plan import Plan, plan_of
from mkpdist.config.written import with_absolute_tables
from mkpdist.problem.messages import note

DEFAULT_OUTPUT = Path("results/local")


def plan_sweep(
    overrides: Sequence[str],
    config_dir: str | None = None,
    config_name: str | None = None,
    given: Mapping[str, Any] | None = None,
) -> Plan:
    """The plan of `mkpdist run`."""
    return plan_study(Study(command_line(overrides, given), config_dir, config_name))


def plan_study(study: Study) -> Plan:
    first, *_ = compositions = study.checked_compositions()
    sections = first.sections()  # they change no run, but a mistake in them should not wait for the end of the sweep
    grids = [grid for composition in compositions for grid in composition.resolved()]
    plan = plan_of(grids, DEFAULT_OUTPUT / "-".join(filter(None, [study.name, first.scale])))
    if plan.executor.name not in ("inline", "threads"):
        # A user's function that cannot travel says so now, rather than on its way to a worker.
        pickle.dumps([it.algorithm for grid in grids for it in grid.methods if not it.algorithm.built_in])

    written = first.grids[0].keys.get("output", UNSET)
    if "${" in str(plan.output) and written is grids[0].keys.get("output"):
        advice = "begin the file with 'defaults: [config, _self_]'" if written.where else "let the shell do it"
        note(written.where or "output", f"${{...}} in {plan.output} stays text; to have it expanded, {advice}")
    source = {"_experiment": study.name, "_scale": first.scale} if study.path else {}
    report = {"report": yaml_data(with_absolute_tables(sections["report"]))} if "report" in sections else {}
    return replace(plan, config=source | plan.config | report)

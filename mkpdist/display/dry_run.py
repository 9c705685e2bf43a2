"""What a sweep would do, and what that may cost."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from mkpdist.config.plan import Plan, worst_case_cpu_hours
from mkpdist.problem.messages import counted, printable
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import params_json
from mkpdist.store.labels import spelled
from mkpdist.sweep.changes import changes_in_folder, run_ids

_MOST_LISTED, _FIRST_LISTED = 30, 5  # of more values than that, only the first few and the last are shown
_COUNTED_ABOVE = 3  # fewer values are counted at a glance


def describe(plan: Plan) -> Iterator[str]:
    """The grid and its cost, as lines of text. Nothing is written or started."""
    specs = dict(zip(run_ids(plan), plan.runs, strict=True))
    yield from map(printable, _grid(specs.values()))
    yield from map(printable, _cost(plan, specs))
    if plan.executor.name == "slurm":
        from mkpdist.sweep.slurm_sweep import job_script

        yield ""
        yield from map(printable, job_script(plan).splitlines())


def _grid(specs: Iterable[RunSpec]) -> Iterator[str]:
    by_algorithm: dict[str, list[RunSpec]] = {}
    for spec in specs:
        by_algorithm.setdefault(spec.algorithm.name, []).append(spec)
    for name, runs in by_algorithm.items():
        yield f"{name}: {counted(len(runs), 'run')}"
        axes: dict[str, list[Any]] = {
            "instances": [spec.instance.name for spec in runs],
            "seed": [spec.seed for spec in runs],
            "time_limit": [spec.time_limit for spec in runs],
            "workers": [spec.workers for spec in runs],
        }
        if any(spec.clock != "wall" for spec in runs):
            axes["clock"] = [spec.clock for spec in runs]
        for params in dict.fromkeys(params_json(spec.params) for spec in runs):
            for key, value in json.loads(params).items():
                axes.setdefault(f"algorithm.{key}", []).append(value)
        width = max(map(len, axes))
        yield from (f"  {key:<{width}}  {_listed(values)}" for key, values in axes.items())


def _cost(plan: Plan, specs: dict[str, RunSpec]) -> Iterator[str]:
    changes = changes_in_folder(plan, specs)
    missing = [spec for key, spec in specs.items() if key not in changes.done]
    done = len(specs) - len(missing)
    yield f"{counted(len(specs), 'run')} in all: {done:,} stored in {plan.output}, {len(missing):,} to run."
    if changes.stale:
        yield f"Stale: {counted(changes.stale, 'stored run')}, from other code."
    yield from (f"Note: {text}." for text in changes.notices)
    limited = [spec for spec in missing if spec.time_limit is not None]
    hours = worst_case_cpu_hours(limited)
    cost = f"{hours:,.2f} CPU hours" if hours >= 0.1 else f"{hours:.2g} CPU hours"
    if unlimited := len(missing) - len(limited):
        others = f"; the others take at most {cost}" if limited else ""
        runs_have = "1 run has" if unlimited == 1 else f"{unlimited:,} runs have"
        yield f"Worst case: unbounded CPU hours, as {runs_have} no time_limit{others}."
    else:
        yield f"Worst case: {cost}."


def _listed(values: list[Any]) -> str:
    words = [*dict.fromkeys(map(spelled, values))]
    shown = words if len(words) <= _MOST_LISTED else [*words[:_FIRST_LISTED], "...", words[-1]]
    return ", ".join(shown) + (f" ({len(words):,})" if len(words) > _COUNTED_ABOVE else "")

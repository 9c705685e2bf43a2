"""The door for Python: `solve` for one instance, and `run_sweep` for a whole experiment."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkpdist.algorithms.external.own.seeding import CLASH, CLASH_WARNING
from mkpdist.algorithms.registry import DEFAULT, find_algorithm, with_parameters_for
from mkpdist.errors import InputError
from mkpdist.executors.cores import all_cores
from mkpdist.executors.jobs import Failure
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import note
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.parameters import build, fields_of
from mkpdist.run.result import Result
from mkpdist.run.spec import Budget, RunSpec
from mkpdist.sweep.driver import run_in_caller
from mkpdist.sweep.watcher import Watcher

if TYPE_CHECKING:
    import pandas as pd

    from mkpdist.config.plan import Plan


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve`.

    Attributes:
        result: The best solution and bound that it had.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(f"interrupted with value {result.value} and bound {result.bound}")
        self.result = result


def solve(
    instance: Instance,
    algorithm: str | Callable[..., Any] = DEFAULT,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Result:
    """Solve one instance in this process.

    Args:
        instance: The problem, from `Instance` or `load_instance`.
        algorithm: The name of a built-in algorithm, your own function, or "FILE.py:FUNCTION".
        time_limit: Seconds, after which the best solution and bound so far are returned. None sets no limit.
        workers: The cores to use. None means all of them.
        seed: The seed of all random choices.
        **parameters: The algorithm's parameters, such as `gap=0.001`. Also `clock="cpu"`, with which the limit counts
            CPU seconds, and `certificate`, a file for a proof that anyone can check.

    Returns:
        The solution, the proved bound, and a status that says whether they meet.

    Raises:
        InputError: An argument cannot be used, or the algorithm does not take this kind of instance.
        Interrupted: Ctrl-C was pressed. It carries the result so far.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {type(instance).__name__}; see mkpdist.load_instance")
    given: dict[str, Any] = {
        "seed": seed,
        "time_limit": time_limit,
        "workers": all_cores() if workers is None else workers,
    }
    method = find_algorithm(algorithm, digest=False)
    method = with_parameters_for(method, [name for name in parameters if f"{{{name}}}" in str(parameters.get("argv"))])
    # An algorithm's own parameter of such a name keeps its meaning.
    keys = {"clock", "certificate"} - fields_of(method.params).keys()
    given |= {key: parameters.pop(key) for key in keys & parameters.keys()}
    certificate = _destination(given.pop("certificate", None))
    budget = build(Budget, given, "")
    spec = RunSpec(instance, method, method.parameters(parameters), **vars(budget), certificate=certificate)
    method.check_run(instance, spec.params)
    answer = _Answer()
    run_in_caller(spec, answer)
    if answer.result is None:
        raise KeyboardInterrupt
    if CLASH in answer.result.stats:
        warnings.warn(f"{method.name} {CLASH_WARNING}", RuntimeWarning, stacklevel=2)
    if method.built_in and (near_miss := answer.result.stats.get("near_miss")):
        note(instance.name, near_miss)
    if certificate and (reason := answer.result.stats["certificate"].get("reason")):
        warnings.warn(f"no certificate: {reason}", RuntimeWarning, stacklevel=2)
    if answer.was_interrupted:
        raise Interrupted(answer.result)
    return answer.result


def _destination(certificate: object) -> str | None:
    if certificate is None:
        return None
    if certificate == "check":
        return "check"
    from mkpdist.certificates.files import check_destination

    if not isinstance(certificate, str | os.PathLike):
        raise InputError(f"certificate is the path of a file, or 'check', not {certificate!r:.80}")
    check_destination(path := Path(certificate).expanduser().absolute())
    return str(path)


class _Answer(Watcher):
    result: Result | None = None
    was_interrupted = False

    def finished(self, spec: RunSpec, result: Result) -> None:
        self.result = result

    def interrupted(self, spec: RunSpec, result: Result) -> None:
        self.result, self.was_interrupted = result, True

    def failed(self, spec: RunSpec, failure: Failure) -> None:
        raise WrongAnswer(failure.error)  # any other failure has raised by itself


def run_sweep(
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    config_dir: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **keys: Any,
) -> "pd.DataFrame":
    """Run every combination of instances, algorithms, parameters and seeds, as `mkpdist run` does.

    The results are stored in the folder `output`, and a run that is already there is not done again. A run that fails
    is reported, is left out of the table, and gives a RuntimeWarning.

    Args:
        config: An experiment's name or path, a mapping of keys, or an OmegaConf `DictConfig`.
        config_dir: A folder of Hydra configs and groups, as in `--config-dir`.
        progress: False shows only failures and notices.
        **keys: The keys of `mkpdist run`, which override `config`. A list or a range sweeps. `instances` also takes
            `Instance` objects. `algorithm` also takes functions, and mappings such as
            `{"name": "lp_tabu", "iterations": [100, 1000]}`.

    Returns:
        This sweep's rows of the table `runs`, in the order of the sweep.

    Raises:
        InputError: The config cannot be used. Nothing has run.
        KeyboardInterrupt: The sweep was stopped. What had finished is stored.
        RuntimeError: A run failed, and `fail_fast` is true.
    """
    from mkpdist.config.compose import plan_study
    from mkpdist.config.from_python import study_of
    from mkpdist.display.dry_run import describe
    from mkpdist.display.progress import run_with_progress, show_missing

    plan = plan_study(study_of(config, keys, config_dir))
    show_missing(plan)
    if plan.dry_run:
        print(*describe(plan), sep="\n")
        return _stored_rows(plan)
    outcome = run_with_progress(plan, quiet=not progress, keep_ray=True)
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.failed:
        text = f"{outcome.failed:,} of {outcome.total:,} runs failed; see the table failures in {plan.output}"
        if plan.fail_fast:
            raise RuntimeError(text)
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return _stored_rows(plan)


def _stored_rows(plan: "Plan") -> "pd.DataFrame":
    from mkpdist.store.layout import MARKER
    from mkpdist.store.schemas import SCHEMAS
    from mkpdist.store.tables import read_table
    from mkpdist.sweep.changes import run_ids

    if plan.output is None or not (plan.output / MARKER).exists():
        return SCHEMAS["runs"].empty_table().to_pandas()
    positions = {run_id: position for position, run_id in enumerate(run_ids(plan))}
    rows = read_table(plan.output, "runs", run_ids=positions)
    return rows.sort_values("run_id", key=lambda ids: ids.map(positions), ignore_index=True)

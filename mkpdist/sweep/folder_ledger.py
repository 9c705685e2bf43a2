"""Turns what the driver hears into the rows and files of a result folder."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from mkpdist.config.plan import Plan
from mkpdist.errors import InputError
from mkpdist.executors.jobs import Failure
from mkpdist.formats.catalogue import best_known
from mkpdist.problem.validation import storable
from mkpdist.run.events import Checkpoint, UnitRecord
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.store.batches import Row
from mkpdist.store.checkpoints import Details
from mkpdist.store.folder import ResultFolder
from mkpdist.store.identity import params_json, proof_id
from mkpdist.store.instances import keep_instance
from mkpdist.store.schemas import RESULT_COLUMNS, result_row, stored_result
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.active_run import ActiveRun
from mkpdist.sweep.ledger import Ledger

STANDING_FIELDS = ("value", "lower_bound", "upper_bound", "sense", "status")  # of `Improvement`, shown while at work
_TRACE_COLUMNS = ("seconds", "value", "lower_bound", "upper_bound")
_ANNOUNCE_SECONDS = 0.5
_PLANNED_ROWS_AT_ONCE = 2000


class FolderLedger(Ledger):
    """`should_stop` ends a wait for the folder."""

    def __init__(
        self, plan: Plan, specs: dict[str, RunSpec], notify: Callable[[str], None], should_stop: Callable[[], bool]
    ) -> None:
        assert plan.output
        path = plan.output
        _check_lasting(path)
        self._specs, self._notify, self._executor = specs, notify, plan.executor.name
        replace = {run_id for run_id, spec in specs.items() if spec.algorithm.name in plan.rerun}
        self._folder = ResultFolder(path, len(specs), replace, notify, should_stop)
        self.stored = self._folder.stored
        self._announced_at = 0.0
        try:
            for instance in {id(spec.instance): spec.instance for spec in specs.values()}.values():
                keep_instance(path, instance)
            self._folder.write_plan(self._planned_rows(), plan.config)
            for text in changed_code(specs, self._folder.stored):
                notify(text)
            self._assign_checkpoints()
        except BaseException:
            self.close()
            raise

    def results(self) -> dict[str, Result]:
        rows = read_arrow(self._folder.path, "runs", ["run_id", *RESULT_COLUMNS], self._specs.keys()).to_pylist()
        return {row["run_id"]: stored_result(self._specs[row["run_id"]].instance, row) for row in rows}

    def resume(self, run: ActiveRun) -> None:
        checkpoints = self._folder.checkpoints
        if checkpoint := checkpoints.load(run.run_id):
            run.checkpoint, run.faults = checkpoint, list(checkpoints.saved[run.run_id].faults)
            self._notify(f"{run.name}: resuming from {checkpoint.seconds:.0f} s")

    def save_checkpoint(self, run: ActiveRun, checkpoint: Checkpoint) -> None:
        self._folder.lock.check()
        identity = run.run_id, proof_id(run.spec), run.spec.algorithm.code_digest
        self._folder.checkpoints.save(*identity, checkpoint, _details(run), run.faults)

    def add_result(self, run: ActiveRun, result: Result) -> None:
        assert run.began
        circumstances = {
            "resumed": run.resumed,
            "executor": self._executor,
            "cores": run.began.cores,
            "started_at": run.started_at,
            "faults": "; ".join(run.faults) or None,
        }
        row = _identity(run.run_id, run.spec) | result_row(result) | vars(run.began.machine) | circumstances
        self._folder.add_run(row, _details(run))

    def add_failure(self, run: ActiveRun, failure: Failure) -> None:
        what = {name: storable(text) for name, text in vars(failure).items()}
        where = {"node": run.began.machine.node if run.began else None, "failed_at": datetime.now(UTC)}
        self._folder.add_failure(_identity(run.run_id, run.spec) | what | where)

    def commit(self) -> bool:
        return self._folder.commit()

    def show_running(self, runs: Iterable[ActiveRun]) -> None:
        if time.monotonic() >= self._announced_at + _ANNOUNCE_SECONDS:
            self._announced_at = time.monotonic()
            self._folder.note.write(list(map(_standing, runs)))

    def close(self) -> None:
        self._folder.close()

    def _planned_rows(self) -> Iterator[list[Row]]:
        rows = (_identity(run_id, spec) for run_id, spec in self._specs.items())
        while some := list(islice(rows, _PLANNED_ROWS_AT_ONCE)):
            yield some

    def _assign_checkpoints(self) -> None:
        """A run takes its own checkpoint, else the furthest that a run with other `workers`, not planned now, left."""
        checkpoints = self._folder.checkpoints
        if not checkpoints.saved:
            return
        by_progress = sorted(checkpoints.saved.items(), key=lambda entry: entry[1].seconds)
        spare: dict[tuple[str, str], list[str]] = {}
        for run_id, saved in by_progress:
            if run_id not in self._specs:
                spare.setdefault((saved.proof_id, saved.code_digest), []).append(run_id)
            elif saved.code_digest != (spec := self._specs[run_id]).algorithm.code_digest:
                self._notify(f"{spec.instance.name}: the code of {spec.algorithm.name} has changed; not resuming")
                checkpoints.discard(run_id)
        for run_id, spec in self._specs.items():
            needs_one = spare and run_id not in self.stored and run_id not in checkpoints.saved
            if needs_one and (left := spare.get((proof_id(spec), spec.algorithm.code_digest))):
                checkpoints.hand_over(left.pop(), run_id)


def changed_code(specs: dict[str, RunSpec], stored: dict[str, str]) -> list[str]:
    """A warning for each algorithm whose code is not that of its stored results."""
    changed = Counter(
        spec.algorithm.name
        for run_id, spec in specs.items()
        if run_id in stored and stored[run_id] != spec.algorithm.code_digest
    )
    return [
        f"the code of {name} has changed since {count} of its runs were stored; they are kept. "
        f"To do them again, add rerun={name}"
        for name, count in changed.items()
    ]


def _check_lasting(folder: Path) -> None:
    if "/runtime_resources/working_dir_files/" in folder.resolve().as_posix():
        raise InputError(
            f"output={folder} lies in the temporary copy of the working folder that `ray job submit` made, "
            "where the results would be lost; give a full path, on a disk that outlives the job"
        )


def _identity(run_id: str, spec: RunSpec) -> Row:
    instance = spec.instance
    return {
        "run_id": run_id,
        "instance": instance.name,
        "set": instance.set_name,
        "origin": instance.origin,
        "digest": instance.digest,
        "n": instance.n,
        "m": instance.m,
        "best_known": best_known(instance),
        "algorithm": storable(spec.algorithm.name),
        "params": params_json(spec.params),
        "seed": spec.seed,
        "workers": spec.workers,
        "time_limit": spec.time_limit,
        "code_digest": spec.algorithm.code_digest,
    }


def _details(run: ActiveRun) -> Details:
    units = {field.name: [getattr(unit, field.name) for unit in run.units] for field in fields(UnitRecord)}
    trace = {name: [_real(getattr(point, name)) for point in run.trace] for name in _TRACE_COLUMNS}
    return {"units": units, "trace": trace}


def _real(number: float | None) -> float | None:
    return None if number is None else float(number)


def _standing(run: ActiveRun) -> dict[str, Any]:
    return {
        "run_id": run.run_id,
        "seconds": run.seconds if run.began else None,
        **{name: getattr(run.best, name, None) for name in STANDING_FIELDS},
        "node": run.began and run.began.machine.node,
        "pid": run.began and run.began.machine.pid,
    }

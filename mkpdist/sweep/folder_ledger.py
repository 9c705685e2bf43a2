"""Turns what the driver hears into the rows and files of a result folder."""

import time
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
from mkpdist.run.provenance import Provenance
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.store.checkpoints import Details, Saved
from mkpdist.store.copies import (
    keep_code,
    keep_environment,
    keep_instance,
    keep_proof,
    present_digests,
    unfinished_proof,
)
from mkpdist.store.folder import ResultFolder
from mkpdist.store.identity import params_json, proof_id
from mkpdist.store.schemas import RESULT_COLUMNS, Row, result_row, stored_result
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.active_run import ActiveRun, Ledger
from mkpdist.sweep.changes import changes_in_folder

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
        changes = changes_in_folder(plan, specs)
        if changes.refusal:
            raise changes.refusal
        self._specs, self._notify, self._executor = specs, notify, plan.executor.name
        self._folder = ResultFolder(path, len(specs), notify, should_stop)
        self.stored = self._folder.stored
        self._announced_at = 0.0
        self._environments: dict[str, str] = {}  # their names, by description
        try:
            for instance in {id(spec.instance): spec.instance for spec in specs.values()}.values():
                keep_instance(path, instance)
            by_code = {_code_key(spec): spec for spec in specs.values()}
            self._code = {key: _code_columns(path, plan.provenance(spec)) for key, spec in by_code.items()}
            self._folder.write_plan(self._planned_rows(), plan.config)
            self._folder.checkpoints.tidy({key for key, spec in specs.items() if spec.algorithm.name in plan.rerun})
            self._folder.redo(changes.to_redo)
            for text in changes.notices:
                notify(text)
            self._assign_checkpoints()
        except BaseException:
            self.close()
            raise

    def results(self) -> dict[str, Result]:
        done = self._specs.keys() & self.stored
        rows = read_arrow(self._folder.path, "runs", ["run_id", *RESULT_COLUMNS], done).to_pylist()
        return {row["run_id"]: stored_result(self._specs[row["run_id"]].instance, row) for row in rows}

    def resume(self, run: ActiveRun) -> None:
        checkpoints = self._folder.checkpoints
        if checkpoint := checkpoints.load(run.run_id):
            run.checkpoint, run.faults = checkpoint, list(checkpoints.saved[run.run_id].faults)
            self._notify(f"{run.name}: resuming from {checkpoint.seconds:.0f} s")

    def save_checkpoint(self, run: ActiveRun, checkpoint: Checkpoint) -> None:
        identity = run.run_id, proof_id(run.spec), run.spec.algorithm.code_digest
        self._folder.checkpoints.save(*identity, checkpoint, _details(run), run.faults)

    def proof_path(self, run: ActiveRun) -> Path:
        """Where to write the run's certificate, for `add_result` to keep."""
        return unfinished_proof(self._folder.path, run.run_id)

    def add_result(self, run: ActiveRun, result: Result) -> None:
        assert run.began
        circumstances = {
            "resumed": run.resumed,
            "executor": self._executor,
            "cores": run.began.cores,
            "started_at": run.started_at,
            "faults": "; ".join(run.faults) or None,
            "certificate": _what_is_certified(run, result),
            "proof": keep_proof(self._folder.path, run.run_id) if run.spec.certificate == "keep" else None,
        }
        row = self._identity(run.run_id, run.spec) | result_row(result) | vars(run.machine) | circumstances
        self._folder.add_run(row | self._attempt(run), _details(run))

    def add_failure(self, run: ActiveRun, failure: Failure) -> None:
        what = {name: storable(getattr(failure, name)) for name in ("kind", "error", "traceback")}
        where = {"node": failure.node or (run.machine and run.machine.node), "failed_at": datetime.now(UTC)}
        self._folder.add_failure(self._identity(run.run_id, run.spec) | what | where | self._attempt(run))

    def commit(self) -> bool:
        return self._folder.commit()

    def show_running(self, runs: Iterable[ActiveRun]) -> None:
        if time.monotonic() >= self._announced_at + _ANNOUNCE_SECONDS:
            self._announced_at = time.monotonic()
            self._folder.note.write(list(map(_standing, runs)))

    def flush(self) -> None:
        self._folder.flush()

    def close(self) -> None:
        self._folder.close()

    def _identity(self, run_id: str, spec: RunSpec) -> Row:
        return _task(spec) | self._code[_code_key(spec)] | {"run_id": run_id}

    def _attempt(self, run: ActiveRun) -> Row:
        description = run.machine.environment if run.machine else ""
        if description and description not in self._environments:
            self._environments[description] = keep_environment(self._folder.path, description)
        output = storable(run.output) or None
        return {"environment": self._environments.get(description), "peak_memory": run.peak_memory, "output": output}

    def _planned_rows(self) -> Iterator[list[Row]]:
        rows = (self._identity(run_id, spec) for run_id, spec in self._specs.items())
        while some := list(islice(rows, _PLANNED_ROWS_AT_ONCE)):
            yield some

    def _assign_checkpoints(self) -> None:
        """A run takes its own checkpoint, else the furthest that a run with other `workers`, not planned now, left."""
        checkpoints = self._folder.checkpoints
        if not checkpoints.saved:
            return
        present = present_digests(self._folder.path)

        def suits(saved: Saved, spec: RunSpec) -> bool:
            """Each release takes up the checkpoints of the built-in algorithms of all earlier ones."""
            is_ours = spec.algorithm.built_in and not spec.algorithm.bind
            return is_ours or present.get(saved.code_digest, saved.code_digest) == spec.algorithm.code_digest

        spare: dict[str, list[str]] = {}
        for run_id, saved in sorted(checkpoints.saved.items(), key=lambda entry: -entry[1].seconds):
            if not (spec := self._specs.get(run_id)):
                spare.setdefault(saved.proof_id, []).append(run_id)
            elif not suits(saved, spec):
                self._notify(f"{spec.instance.name}: the code of {spec.algorithm.name} has changed; not resuming")
                checkpoints.discard(run_id)
            elif present.get(saved.code_digest, saved.code_digest) != spec.algorithm.code_digest:
                self._notify(f"{spec.instance.name}: {spec.algorithm.name} goes on from what other code has saved")
        for run_id, spec in self._specs.items():
            if spare and run_id not in self.stored and run_id not in checkpoints.saved:
                left = spare.get(proof_id(spec), [])
                if furthest := next((other for other in left if suits(checkpoints.saved[other], spec)), None):
                    left.remove(furthest)
                    checkpoints.hand_over(furthest, run_id)


def _check_lasting(folder: Path) -> None:
    if "/runtime_resources/working_dir_files/" in folder.resolve().as_posix():
        raise InputError(
            f"output={folder} lies in the temporary copy of the working folder that `ray job submit` made, "
            "where the results would be lost; give a full path, on a disk that outlives the job"
        )


def _code_key(spec: RunSpec) -> tuple[str, str]:
    return spec.algorithm.name, spec.algorithm.code_digest


def _code_columns(folder: Path, code: Provenance) -> Row:
    return {"code_digest": code.digest, "sources": keep_code(folder, code), "commit": code.commit, "dirty": code.dirty}


def _task(spec: RunSpec) -> Row:
    instance = spec.instance
    return {
        "instance": instance.name,
        "set": instance.set_name,
        "origin": instance.origin,
        "digest": instance.digest,
        "n": len(instance.profits),
        "m": instance.m,
        "best_known": best_known(instance),
        "algorithm": storable(spec.algorithm.name),
        "params": params_json(spec.params),
        "seed": spec.seed,
        "workers": spec.workers,
        "time_limit": spec.time_limit,
        "clock": spec.clock,
    }


def _what_is_certified(run: ActiveRun, result: Result) -> str | None:
    if not run.spec.certificate:
        return None
    told = result.stats.get("certificate")
    return str(told["proves"]) if isinstance(told, dict) and told.get("checked") else "none"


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
        "node": run.machine and run.machine.node,
        "pid": run.machine and run.machine.pid,
    }

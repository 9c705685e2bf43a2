"""Turns what the driver hears into the rows and files of a result folder."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from mkpdist.config.plan import Plan
from mkpdist.executors.jobs import Failure
from mkpdist.problem.catalogue import best_known
from mkpdist.problem.validation import storable
from mkpdist.run.events import Checkpoint, UnitRecord
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.store.batches import Row
from mkpdist.store.checkpoints import Details
from mkpdist.store.folder import ResultFolder
from mkpdist.store.identity import params_json, proof_id
from mkpdist.store.instances import keep_instance
from mkpdist.store.schemas import SCHEMAS
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.active_run import ActiveRun
from mkpdist.sweep.ledger import Ledger

_ANNOUNCE_SECONDS = 0.5


class FolderLedger(Ledger):
    def __init__(self, plan: Plan, path: Path, specs: dict[str, RunSpec], notify: Callable[[str], None]) -> None:
        self._specs, self._notify, self._executor = specs, notify, plan.executor.name
        replace = {run_id for run_id, spec in specs.items() if spec.algorithm.name in plan.rerun}
        self._folder = ResultFolder(path, len(specs), replace, notify)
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
        columns = ["run_id", *(field.name for field in fields(Result) if field.name in SCHEMAS["runs"].names)]
        results = {}
        for row in read_arrow(self._folder.path, "runs", columns, self._specs.keys()).to_pylist():
            run_id = row.pop("run_id")
            value = self._specs[run_id].instance.value_of(row["items"])  # a whole number again, if it was one
            upper_bound = type(value)(row["upper_bound"]) if row["upper_bound"] % 1 == 0 else row["upper_bound"]
            restored = {"value": value, "upper_bound": upper_bound, "stats": json.loads(row["stats"])}
            results[run_id] = Result(**row | restored)
        return results

    def checkpoint_of(self, run_id: str) -> Checkpoint | None:
        if checkpoint := self._folder.checkpoints.load(run_id):
            spec = self._specs[run_id]
            self._notify(f"{spec.instance.name}, {spec.algorithm.name}: resuming from {checkpoint.seconds:.0f} s")
        return checkpoint

    def save_checkpoint(self, run: ActiveRun, checkpoint: Checkpoint) -> None:
        code_digest = run.spec.algorithm.code_digest
        self._folder.checkpoints.save(run.run_id, proof_id(run.spec), code_digest, checkpoint, _details(run))

    def add_result(self, run: ActiveRun, result: Result) -> None:
        assert run.began
        measured = {"value": float(result.value), "upper_bound": float(result.upper_bound)}
        circumstances = {
            "stats": json.dumps(result.stats),
            "resumed": run.resumed,
            "executor": self._executor,
            "cores": run.began.cores,
            "started_at": run.started_at,
        }
        row = _identity(run.run_id, run.spec) | vars(result) | measured | vars(run.began.machine) | circumstances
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
            self._folder.presence.announce(list(map(_standing, runs)))

    def close(self) -> None:
        self._folder.close()

    def _planned_rows(self) -> Iterator[list[Row]]:
        rows = (_identity(run_id, spec) for run_id, spec in self._specs.items())
        while some := list(islice(rows, 2000)):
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
    trace = {name: [point[at] for point in run.trace] for at, name in enumerate(("seconds", "value", "upper_bound"))}
    return {"units": units, "trace": trace}


def _standing(run: ActiveRun) -> dict[str, Any]:
    return {
        "run_id": run.run_id,
        "seconds": run.seconds if run.began else None,
        "value": run.best and run.best.value,
        "upper_bound": run.best and run.best.upper_bound,
        "node": run.began and run.began.machine.node,
        "pid": run.began and run.began.machine.pid,
    }

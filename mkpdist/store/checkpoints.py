"""Where unfinished runs keep their state.

`checkpoints/RUN_ID.json` is replaced as a whole. It names a journal, which takes the run's units and trace, and
says how much of that journal belongs to it. Checkpoints wait in memory for their turn, and a newer one of the same
run takes the place of the older. So a slow disk makes checkpoints rarer, and never holds up the driver.
"""

import hashlib
import json
import os
import secrets
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from mkpdist.errors import InputError
from mkpdist.run.events import Checkpoint
from mkpdist.store.files import WriteError, copy_file, rename_over, reopening, replacing, writing
from mkpdist.store.layout import FORMAT
from mkpdist.store.schemas import DETAILS, SCHEMAS

Details = dict[str, dict[str, list[Any]]]  # by table, then by column

_WRITERS = 32  # threads, whose waits for the disk overlap
_TURN_SECONDS = 0.05  # for which one commit begins further writes
# At the end, the checkpoints that still wait after this long are left to the system to sync: a job's time is short.
_LAST_SYNC_SECONDS = 3.0


@dataclass(frozen=True)
class Saved:
    """What a checkpoint's file holds beside the checkpoint."""

    proof_id: str
    code_digest: str
    seconds: float
    journal: str
    journal_bytes: int
    faults: Sequence[str] = ()  # what has inflated `seconds`


@dataclass(frozen=True)
class _Waiting:
    saved: Saved  # with the journal as it is on the disk
    checkpoint: Checkpoint
    details: list[Details]


class Checkpoints:
    def __init__(self, folder: Path, notify: Callable[[str], None]) -> None:
        self._folder, self._notify = folder / "checkpoints", notify
        self._waiting: dict[str, _Waiting] = {}  # the longest first
        self._has_failed = False
        self.saved: dict[str, Saved] = {}
        self._damaged: list[Path] = []
        for path in sorted(self._folder.glob("*.json")):
            try:
                self.saved[path.stem] = _read(path)[0]
            except FileNotFoundError:  # its run has just finished
                continue
            except (ValueError, KeyError, TypeError) as error:
                if isinstance(error, InputError):
                    raise
                notify(f"{path} is damaged; its run starts from the beginning")
                self._damaged.append(path)

    def tidy(self, obsolete: Collection[str]) -> None:
        """Remove the checkpoints of these runs, damaged ones, and journals that none names."""
        for run_id in [run_id for run_id in self.saved if run_id in obsolete]:
            self.discard(run_id)
        named = {saved.journal for saved in self.saved.values()}
        with writing(self._folder):
            for path in self._damaged + [path for path in self._folder.glob("*.jsonl") if path.name not in named]:
                path.unlink(missing_ok=True)

    def hand_over(self, run_id: str, other_id: str) -> None:
        with writing(self._path(other_id)):
            rename_over(self._path(run_id), self._path(other_id))
        self.saved[other_id] = self.saved.pop(run_id)

    def load(self, run_id: str) -> Checkpoint | None:
        return _read(self._path(run_id))[1] if run_id in self.saved else None

    def save(
        self,
        run_id: str,
        proof_id: str,
        code_digest: str,
        checkpoint: Checkpoint,
        details: Details,
        faults: Sequence[str] = (),
    ) -> None:
        """Let a checkpoint wait to be written. `details` are the units and trace since the run's previous one."""
        saved = self.saved.get(run_id) or Saved(proof_id, code_digest, 0.0, f"{secrets.token_hex(8)}.jsonl", 0)
        saved = replace(saved, code_digest=code_digest, seconds=checkpoint.seconds, faults=list(faults))
        earlier = self._waiting[run_id].details if run_id in self._waiting else []
        self._waiting[run_id] = _Waiting(saved, checkpoint, [*earlier, details])

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def write_some(self) -> None:
        """Write those that have waited longest, for about one turn."""
        end = time.monotonic() + _TURN_SECONDS
        while self._waiting and time.monotonic() < end and self._write_next(durable=True):
            pass

    def write_all(self) -> None:
        end = time.monotonic() + _LAST_SYNC_SECONDS
        while self._waiting and self._write_next(durable=time.monotonic() < end):
            pass

    def journal(self, run_id: str) -> Iterator[Details]:
        """The units and trace up to the run's last checkpoint, as far as they can be read."""
        saved = self.saved.get(run_id)
        if saved and (self._folder / saved.journal).exists():
            with (self._folder / saved.journal).open("rb") as file:
                while file.tell() < saved.journal_bytes and (line := file.readline()):
                    if details := _entry(line):
                        yield details
        if run_id in self._waiting:
            yield from self._waiting[run_id].details

    def files(self, run_id: str) -> list[Path]:
        """Those of a saved checkpoint, in the order in which to copy them."""
        return [self._folder / self.saved[run_id].journal, self._path(run_id)]

    def discard(self, run_id: str) -> None:
        self._waiting.pop(run_id, None)
        if saved := self.saved.pop(run_id, None):
            with writing(self._folder):
                self._path(run_id).unlink(missing_ok=True)
                (self._folder / saved.journal).unlink(missing_ok=True)

    def _write_next(self, *, durable: bool) -> bool:
        """Returns whether all went well. A full disk ends no run: it may have room again when the result comes."""
        run_ids = list(islice(self._waiting, _WRITERS))
        with ThreadPoolExecutor(_WRITERS) as writers:
            writes = {run_id: writers.submit(self._write, run_id, durable) for run_id in run_ids}
        errors = []
        for run_id, write in writes.items():
            waiting = self._waiting.pop(run_id)
            try:
                self.saved[run_id] = write.result()
            except WriteError as error:
                self._waiting[run_id] = waiting
                errors.append(error)
        if errors and not self._has_failed:
            self._notify(f"Checkpoints are not being saved, and the runs go on: {str(errors[0]).partition('. ')[0]}")
        self._has_failed = bool(errors)
        return not errors

    def _write(self, run_id: str, durable: bool) -> Saved:
        waiting = self._waiting[run_id]
        saved, journal = waiting.saved, self._folder / waiting.saved.journal
        with writing(journal):
            self._folder.mkdir(exist_ok=True)
            if journal.exists() and journal.stat().st_nlink > 1:  # a snapshot by `cp -al` shares it
                copy_file(journal, journal)
            with journal.open("ab") as file:
                file.truncate(saved.journal_bytes)
                added = sum(file.write(json.dumps(details).encode() + b"\n") for details in waiting.details)
                file.flush()
                if durable:
                    os.fsync(file.fileno())
        saved = replace(saved, journal_bytes=saved.journal_bytes + added)
        body = json.dumps({"run": vars(saved), "checkpoint": vars(waiting.checkpoint)})
        with replacing(self._path(run_id), durable=durable, sync_folder=False) as file:
            file.write(f'{{"format": {FORMAT}, "sha256": "{_checksum(body)}", "body":\n{body}\n}}\n'.encode())
        return saved

    def _path(self, run_id: str) -> Path:
        return self._folder / f"{run_id}.json"


def _entry(line: bytes) -> Details | None:
    """None for a damaged line, which would otherwise keep its run's result from being stored."""
    try:
        details: Details = json.loads(line)
        for table in DETAILS:
            pa.table(details[table], pa.schema(map(SCHEMAS[table].field, details[table]))).column("seconds")
    except (ValueError, KeyError, TypeError, OverflowError):
        return None
    return details


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()


def _read(path: Path) -> tuple[Saved, Checkpoint]:
    # One wrong digit among the open subtrees would make a false proof, hence the checksum.
    content = json.loads(reopening(path.read_bytes))
    if content["format"] > FORMAT:
        raise InputError(
            f"{path} has format {content['format']} and this mkpdist reads up to {FORMAT}; upgrade mkpdist"
        )
    if _checksum(json.dumps(content["body"])) != content["sha256"]:
        raise ValueError("wrong checksum")
    saved, state = Saved(**content["body"]["run"]), content["body"]["checkpoint"]
    if Path(saved.journal).name != saved.journal:
        raise ValueError("the journal lies elsewhere")
    given = {field.name: state[field.name] for field in fields(Checkpoint) if field.name in state}
    return saved, replace(Checkpoint(**given), items=tuple(state["items"]))

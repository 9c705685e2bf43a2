"""Where unfinished runs keep their state.

`checkpoints/RUN_ID.json` is replaced as a whole. It names a journal, which takes the run's units and trace, and
says how much of that journal belongs to it.
"""

import hashlib
import json
import os
import secrets
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from mkpdist.errors import InputError
from mkpdist.run.events import Checkpoint
from mkpdist.store.batches import DETAILS
from mkpdist.store.files import rename_over, write_text, writing
from mkpdist.store.layout import FORMAT
from mkpdist.store.schemas import SCHEMAS

Details = dict[str, dict[str, list[Any]]]  # by table, then by column


@dataclass(frozen=True)
class Saved:
    """What a checkpoint's file holds beside the checkpoint."""

    proof_id: str
    code_digest: str
    seconds: float
    journal: str
    journal_bytes: int
    faults: Sequence[str] = ()  # what has inflated `seconds`


class Checkpoints:
    def __init__(self, folder: Path, notify: Callable[[str], None]) -> None:
        self._folder = folder / "checkpoints"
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
                path.unlink()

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
        """`details` are the units and trace since the run's previous checkpoint."""
        saved = self.saved.get(run_id) or Saved(proof_id, code_digest, 0.0, f"{secrets.token_hex(8)}.jsonl", 0)
        journal = self._folder / saved.journal
        with writing(journal):
            self._folder.mkdir(exist_ok=True)
            with journal.open("ab") as file:
                file.truncate(saved.journal_bytes)
                length = saved.journal_bytes + file.write(json.dumps(details).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        saved = replace(saved, seconds=checkpoint.seconds, journal_bytes=length, faults=list(faults))
        body = json.dumps({"run": vars(saved), "checkpoint": vars(checkpoint)})
        write_text(self._path(run_id), f'{{"format": {FORMAT}, "sha256": "{_checksum(body)}", "body":\n{body}\n}}\n')
        self.saved[run_id] = saved

    def journal(self, run_id: str) -> Iterator[Details]:
        """The units and trace up to the run's last checkpoint, as far as they can be read."""
        saved = self.saved.get(run_id)
        if saved is None or not (self._folder / saved.journal).exists():
            return
        with (self._folder / saved.journal).open("rb") as file:
            while file.tell() < saved.journal_bytes and (line := file.readline()):
                if details := _entry(line):
                    yield details

    def discard(self, run_id: str) -> None:
        if saved := self.saved.pop(run_id, None):
            with writing(self._folder):
                self._path(run_id).unlink(missing_ok=True)
                (self._folder / saved.journal).unlink(missing_ok=True)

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
    text = path.read_text(encoding="utf-8")
    content = json.loads(text)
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

"""How the sweep in a folder stands. It only reads, so it is safe while a driver is at work."""

import time
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from statistics import fmean

from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.copies import described_code, edited_files
from mkpdist.store.identity import plain_id
from mkpdist.store.labels import LABEL_COLUMNS, Labels
from mkpdist.store.presence import Driver, live_driver
from mkpdist.store.schemas import Row
from mkpdist.store.tables import all_runs, awaiting_successors, read_arrow

_ASKED = ("run_id", "n", "m", "code_digest", "sources", *LABEL_COLUMNS)
# A run is expected to last as long as the finished ones that agree with it in the first of these that any does.
_ALIKE = (("algorithm", "params", "time_limit", "n", "m"), ("algorithm", "time_limit"))


@dataclass(frozen=True)
class Standing:
    """Each unfinished run of the latest command is running, failed or remaining."""

    done: int
    running: list[Row]
    failed: list[Row]  # the last failure of each, whichever command asked for it
    remaining: int
    resumable: list[Row]  # those of the remaining that have a checkpoint
    earlier: int  # those of the done that only earlier commands asked for
    stale: list[Row]  # those of the done that other code than today's made, each with the `edited` files
    seconds_left: float | None  # at the driver's pace; without a driver, one run at a time
    driver: Driver | None
    damage: list[str]
    labels: Labels


def standing(folder: Path, run_ids: Collection[str] | None = None) -> Standing:
    damage: list[str] = []
    driver = live_driver(folder)
    runs = all_runs(folder, [*_ASKED, "status", "seconds", "kind", "error"], lambda part: damage.append(str(part)))
    runs = [row for row in runs if run_ids is None or row["run_id"] in run_ids]
    planned = {row["run_id"]: row for row in read_arrow(folder, "planned", _ASKED, run_ids, lambda _: None).to_pylist()}
    being_redone = awaiting_successors(folder) & planned.keys()
    finished = [row for row in runs if row["status"] not in ("failed", "pending")]
    done = {row["run_id"]: row for row in finished if row["run_id"] not in being_redone}
    unfinished = {run_id: row for run_id, row in planned.items() if run_id not in done}

    def is_tried_again(failure: Row) -> bool:
        is_from_before = driver is not None and failure["failed_at"].timestamp() < driver.since
        return failure["run_id"] in being_redone or (is_from_before and failure["run_id"] in unfinished)

    failed = [row for row in runs if row["status"] == "failed" and not is_tried_again(row)]
    for row in failed:
        row["is_stored"] = unfinished.pop(row["run_id"], None) is None and row["run_id"] in done
    at_work = [row for row in driver.running if row["run_id"] in unfinished] if driver else []
    running = [unfinished.pop(row["run_id"]) | row for row in at_work]
    saved = Checkpoints(folder, damage.append).saved
    waiting = [row | {"seconds": saved[key].seconds if key in saved else None} for key, row in unfinished.items()]
    return Standing(
        done=len(done),
        running=running,
        failed=failed,
        remaining=len(waiting),
        resumable=[row for row in waiting if row["run_id"] in saved],
        earlier=len(done.keys() - planned.keys()),
        stale=_stale(folder, list(done.values()), planned),
        seconds_left=_seconds_left(finished, running, waiting, driver),
        driver=driver,
        damage=damage,
        labels=Labels([*planned.values(), *failed]),
    )


def _stale(folder: Path, done: list[Row], planned: dict[str, Row]) -> list[Row]:
    """Their files have been edited since, or the latest command had other code. No user's code is run to find out."""
    code_of = itemgetter("algorithm", "code_digest")  # a row of an earlier release has no sources, but may share these
    sources = {code_of(row): row["sources"] for row in (*done, *planned.values()) if row["sources"]}
    edited = {code: edited_files(described_code(folder, name)) for code, name in sources.items()}
    latest: dict[str, set[str]] = defaultdict(set)
    for row in planned.values():
        if not edited.get(code_of(row)) and row["algorithm"] != "command":  # as all unnamed programs are called
            latest[row["algorithm"]].add(row["code_digest"])

    def is_outdated(row: Row) -> bool:
        digest = row["code_digest"]  # empty for the built-in algorithms of an earlier release
        is_other = digest and digest not in latest.get(row["algorithm"], [digest])
        return bool(is_other or edited.get(code_of(row)))

    current = {plain_id(row["run_id"]) for row in done if not is_outdated(row)}
    stale = (row for row in done if plain_id(row["run_id"]) not in current)
    return [row | {"edited": edited.get(code_of(row), [])} for row in stale]


def _seconds_left(finished: list[Row], running: list[Row], waiting: list[Row], driver: Driver | None) -> float | None:
    """None if a run has no time limit, and none like it has finished."""
    lengths = defaultdict(list)
    for row in finished:
        for columns in _ALIKE:
            lengths[tuple(row[name] for name in columns)].append(row["seconds"])
    usual = {kind: fmean(seconds) for kind, seconds in lengths.items()}
    rests = []
    for row in (*running, *waiting):
        kinds = (tuple(row[name] for name in columns) for columns in _ALIKE)
        guesses = [*(usual[kind] for kind in kinds if kind in usual), row["time_limit"]]
        spent = row["seconds"] or 0.0
        if (length := next((guess for guess in guesses if guess is not None and guess >= spent), None)) is None:
            if row["time_limit"] is None:
                return None
            length = spent
        rests.append(length - spent)
    return max(sum(rests) / _pace(finished, running, driver), max(rests, default=0.0))


def _pace(finished: list[Row], running: list[Row], driver: Driver | None) -> float:
    """The seconds of runs that pass in one second. It is below 1 where tiny runs spend most of it on overhead."""
    recent = [row for row in finished if driver and row["started_at"].timestamp() >= driver.since]
    if not recent:
        return max(1, len(running))
    elapsed = time.time() - min(row["started_at"] for row in recent).timestamp()
    spent = sum(min(row["seconds"] or 0.0, elapsed) for row in (*recent, *running))
    return spent / elapsed if spent > 0 else 1.0

"""How the sweep in a folder stands. It only reads, so it is safe while a driver is at work."""

from dataclasses import dataclass
from pathlib import Path

from mkpdist.store.batches import Row
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.labels import LABEL_COLUMNS, Labels
from mkpdist.store.presence import Driver, live_driver
from mkpdist.store.tables import read_arrow


@dataclass(frozen=True)
class Standing:
    """Each unfinished run of the latest command is running, failed or remaining."""

    done: int
    running: list[Row]
    failed: list[Row]  # the last failure of each
    remaining: int
    resumable: list[Row]  # those of the remaining that have a checkpoint
    earlier: int  # those of the done that only earlier commands asked for
    driver: Driver | None
    damage: list[str]
    labels: Labels


def standing(folder: Path) -> Standing:
    damage: list[str] = []

    def rows(table: str, *columns: str) -> dict[str, Row]:
        found = read_arrow(folder, table, columns, on_damage=lambda part: damage.append(str(part)))
        return {row["run_id"]: row for row in found.to_pylist()}

    driver = live_driver(folder)
    stored = rows("runs", "run_id").keys()
    planned = rows("planned", "run_id", *LABEL_COLUMNS)
    unfinished = {run_id: row for run_id, row in planned.items() if run_id not in stored}
    at_work = [row for row in driver.running if row["run_id"] in unfinished] if driver else []
    running = [unfinished.pop(row["run_id"]) | row for row in at_work]
    failed = [
        unfinished.pop(run_id) | failure
        for run_id, failure in rows("failures", "run_id", "kind", "error", "failed_at").items()
        # A driver at work will try again what failed before it started.
        if run_id in unfinished and not (driver and failure["failed_at"].timestamp() < driver.since)
    ]
    saved = Checkpoints(folder, damage.append).saved
    resumable = [unfinished[run_id] | {"seconds": saved[run_id].seconds} for run_id in saved if run_id in unfinished]
    labels = Labels(planned.values())
    earlier = len(stored - planned.keys())
    return Standing(len(stored), running, failed, len(unfinished), resumable, earlier, driver, damage, labels)

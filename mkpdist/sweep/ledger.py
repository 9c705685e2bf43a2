"""Where the driver puts what it hears."""

from collections.abc import Collection, Iterable
from pathlib import Path

from mkpdist.executors.jobs import Failure
from mkpdist.run.events import Checkpoint
from mkpdist.run.result import Result
from mkpdist.sweep.active_run import ActiveRun


class Ledger:
    """Keeps nothing, as for a plain `solve`. `FolderLedger` keeps everything."""

    stored: Collection[str] = ()  # the ids of the runs that earlier starts finished

    def results(self) -> dict[str, Result]:
        """The stored results of the plan's runs, by id."""
        return {}

    def resume(self, run: ActiveRun) -> None:
        """Give the run what an earlier start has saved of it."""

    def save_checkpoint(self, run: ActiveRun, checkpoint: Checkpoint) -> None:
        pass

    def proof_path(self, run: ActiveRun) -> Path:
        """Where a certificate that is to be kept is written."""
        raise NotImplementedError("only a result folder keeps certificates")

    def add_result(self, run: ActiveRun, result: Result) -> None:
        pass

    def add_failure(self, run: ActiveRun, failure: Failure) -> None:
        pass

    def commit(self) -> bool:
        """Store for good what was added; returns whether there was anything."""
        return False

    def flush(self) -> None:
        """Write the checkpoints that still wait."""

    def show_running(self, runs: Iterable[ActiveRun]) -> None:
        pass

    def close(self) -> None:
        pass

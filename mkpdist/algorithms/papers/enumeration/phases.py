"""Where a run stands, for its checkpoints and its stats."""

from typing import Any

from mkpdist.algorithms.tree.frontier import Frontier
from mkpdist.algorithms.tree.hyperplanes import describe
from mkpdist.algorithms.tree.scouting import Scouting
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

STATS_WITHOUT_SEARCH = {"nodes": 0, "k_min": None, "k_max": None, "k_left": None, "hyperplanes": ()}


class Phases:
    """Runs the two searches, saving as they go. A resumed run finds them as they were."""

    def __init__(self, run: Run, root: Relaxation) -> None:
        saved = run.saved_state or {}
        if "progress" in saved:
            saved = _from_first_release(saved)
        self._run = run
        self._scouting = Scouting(run, root, saved.get("scouting"))
        self._start: dict[str, Any] | None = saved.get("start")  # its stats, once it is over
        self._earlier_nodes: int = saved.get("earlier_nodes", 0)  # of a search above a false `lower_bound`
        self.hyperplanes = Frontier.restored(run, saved["hyperplanes"]) if saved.get("hyperplanes") else None

    @property
    def has_started(self) -> bool:
        return self._start is not None

    def scout(self) -> None:
        self._scouting.search(self._checkpoint)

    def end_start(self) -> None:
        run = self._run
        value = run.instance.value_of(run.items) if run.has_solution else None
        self._start = {"start_value": value, "start_seconds": run.seconds, "start_nodes": self._scouting.nodes}

    def enumerate(self, hyperplanes: Frontier) -> None:
        if self.hyperplanes and self.hyperplanes is not hyperplanes:
            self._earlier_nodes += self.hyperplanes.nodes
        self.hyperplanes = hyperplanes
        hyperplanes.search(self._checkpoint)

    def stats(self) -> dict[str, Any]:
        assert self.hyperplanes and self._start
        return {**describe(self.hyperplanes), "nodes": self._earlier_nodes + self.hyperplanes.nodes, **self._start}

    def _checkpoint(self) -> None:
        self._run.checkpoint(self._saved)

    def _saved(self) -> dict[str, Any]:
        if self.hyperplanes is None:
            return {"scouting": self._scouting.saved()}
        return {"start": self._start, "earlier_nodes": self._earlier_nodes, "hyperplanes": self.hyperplanes.saved()}


def _from_first_release(saved: dict[str, Any]) -> dict[str, Any]:
    """Its checkpoints have one frontier, which is a scouting pass until the start has a value."""
    progress, frontier = saved["progress"], saved["frontier"]
    if progress["start_value"] is None:
        schedule = {"begun": progress["passes"] + 1, "work": progress["start_work"], "nodes": progress["start_nodes"]}
        return {"scouting": {**schedule, "frontier": frontier}}
    start = {name: progress[name] for name in ("start_value", "start_seconds", "start_nodes")}
    return {"start": start, "earlier_nodes": progress["nodes_below_bound"], "hyperplanes": frontier}

"""The two searches for better solutions, as engines."""

from typing import Any

from mkpdist.algorithms.auto.core_search import CoreSearch
from mkpdist.algorithms.tree.frontier import Frontier
from mkpdist.algorithms.tree.scouting import PASSES, Pass, scouting_frontier, work_for_pass
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_OPENING_WORK = 150_000
_LADDER = (*PASSES, *(Pass(PASSES[-1].core, reach) for reach in (0.42, 0.5, 0.6)))


class Scouting:
    """Enumeration of ever larger cores."""

    def __init__(self, run: Run, root: Relaxation, saved: dict[str, Any] | None) -> None:
        self._run, self._root = run, root
        self._begun: int = saved["begun"] if saved else 0
        self._work: int = saved["work"] if saved else 0
        self._frontier = Frontier.restored(run, saved["frontier"]) if saved and saved["frontier"] else None

    def open(self) -> bool:
        """Begin alone, for some milliseconds. True if that got through the usual passes: the proof is then short."""
        while self._begun < len(PASSES) and self._frontier is None and not self._run.should_stop():
            frontier = self._next_pass()
            frontier.search(lambda: None, _OPENING_WORK - self._work)
            if frontier.finished:
                self._work, self._frontier = self._work + frontier.work, None
        return self._frontier is None and self._work < _OPENING_WORK

    def _next_pass(self) -> Frontier:
        self._frontier = scouting_frontier(self._run, self._root, _LADDER[self._begun])
        self._begun += 1
        return self._frontier

    def submit(self, seconds: float) -> int | None:
        frontier = self._frontier
        if frontier and (frontier.finished or frontier.work >= work_for_pass(self._work)):
            if frontier.running:
                return None
            self._work, self._frontier = self._work + frontier.work, None
        if self._frontier is None and self._begun < len(_LADDER):
            self._next_pass()
        return self._frontier.submit(seconds) if self._frontier else None

    def absorb(self, ticket: int, result: Any) -> None:
        assert self._frontier
        self._frontier.absorb(ticket, result)

    def saved(self) -> dict[str, Any]:
        return {"begun": self._begun, "work": self._work, "frontier": self._frontier and self._frontier.saved()}


class Swapping:
    """Local search on cores."""

    def __init__(self, run: Run, root: Relaxation, episodes: int) -> None:
        self._run, self._root, self._earlier_episodes = run, root, episodes
        self._search: CoreSearch | None = None

    @property
    def episodes(self) -> int:
        return self._search.episodes if self._search else self._earlier_episodes

    def submit(self, seconds: float) -> int:
        if self._search is None:  # many runs end before it is needed
            self._search = CoreSearch(self._run.instance, self._root, self._run)
            self._search.episodes = self._earlier_episodes  # labels seed the episodes, and must not recur
        function, episode, label = self._search.next_unit(seconds)
        return self._run.submit(function, episode, kind="episode", label=label)

    def absorb(self, ticket: int, result: Any) -> None:
        assert self._search
        self._search.absorb(result)

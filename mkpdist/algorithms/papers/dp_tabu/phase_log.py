"""What `stats` says of each phase: the columns of the paper's Tables 1 and 2."""

from typing import Literal

from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder
from mkpdist.run.run import Run

Phase = Literal["lp_start", "complement", "dp", "tabu"]


class PhaseLog:
    """Adds each phase to `run.stats` as it ends."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.phase_began = run.seconds, run.cpu_seconds
        run.stats.update(initial_seconds=0.0, initial_cpu_seconds=0.0, tabu_seconds=0.0, tabu_cpu_seconds=0.0)
        run.stats.update(rounds=0, moves=0, intensifications=0, diversifications=0, phases=[])

    def ended(self, phase: Phase, left: Remainder | None = None) -> None:
        """`left` is the problem that the phase leaves. A proof counts as fixing every item, as in Algorithm 1."""
        run, stats = self._run, self._run.stats
        value, fixed = run.instance.value_of(run.items), 0.0
        if left is not None:
            stats["fixed"] = fixed = 1.0 if run.proved else 1 - len(left.free) / run.instance.n

        # The tables count the start, the first dynamic programming, and all the rest as tabu search.
        if phase in ("lp_start", "complement"):
            column = "initial"
        elif phase == "dp" and "dp_value" not in stats:
            column, stats["dp_fixed"] = "dp", fixed
        else:
            column = "tabu"
        stats[f"{column}_value"] = stats["tabu_value"] = value
        seconds = self._add_times(column)

        phases = stats["phases"]
        if phases and (phases[-1]["phase"], phases[-1]["value"]) == (phase, value):  # one entry for many rounds in vain
            seconds += phases.pop()["seconds"]
        phases.append({"phase": phase, "value": value, "seconds": seconds, "fixed": fixed})

    def _add_times(self, column: str) -> float:
        """Returns the phase's wall time."""
        began, cpu_began = self.phase_began
        self.phase_began = now, cpu_now = self._run.seconds, self._run.cpu_seconds
        for key, spent in ((f"{column}_seconds", now - began), (f"{column}_cpu_seconds", cpu_now - cpu_began)):
            self._run.stats[key] = self._run.stats.get(key, 0.0) + spent
        return now - began

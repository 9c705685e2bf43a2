"""What `stats` says of each phase: the columns of the paper's Tables 1 and 2."""

from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.run.run import Run


class Record:
    """Adds each phase to `run.stats` as it ends."""

    def __init__(self, run: Run) -> None:
        self._run, self._last_ended = run, run.seconds
        run.stats.update(initial_seconds=0.0, tabu_seconds=0.0, rounds=0, moves=0)
        run.stats.update(intensifications=0, diversifications=0, phases=[])

    def phase(self, name: str, problem: Remainder | None = None) -> None:
        """A phase has ended, and `problem` is what it left. A proof counts as fixing every item, as in Algorithm 1."""
        run, stats, now = self._run, self._run.stats, self._run.seconds
        seconds, self._last_ended = now - self._last_ended, now
        value, fixed = run.instance.value_of(run.items), 0.0
        stats["tabu_value"] = value
        if problem is not None:
            stats["fixed"] = fixed = 1.0 if run.proved else 1 - len(problem.free) / run.instance.n

        if name in ("lp_start", "complement"):
            stats.update(initial_value=value, initial_seconds=stats["initial_seconds"] + seconds)
        elif name == "dp" and "dp_value" not in stats:
            stats.update(dp_value=value, dp_seconds=seconds, dp_fixed=fixed)
        else:
            stats["tabu_seconds"] += seconds

        phases = stats["phases"]
        if phases and (phases[-1]["phase"], phases[-1]["value"]) == (name, value):  # one entry for many rounds in vain
            seconds += phases.pop()["seconds"]
        phases.append({"phase": name, "value": value, "seconds": seconds, "fixed": fixed})

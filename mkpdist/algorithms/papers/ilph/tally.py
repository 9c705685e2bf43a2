"""What the paper's tables show, as `stats`."""

from collections import Counter
from typing import Any

from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.series import Series
from mkpdist.algorithms.papers.ilph.subsolver import ReducedResult
from mkpdist.run.run import Run


class Tally:
    def __init__(self, run: Run) -> None:
        self._run, self._cpu_seconds_to_best = run, run.cpu_seconds
        self._problems_by_kind: Counter[str] = Counter()
        self._best: ReducedProblem | None = None
        self._memory_improvements = self._largest = self._nodes = 0
        self._cpu_seconds = 0.0

    def add(self, problem: ReducedProblem, result: ReducedResult, improved: bool) -> None:
        self._problems_by_kind[problem.kind] += 1
        self._nodes += result.nodes
        self._cpu_seconds += result.cpu_seconds
        if problem.kind == "reduced" and result.outcome == "solved":
            self._largest = max(self._largest, problem.size)
        if improved:
            self._best, self._cpu_seconds_to_best = problem, self._run.cpu_seconds
            self._memory_improvements += problem.kind != "reduced"

    def stats(self, series: Series, reduction: Reduction) -> dict[str, Any]:
        outcomes = Counter(row["outcome"] for row in series.history)
        best, counts, whole = self._best, reduction.counts, self._run.result()
        assert whole.value is not None and whole.bound is not None, "taking nothing is always feasible"
        return {
            "iterations": len(series.history),
            **{outcome: outcomes[outcome] for outcome in ("solved", "dominated", "merged", "pruned")},
            "largest_problem": self._largest,
            "fixed": int(reduction.fixed.sum()),
            "k_min": counts[0] if counts else None,
            "k_max": counts[-1] if counts else None,
            "intensifications": self._problems_by_kind["intensification"],
            "diversifications": self._problems_by_kind["diversification"],
            "memory_improvements": self._memory_improvements,
            "best_found_by": best.kind if best else "start",
            "best_iteration": best.number if best and best.kind == "reduced" else None,
            "cpu_seconds_to_best": self._cpu_seconds_to_best,
            "gap": abs(whole.bound - whole.value),
            "nodes": self._nodes,
            "lp_seconds": series.cpu_seconds,
            "reduced_seconds": self._cpu_seconds,
            "history": series.history,
        }

"""What the paper's tables show, as `stats`."""

from collections import Counter
from typing import Any

from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.series import Series
from mkpdist.algorithms.papers.ilph.subsolver import Answer
from mkpdist.run.run import Run


class Tally:
    def __init__(self) -> None:
        self._answers: Counter[str] = Counter()
        self._best: ReducedProblem | None = None
        self._memory_improvements = self._largest = self._nodes = 0
        self._cpu_seconds = 0.0

    def add(self, problem: ReducedProblem, answer: Answer, improved: bool) -> None:
        self._answers[problem.kind] += 1
        self._nodes += answer.nodes
        self._cpu_seconds += answer.cpu_seconds
        if problem.kind == "reduced" and answer.outcome == "solved":
            self._largest = max(self._largest, problem.size)
        if improved:
            self._best = problem
            self._memory_improvements += problem.kind != "reduced"

    def stats(self, run: Run, series: Series, reduction: Reduction) -> dict[str, Any]:
        outcomes, best, counts = Counter(row["outcome"] for row in series.history), self._best, reduction.counts
        result = run.result()
        return {
            "iterations": len(series.history),
            **{outcome: outcomes[outcome] for outcome in ("solved", "dominated", "merged", "pruned")},
            "largest_problem": self._largest,
            "fixed": int(reduction.fixed.sum()),
            "k_min": counts[0] if counts else None,
            "k_max": counts[-1] if counts else None,
            "intensifications": self._answers["intensification"],
            "diversifications": self._answers["diversification"],
            "memory_improvements": self._memory_improvements,
            "best_found_by": best.kind if best else "start",
            "best_iteration": best.number if best and best.kind == "reduced" else None,
            "gap": result.upper_bound - result.value,
            "nodes": self._nodes,
            "lp_seconds": series.cpu_seconds,
            "reduced_seconds": self._cpu_seconds,
            "history": series.history,
        }

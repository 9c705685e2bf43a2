"""The iterative linear programming-based heuristic, in the order of the paper."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from mkpdist.algorithms.greedy import greedy
from mkpdist.algorithms.papers.ilph.memory import Memory
from mkpdist.algorithms.papers.ilph.params import IlphParams
from mkpdist.algorithms.papers.ilph.problems import ReducedProblem, merged, undominated
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.algorithms.papers.ilph.series import Series
from mkpdist.algorithms.papers.ilph.subsolver import BoundedProblem, ReducedResult, solve_reduced
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, relax
from mkpdist.run.run import Run

FIRST_PHASE_SHARE = 0.25  # of the time left, for the first phase of Algorithm 2


def ilph(instance: Instance, params: IlphParams, run: Run) -> None:
    """Algorithm 1 of Hanafi and Wilbaut (2009), with the improvements of section 4."""
    root = _start(instance, params, run)  # line 1
    reduction = Reduction(run, params, root)  # 4.2: fixed items, and bounds on their number
    memory = Memory(instance, params, reduction)  # 4.5: intensification and diversification
    series = Series(run, params, reduction, memory)  # 4.3 and 4.4: the LP with its cuts
    tally = Tally(run)

    problems = series.problems()  # lines 4, 10 and 11: solve the LP, and cut its point off
    if params.dominance or params.merge_up_to is not None:
        problems = in_two_phases(problems, params, run)  # 4.1: dominance
    for problem, result in solve_in_order(run, problems, memory.waiting, reduction.with_bounds):  # line 8
        improved = result.solution is not None and run.offer(result.solution)  # line 9
        if improved:
            reduction.tighten()
        if problem.kind == "reduced":
            series.settle(problem, result)  # line 12: the upper bound falls
        if result.outcome != "open" and problem.dominates(reduction.remainder()):
            run.bound(run.value)  # it held every item that is not fixed
        memory.react(problem, result.solution, improved)
        tally.add(problem, result, improved)
    series.close()
    run.stats.update(tally.stats(series, reduction))


def _start(instance: Instance, params: IlphParams, run: Run) -> Relaxation:
    root = relax(instance.c, instance.A, instance.b, should_stop=run.should_stop)
    assert root is not None, "taking nothing is always feasible"
    run.bound(root.bound)
    if params.greedy_start:
        run.offer(greedy(instance, root))
    return root


def in_two_phases(problems: Iterator[ReducedProblem], params: IlphParams, run: Run) -> Iterator[ReducedProblem]:
    """Algorithm 2: first the LPs, then the reduced problems that are left of them."""
    while batch := list(_first_phase(problems, params.batch, run)):
        if params.dominance:
            batch = undominated(batch)
        if params.merge_up_to is not None:
            batch = merged(batch, params.merge_up_to)
            batch = undominated(batch) if params.dominance else batch
        # The small ones give, at little cost, the cut-off that makes the large ones easy.
        yield from sorted(batch, key=lambda problem: problem.size)


def _first_phase(problems: Iterator[ReducedProblem], size: int, run: Run) -> Iterator[ReducedProblem]:
    deadline = run.seconds + FIRST_PHASE_SHARE * run.seconds_left
    for problem in islice(problems, size):
        yield problem
        if run.seconds > deadline:
            return


# Farming out reduced problems so that the result does not depend on which worker finishes first.


AHEAD = 3  # problems handed out for each further worker, so that one hard problem does not leave the others idle


def solve_in_order(
    run: Run,
    problems: Iterator[ReducedProblem],
    urgent: deque[ReducedProblem],
    with_bounds: Callable[[ReducedProblem], BoundedProblem],
) -> Iterator[tuple[ReducedProblem, ReducedResult]]:
    """Solve `problems` as units, and before them whatever the caller adds to `urgent` meanwhile.

    Unlike in `run.map`, a problem gets its bounds when a fixed number of earlier results are outstanding, not
    when a worker happens to be free: the best value it must beat is the same on every repeat.
    """
    window = 1 + AHEAD * (run.workers - 1)
    outstanding: deque[tuple[int, ReducedProblem]] = deque()
    results: dict[int, ReducedResult] = {}
    while not run.proved:
        while len(outstanding) < window and not run.should_stop():
            problem = urgent.popleft() if urgent else next(problems, None)
            if problem is None:
                break
            ticket = run.submit(solve_reduced, with_bounds(problem), kind=problem.kind, label=str(problem.number))
            outstanding.append((ticket, problem))
        if not outstanding:
            return
        oldest, problem = outstanding.popleft()
        while oldest not in results:
            ticket, results[ticket] = run.next_result()
        yield problem, results.pop(oldest)


# What the paper's tables show, as `stats`.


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

"""Farming out reduced problems so that the result does not depend on which worker finishes first."""

from collections import deque
from collections.abc import Callable, Iterator

from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.subsolver import BoundedProblem, ReducedResult, solve_reduced
from mkpdist.run.run import Run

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

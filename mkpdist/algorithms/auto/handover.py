"""HiGHS as an engine, for instances with a structure that presolving and cuts exploit and our searches do not."""

from contextlib import suppress

import numpy as np

from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.proof import goal_for
from mkpdist.algorithms.external.peers.highs import PEER, Handover, HighsOutcome, hand_to_highs
from mkpdist.algorithms.external.peers.process import SolverDied
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_LP_SECONDS, _MOST_ROWS = 0.25, 400  # with more rows it is no use waiting for our LP
_FIRST_SECONDS = 1.8  # what it proves in a second, with its start-up and some to spare


def _is_sparse(instance: Instance) -> bool:
    return int(np.count_nonzero(instance.A)) < 0.4 * instance.A.size


def start_or_hand_over(instance: Instance, run: Run, gap: float) -> Relaxation:
    """The greedy start. If sparse rows are too many for our dense simplex, HiGHS first gets the whole run."""

    def is_enough() -> bool:
        return run.upper_bound <= goal_for(run, gap)

    if _is_sparse(instance):
        with run.limited(_LP_SECONDS if instance.m <= _MOST_ROWS else 0.01):
            root = greedy.start(instance, run)
            if not run.should_stop():
                return root
        if not run.should_stop():
            if run.time_limit is None:
                run.notify(
                    "HiGHS takes over these many sparse rows, and a proof may be out of reach; "
                    "Ctrl-C gives the best so far, and time_limit or gap ends a run by itself"
                )
            with suppress(SolverDied):
                PEER.solve(instance, None, run, is_enough)
        if is_enough():
            return root
    return greedy.start(instance, run)


def share_for_highs(instance: Instance, root: Relaxation) -> float:
    """Much for sparse rows, some for repeated items or tied reduced costs, and none otherwise."""
    if _is_sparse(instance):
        return 1.0
    costs = np.sort(np.abs(root.reduced_costs[~root.basic]))[:200]
    ties = np.diff(costs) <= 1e-9 * instance.c.max()
    return 0.3 if ties.sum() > 0.2 * len(ties) else 0.0


class Highs:
    """One attempt at a time, each three times as long as the last, since none can build on another."""

    def __init__(self, run: Run, attempts: int) -> None:
        self._run, self.attempts, self.busy = run, attempts, False

    def submit(self, seconds: float) -> int | None:
        if self.busy:
            return None
        handover = Handover(self._run.items, _FIRST_SECONDS * 3**self.attempts)
        self.attempts, self.busy = self.attempts + 1, True
        return self._run.submit(hand_to_highs, handover, kind="highs", label=f"highs/{self.attempts}")

    def absorb(self, ticket: int, outcome: HighsOutcome) -> None:
        self.busy = False
        outcome.tell(self._run)

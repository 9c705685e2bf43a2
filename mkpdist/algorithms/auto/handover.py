"""HiGHS as an engine, for instances with a structure that presolving and cuts exploit and our searches do not."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.goal import goal_for
from mkpdist.algorithms.auto.traits import is_sparse, rule_rows
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

if TYPE_CHECKING:  # the peers are slow to import, and most runs never need them
    from mkpdist.algorithms.external.peers.highs import HighsOutcome

HOW_TO_END = "Ctrl-C gives the best so far, and time_limit or gap ends a run by itself"

_LP_SECONDS = 0.25  # that our dense simplex may take on sparse rows
_MOST_ROWS, _GLANCE_SECONDS = 400, 0.01  # with more rows it is no use waiting, unless the LP is trivial
_LP_SECONDS_WITH_RULES, _LP_SHARE_WITH_RULES = 10.0, 0.3  # beside dense rows, where our searches are far the better
_FIRST_SECONDS = 1.8  # what HiGHS proves in a second, with its start-up and some to spare
_ATTEMPT_GROWTH = 3


def start_or_hand_over(instance: Instance, run: Run, gap: float) -> Relaxation | None:
    """The greedy start; None if the run is over. If sparse rows are too many for our simplex, HiGHS gets the run."""

    def is_enough() -> bool:
        return run.upper_bound <= goal_for(run, gap)

    if is_sparse(instance.A):
        with run.limited(_patience(instance, run.seconds_left)):
            root = greedy.start(instance, run)
            if not run.should_stop():
                return root
        if not run.should_stop():
            _hand_over(run, is_enough)
        if is_enough() or run.should_stop():
            return root
    return greedy.start(instance, run)


def _patience(instance: Instance, seconds_left: float) -> float:
    """How long to wait for our own LP of a sparse problem."""
    is_rule = rule_rows(instance)
    if 0 < is_rule.sum() < instance.m and not is_sparse(instance.A[~is_rule]):
        return min(_LP_SECONDS_WITH_RULES, _LP_SHARE_WITH_RULES * seconds_left)
    return _LP_SECONDS if instance.m <= _MOST_ROWS else _GLANCE_SECONDS


def _hand_over(run: Run, is_enough: Callable[[], bool]) -> None:
    from mkpdist.algorithms.external.peers.highs import PEER
    from mkpdist.interpreter import ChildDied

    if run.time_limit is None:
        run.notify(f"HiGHS takes over these many sparse rows, and a proof may be out of reach; {HOW_TO_END}")
    with suppress(ChildDied):
        PEER.solve(run.instance, None, run, is_enough)


class Highs:
    """One attempt at a time, each longer than the last, since none can build on another."""

    def __init__(self, run: Run, attempts: int) -> None:
        self._run, self.attempts, self.busy = run, attempts, False

    def submit(self, seconds: float) -> int | None:
        from mkpdist.algorithms.external.peers.highs import Handover, hand_to_highs

        if self.busy:
            return None
        handover = Handover(self._run.items, _FIRST_SECONDS * _ATTEMPT_GROWTH**self.attempts)
        self.attempts, self.busy = self.attempts + 1, True
        return self._run.submit(hand_to_highs, handover, kind="highs", label=f"highs/{self.attempts}")

    def absorb(self, ticket: int, outcome: "HighsOutcome") -> None:
        self.busy = False
        outcome.tell(self._run)

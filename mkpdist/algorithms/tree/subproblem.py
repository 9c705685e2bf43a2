"""Small 0-1 programs solved inside a unit of another algorithm."""

from collections.abc import Callable
from dataclasses import dataclass

from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.scouting import PASSES, Schedule, passes_before_proof
from mkpdist.algorithms.tree.subtree import Strategy, explore, whole
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.relaxation import lp

_FIRST_TRY = 20_000  # pivots; most small problems end within them, and need no scouting
_NO_LIMIT = 2**62


@dataclass(frozen=True)
class Best:
    x: Mask | None
    proved: bool  # nothing is better than `x`, or than the cutoff
    nodes: int


def best_above(
    c: Integers,
    A: Integers,
    b: Integers,
    cutoff: int,
    should_stop: Callable[[], bool] = lambda: False,
    pivot_limit: int = _NO_LIMIT,
) -> Best:
    """The best solution of A x <= b worth more than `cutoff`. Entries may have any sign."""
    first_try = explore(c, A, b, [whole(len(c))], int(cutoff), Strategy(), min(pivot_limit, _FIRST_TRY), should_stop)
    steps, schedule = [first_try], Schedule(work=first_try.work)
    passes = passes_before_proof(len(c)) if pivot_limit == _NO_LIMIT else PASSES
    if first_try.left and (relaxation := lp.relax(c, A, b, should_stop=should_stop)):
        for scout in passes:
            if schedule.work >= pivot_limit or should_stop():
                break
            allowed = min(pivot_limit - schedule.work, schedule.allowance)
            cutoff = steps[-1].cutoff
            steps.append(
                explore(c, A, b, [scout.root(relaxation, cutoff)], cutoff, scout.strategy, allowed, should_stop)
            )
            schedule.charge(steps[-1].work, steps[-1].nodes)
    steps.append(
        explore(c, A, b, first_try.left, steps[-1].cutoff, Strategy(), pivot_limit - schedule.work, should_stop)
    )
    found = [step.x for step in steps if step.x is not None]
    return Best(found[-1] if found else None, not steps[-1].left, sum(step.nodes for step in steps))


def warm_up() -> None:
    subtree.warm_up()  # which takes in the LP

"""Small 0-1 programs solved inside a unit of another algorithm."""

from collections.abc import Callable
from dataclasses import dataclass

from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.scouting import PASSES, Ladder, passes_before_proof
from mkpdist.algorithms.tree.subtree import Rule, explore, whole
from mkpdist.problem.arrays import Integers, Mask
from mkpdist.relaxation import lp

_FIRST_TRY = 20_000  # pivots; most small problems end within them, and need no scouting
_NO_LIMIT = 2**62


@dataclass(frozen=True)
class Outcome:
    x: Mask | None
    proved: bool  # nothing is better than `x`, or than the floor
    nodes: int


def best_above(
    c: Integers,
    A: Integers,
    b: Integers,
    floor: int,
    should_stop: Callable[[], bool] = lambda: False,
    pivot_limit: int = _NO_LIMIT,
) -> Outcome:
    """The best solution of A x <= b worth more than `floor`. Entries may have any sign."""
    first_try = explore(c, A, b, [whole(len(c))], int(floor), Rule(), min(pivot_limit, _FIRST_TRY), should_stop)
    steps, ladder = [first_try], Ladder(work=first_try.work)
    passes = passes_before_proof(len(c)) if pivot_limit == _NO_LIMIT else PASSES
    if first_try.left and (relaxation := lp.relax(c, A, b, should_stop=should_stop)):
        for scout in passes:
            if ladder.work >= pivot_limit or should_stop():
                break
            allowed = min(pivot_limit - ladder.work, ladder.allowance)
            floor = steps[-1].floor
            steps.append(explore(c, A, b, [scout.root(relaxation, floor)], floor, scout.rule, allowed, should_stop))
            ladder.charge(steps[-1].work, steps[-1].nodes)
    steps.append(explore(c, A, b, first_try.left, steps[-1].floor, Rule(), pivot_limit - ladder.work, should_stop))
    found = [step.x for step in steps if step.x is not None]
    return Outcome(found[-1] if found else None, not steps[-1].left, sum(step.nodes for step in steps))


def warm_up() -> None:
    subtree.warm_up()  # which takes in the LP

"""What stands in the way: a few of the user's constraints that cannot hold together, or the last digits of one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.problem.logical import Constraint
from mkpdist.problem.messages import number_text
from mkpdist.problem.rounding import loosened
from mkpdist.run.events import OURS
from mkpdist.run.managed import ManagedRun
from mkpdist.run.result import Conflicting, Result

# For one test, and for all together: seconds, and how many times as long as the proof of infeasibility took.
_TEST_SECONDS, _TEST_PROOFS = 2.0, 2
_SEARCH_SECONDS, _SEARCH_PROOFS = 10.0, 3
_NEAR_MISS_SECONDS, _NEAR_MISS_PROOFS = 2.0, 0.1


def with_conflict(run: ManagedRun, solve: Callable[[ManagedRun], None]) -> Result:
    """The result of a run that has proved its instance infeasible. `solve` runs its algorithm on another instance.

    Constraints are dropped for as long as the rest are proved to have no solution: first halves, in the end single
    ones. The result's times leave this out, so that they stay those of the proof.
    """
    instance, result = run.answer.instance, run.result()
    seconds_a_test = _TEST_SECONDS + _TEST_PROOFS * result.seconds
    conflict = _constraints_of(instance)
    block, is_minimal = len(conflict), True
    with run.limited(_SEARCH_SECONDS + _SEARCH_PROOFS * result.seconds):
        while block > 1:
            block, start = (block + 1) // 2, 0
            while start < len(conflict):
                if not run.seconds_left and len(conflict) > 1:
                    block, is_minimal = 1, False
                    break
                rest = conflict[:start] + conflict[start + block :]
                with run.limited(seconds_a_test):
                    has_solution = _has_solution(run, rest, solve)
                if has_solution is False:
                    conflict = rest
                else:
                    start += block
                if has_solution is None and block == 1:
                    is_minimal = False
    constraints = [Conflicting(it.kind, it.index or 0, instance.describe(it)) for it in conflict]
    return replace(result, conflict=constraints, conflict_is_minimal=is_minimal)


def with_near_miss(result: Result, run: ManagedRun, solve: Callable[[ManagedRun], None]) -> Result:
    """Tells of a better selection that fails only because a file holds, say, a third as 0.333333333333."""
    instance, answer = run.answer.instance, run.answer
    if not answer.proved or instance.origin != "file" or not run.seconds_left or not (loose := loosened(instance)):
        return result
    seconds = _NEAR_MISS_SECONDS + _NEAR_MISS_PROOFS * result.seconds
    with run.limited(seconds), run.subrun(loose, answer.value + answer.has_solution * instance.profit_noise) as subrun:
        if not subrun.proved:
            solve(subrun)
    if not subrun.has_solution or (row := instance.exceeded(subrun.items)) is None:
        return result
    value, constraint = number_text(instance.value_of(subrun.items)), instance.describe(instance.row_sources[row])
    text = (
        f'a selection worth {value} misses "{constraint}" only by the last digits of long decimals; '
        "if it should count, loosen that limit a little, or use whole numbers"
    )
    run.notify(text)
    return replace(result, stats=result.stats | {"near_miss": text})


def _constraints_of(instance: Instance) -> list[Constraint]:
    """A least quantity above 0 counts as one. The rest of an item's range is what the item is."""
    ranges = enumerate(instance.quantity or ())
    leasts = [Constraint("quantity", item) for item, (least, _) in ranges if least is not None and least > 0]
    return [*instance.row_sources[: instance.resource_rows], *instance.logical.constraints(), *leasts]


def _has_solution(
    run: ManagedRun, constraints: Sequence[Constraint], solve: Callable[[ManagedRun], None]
) -> bool | None:
    """None if the time was too short to tell, or if these constraints alone leave a quantity without a bound."""
    if not constraints:
        return True
    try:
        instance = _with_only(run.answer.instance, set(constraints))
    except InputError:
        return None
    with run.subrun(instance) as subrun:
        if not subrun.answer.proved:
            solve(subrun)
    if subrun.answer.has_solution:
        return True
    # What a certified result says of its conflict must not rest on a general solver's word.
    is_believed = subrun.answer.bound_by in (OURS, run.answer.bound_by)
    return False if subrun.answer.proved and is_believed else None


def _with_only(instance: Instance, kept: set[Constraint]) -> Instance:
    """Without profits, so that the first solution ends the search."""
    resources = sorted({index for kind, index in kept if kind in ("capacity", "minimum") and index is not None})
    capacities = [instance.capacities[it] if Constraint("capacity", it) in kept else None for it in resources]
    minimums = [instance.minimums[it] if Constraint("minimum", it) in kept else None for it in resources]
    ranges = [
        (least if least is None or Constraint("quantity", item) in kept else min(least, 0), most)
        for item, (least, most) in enumerate(instance.quantity or ())
    ]
    weights, logical = instance.weight_matrix.take(rows=np.array(resources, np.int64)), instance.logical.only(kept)
    profits = np.zeros(len(instance.profits))
    return Instance(profits, weights, capacities, minimums=minimums, quantity=ranges or None, **vars(logical))

"""Vimont, Boussier and Vasquez (2008): a start, the range of k, then each hyperplane to the end."""

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.enumeration.parameters import EnumerationParams
from mkpdist.algorithms.papers.enumeration.phases import STATS_WITHOUT_SEARCH, Phases
from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.frontier import NO_CUTOFF, Frontier
from mkpdist.algorithms.tree.hyperplanes import proof_by_hyperplanes
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run

_SHARE_FOR_START = {"best_first": 0.5, "outside_in": 0.2}  # of a time limit


def enumeration(instance: Instance, params: EnumerationParams, run: Run) -> None:
    """The three phases of section 2. `proof_by_hyperplanes` is phase 2, and `paper_search` has Algorithms 1 and 2."""
    root = greedy.start(instance, run)
    if root is None:  # even the LP has no solution
        run.stats.update(STATS_WITHOUT_SEARCH)
        return
    phases = Phases(run, root)

    if not phases.has_started:
        with run.limited(run.seconds_left * _SHARE_FOR_START[params.order]):
            _find_lower_bound(instance, params, run, phases)
        phases.end_start()

    def hyperplanes_above(cutoff: int) -> Frontier:
        return proof_by_hyperplanes(run, root, params.strategy, cutoff, outside_in=params.order == "outside_in")

    hyperplanes = phases.hyperplanes or hyperplanes_above(_given_cutoff(instance, params, run))
    phases.enumerate(hyperplanes)
    if hyperplanes.finished and not run.proved:
        run.notify(f"no solution reaches lower_bound={params.lower_bound:.15g}; searching on without it")
        phases.enumerate(hyperplanes_above(NO_CUTOFF))
    run.stats.update(phases.stats())


def _find_lower_bound(instance: Instance, params: EnumerationParams, run: Run, phases: Phases) -> None:
    """Section 6.1."""
    if params.start_items is not None and instance.fits(params.start_items):  # with weights rounded up, it may not
        run.offer(params.start_items)
    if params.start == "scouting":
        phases.scout()
    elif params.start == "lp_tabu" and instance.is_pure:
        from mkpdist.algorithms.papers.lp_tabu import tabu_start

        tabu_start(instance, run, params.start_iterations or _papers_tabu_iterations(instance.n))


def _papers_tabu_iterations(n: int) -> int:
    if n <= 100:
        return 50_000
    return 100_000 if n <= 250 else 200_000


def _given_cutoff(instance: Instance, params: EnumerationParams, run: Run) -> int:
    """The value just below the user's `lower_bound`."""
    if params.lower_bound is None:
        return NO_CUTOFF
    return min(instance.attainable(params.lower_bound) - 1, run.upper_bound)


def check_start(instance: Instance, params: EnumerationParams) -> None:
    if params.start == "lp_tabu" and not instance.is_pure:
        raise InputError("start=lp_tabu needs a problem without side constraints; use start=scouting")
    items = params.start_items
    if items is None:
        return
    if outside := [item for item in items if not 0 <= item < instance.n]:
        raise InputError(f"start_items: item numbers run from 0 to {instance.n - 1}; got {outside[0]}")
    if len(set(items)) < len(items):
        raise InputError("start_items names an item twice; give item numbers, not a 0/1 vector")
    if violation := instance.violation(items):
        raise InputError(f"start_items {violation}")


def warm_up(params: EnumerationParams) -> None:
    greedy.warm_up()
    if params.start == "scouting" or params.branching == "basic":
        subtree.warm_up()
    if params.branching == "reduced_cost":
        subtree.warm_up(papers_search=True)
    if params.start == "lp_tabu":
        from mkpdist.algorithms.papers import lp_tabu

        lp_tabu.warm_up()

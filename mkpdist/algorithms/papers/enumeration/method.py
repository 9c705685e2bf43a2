"""Vimont, Boussier and Vasquez (2008): a start, the range of k, then each hyperplane to the end."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.enumeration.parameters import EnumerationParams
from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.frontier import Frontier
from mkpdist.algorithms.tree.hyperplanes import describe, proof_by_hyperplanes
from mkpdist.algorithms.tree.scouting import PASSES, scouting_frontier, work_for_pass
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run

_SHARE_FOR_START = {"best_first": 0.5, "outside_in": 0.2}  # of a time limit


@dataclass
class _Progress:
    """With the current frontier, this is a checkpoint."""

    passes: int = 0
    start_work: int = 0
    start_nodes: int = 0
    start_value: float | None = None  # set once the start is over
    start_seconds: float = 0.0
    nodes_below_bound: int = 0


def enumeration(instance: Instance, params: EnumerationParams, run: Run) -> None:
    root = greedy.start(instance, run)
    if params.start_items is not None and instance.fits(params.start_items):  # with weights rounded up, it may not
        run.offer(params.start_items)
    progress, frontier = _Progress(), None
    if run.saved_state:
        progress, frontier = (
            _Progress(**run.saved_state["progress"]),
            Frontier.restored(run, run.saved_state["frontier"]),
        )

    if progress.start_value is None:
        with run.limited(run.seconds_left * _SHARE_FOR_START[params.order]):
            _start(params, run, root, progress, frontier)
        progress.start_value, progress.start_seconds, frontier = instance.value_of(run.items), run.seconds, None

    outside_in = params.order == "outside_in"
    floor = -1 if params.lower_bound is None else min(instance.attainable(params.lower_bound) - 1, run.upper_bound)
    frontier = frontier or proof_by_hyperplanes(run, root, params.rule, floor, outside_in)
    _search(run, frontier, progress)
    if frontier.finished and not run.proved:
        run.notify(f"no solution reaches lower_bound={params.lower_bound:.15g}; searching below it")
        progress.nodes_below_bound = frontier.nodes
        frontier = proof_by_hyperplanes(run, root, params.rule, outside_in=outside_in)
        _search(run, frontier, progress)
    run.stats.update(describe(frontier), nodes=frontier.nodes + progress.nodes_below_bound, **_start_stats(progress))


def _start(
    params: EnumerationParams, run: Run, root: Relaxation, progress: _Progress, resumed: Frontier | None
) -> None:
    if params.start == "lp_tabu":
        from mkpdist.algorithms.papers.lp_tabu import tabu_start

        n = run.instance.n
        tabu_start(
            run.instance, run, params.start_iterations or (50_000 if n <= 100 else 100_000 if n <= 250 else 200_000)
        )
    while params.start == "scouting" and progress.passes < len(PASSES) and not run.should_stop():
        frontier, resumed = resumed or scouting_frontier(run, root, PASSES[progress.passes]), None
        _search(run, frontier, progress, work_for_pass(progress.start_work))
        progress.passes += 1
        progress.start_work += frontier.work
        progress.start_nodes += frontier.nodes


def _search(run: Run, frontier: Frontier, progress: _Progress, most_work: float = np.inf) -> None:
    frontier.search(
        lambda: run.checkpoint(lambda: {"progress": asdict(progress), "frontier": frontier.saved()}), most_work
    )


def _start_stats(progress: _Progress) -> dict[str, Any]:
    return {name: getattr(progress, name) for name in ("start_value", "start_seconds", "start_nodes")}


def check_start(instance: Instance, params: EnumerationParams) -> None:
    items = params.start_items or ()
    if outside := [item for item in items if not 0 <= item < instance.n]:
        raise InputError(f"start_items: item numbers run from 0 to {instance.n - 1}; got {outside[0]}")
    if len(set(items)) < len(items):
        raise InputError("start_items names an item twice; give item numbers, not a 0/1 vector")
    if (constraint := instance.exceeded(items)) is not None:
        raise InputError(f"start_items exceeds the capacity of constraint {constraint}")


def warm_up(params: EnumerationParams) -> None:
    greedy.warm_up()
    if params.start == "scouting" or params.branching == "basic":
        subtree.warm_up()
    if params.branching == "reduced_cost":
        subtree.warm_up(papers_search=True)
    if params.start == "lp_tabu":
        from mkpdist.algorithms.papers import lp_tabu

        lp_tabu.warm_up()

"""Vimont, Boussier and Vasquez (2008): a start, the range of k, then each hyperplane sum(x) = k to the end."""

from dataclasses import dataclass
from typing import Any, Literal

from mkpdist.algorithms import greedy
from mkpdist.algorithms.tree import subtree
from mkpdist.algorithms.tree.frontier import NO_CUTOFF, Frontier
from mkpdist.algorithms.tree.hyperplanes import describe, proof_by_hyperplanes
from mkpdist.algorithms.tree.scouting import Scouting
from mkpdist.algorithms.tree.subtree import Strategy
from mkpdist.errors import InputError
from mkpdist.kernels.tree.interface import GLOBAL, LOCAL, SECOND
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import parameter, solutions_parameter
from mkpdist.run.run import Run

_SHARE_FOR_START = {"best_first": 0.5, "outside_in": 0.2}  # of a time limit

_STATS_WITHOUT_SEARCH = {"nodes": 0, "k_min": None, "k_max": None, "k_left": None, "hyperplanes": ()}


@dataclass(frozen=True)
class EnumerationParams:
    branching: Literal["basic", "reduced_cost"] = parameter(
        "basic", "Branch on the basic item that is dearest to move, or as the paper does, on the dearest non-basic one."
    )
    local_propagation: bool = parameter(True, "With reduced_cost: fix the items that cost more than a node's gap.")
    second_propagation: bool = parameter(True, "With reduced_cost: also those that do so along with the flipped item.")
    global_propagation: bool = parameter(True, "With reduced_cost: test a node against its ancestors' reduced costs.")
    start: Literal["scouting", "lp_tabu", "greedy"] = parameter("scouting", "How the first solutions are found.")
    start_iterations: int | None = parameter(
        None, "Moves a hyperplane for start=lp_tabu; null is the paper's 50,000 to 200,000, by n.", least=1
    )
    start_items: tuple[int, ...] | None = parameter(
        None, "A solution to start from, as item numbers from 0.", whole_problem=True
    )
    lower_bound: float | None = parameter(
        None, "A value known to be attainable; nothing worse is sought.", whole_problem=True
    )
    order: Literal["best_first", "outside_in"] = parameter(
        "best_first", "Hyperplanes by LP bound, or k_min, k_max, k_min + 1, ... as in section 6.3."
    )
    solutions: int = solutions_parameter()

    @property
    def strategy(self) -> Strategy:
        if self.branching == "basic":
            return Strategy()
        switches = LOCAL * self.local_propagation | SECOND * self.second_propagation | GLOBAL * self.global_propagation
        return Strategy(1.0, switches)


def enumeration(instance: Instance, params: EnumerationParams, run: Run) -> None:
    """The three phases of section 2. `proof_by_hyperplanes` is phase 2, and `paper_search` has Algorithms 1 and 2."""
    root = greedy.start(instance, run)
    if root is None:  # even the LP has no solution
        run.stats.update(_STATS_WITHOUT_SEARCH)
        return
    phases = _Phases(run, root)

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


def _find_lower_bound(instance: Instance, params: EnumerationParams, run: Run, phases: "_Phases") -> None:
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


class _Phases:
    """Runs the two searches, saving as they go. A resumed run finds them as they were."""

    def __init__(self, run: Run, root: Relaxation) -> None:
        saved = run.saved_state or {}
        if "progress" in saved:
            saved = _from_first_release(saved)
        self._run = run
        self._scouting = Scouting(run, root, saved.get("scouting"))
        self._start: dict[str, Any] | None = saved.get("start")  # its stats, once it is over
        self._earlier_nodes: int = saved.get("earlier_nodes", 0)  # of a search above a false `lower_bound`
        self.hyperplanes = Frontier.restored(run, saved["hyperplanes"]) if saved.get("hyperplanes") else None

    @property
    def has_started(self) -> bool:
        return self._start is not None

    def scout(self) -> None:
        self._scouting.search(self._checkpoint)

    def end_start(self) -> None:
        run = self._run
        value = run.instance.value_of(run.items) if run.has_solution else None
        self._start = {"start_value": value, "start_seconds": run.seconds, "start_nodes": self._scouting.nodes}

    def enumerate(self, hyperplanes: Frontier) -> None:
        if self.hyperplanes and self.hyperplanes is not hyperplanes:
            self._earlier_nodes += self.hyperplanes.nodes
        self.hyperplanes = hyperplanes
        hyperplanes.search(self._checkpoint)

    def stats(self) -> dict[str, Any]:
        assert self.hyperplanes and self._start
        return {**describe(self.hyperplanes), "nodes": self._earlier_nodes + self.hyperplanes.nodes, **self._start}

    def _checkpoint(self) -> None:
        self._run.checkpoint(self._saved)

    def _saved(self) -> dict[str, Any]:
        if self.hyperplanes is None:
            return {"scouting": self._scouting.saved()}
        return {"start": self._start, "earlier_nodes": self._earlier_nodes, "hyperplanes": self.hyperplanes.saved()}


def _from_first_release(saved: dict[str, Any]) -> dict[str, Any]:
    """Its checkpoints have one frontier, which is a scouting pass until the start has a value."""
    progress, frontier = saved["progress"], saved["frontier"]
    if progress["start_value"] is None:
        schedule = {"begun": progress["passes"] + 1, "work": progress["start_work"], "nodes": progress["start_nodes"]}
        return {"scouting": {**schedule, "frontier": frontier}}
    start = {name: progress[name] for name in ("start_value", "start_seconds", "start_nodes")}
    return {"start": start, "earlier_nodes": progress["nodes_below_bound"], "hyperplanes": frontier}


ALGORITHM = Algorithm(
    "enumeration",
    "Proves the optimum, one hyperplane at a time (Vimont, Boussier and Vasquez 2008).",
    enumeration,
    EnumerationParams,
    warm_up,
    check=check_start,
    side_constraints=True,
)

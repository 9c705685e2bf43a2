"""HiGHS: as an algorithm, and as a unit to which another algorithm can hand its instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mkpdist.algorithms.external.peers.job import Ended, Job, Reporter
from mkpdist.algorithms.external.peers.peer import Inquiry, Peer
from mkpdist.algorithms.external.peers.process import SolverDied
from mkpdist.algorithms.external.peers.program import Program, tolerance
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.units import Unit


def _load() -> str:
    from highspy import Highs

    return str(Highs().version())


def _search(job: Job, reporter: Reporter) -> Ended:
    from highspy import HighsModelStatus

    from mkpdist.relaxation.highs_model import highs_model, run_highs

    program = job.program
    model = highs_model(*program.as_floats()[:3], integer=True, threads=job.threads)
    options: dict[str, Any] = {
        "random_seed": job.seed,
        "mip_feasibility_tolerance": tolerance(program.largest_entry, 1e-6),
        # Bounds come with the lines of the log, which costs far less than a call at every node.
        "output_flag": True,
        "log_to_console": False,
        "mip_min_logging_interval": 0.1,
        "time_limit": reporter.seconds_left,
    }
    for name, value in options.items():
        model.setOptionValue(name, value)
    if job.start is not None:
        model.setSolution(job.start.size, np.arange(job.start.size, dtype=np.int32), job.start.astype(float))
    model.cbMipImprovingSolution.subscribe(lambda event: reporter.solution(event.data_out.mip_solution))
    model.cbMipLogging.subscribe(lambda event: reporter.bound(event.data_out.mip_dual_bound))
    status = run_highs(model)
    solution, info = model.getSolution(), model.getInfo()
    if solution.value_valid:
        reporter.solution(solution.col_value)
    # A bound of 0 is what HiGHS shows before it has one: some item always fits.
    has_bound = status in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit) and info.mip_dual_bound > 0
    return Ended(model.modelStatusToString(status), info.mip_dual_bound if has_bound else math.inf, info.mip_node_count)


PEER = Peer("highs", "The general solver HiGHS, at zero gap.", "highspy", "highspy", _load, _search)
ALGORITHM = PEER.algorithm()


@dataclass(frozen=True)
class Handover:
    """The item numbers of a feasible start, and the seconds HiGHS may take."""

    start: Sequence[int] | Integers = ()
    seconds: float = math.inf


@dataclass(frozen=True)
class Answer:
    """`items` fit, and are no worse than the start. `bound` is valid. `cpu_seconds` were spent in the child process."""

    items: Integers
    bound: int
    cpu_seconds: float


def hand_to_highs(instance: Instance, handover: Handover, unit: Unit) -> Answer:
    """A unit function: HiGHS on one thread. If it crashes, the answer is what it had found."""
    inquiry = Inquiry(PEER, Program.of(instance))
    start, seed = np.asarray(handover.start, np.int64), int(unit.rng.integers(2**30))
    try:
        for _ in inquiry.follow(unit, start, 1, seed, handover.seconds):
            pass
        unit.outcome = "closed" if inquiry.value >= inquiry.bound else "open"
    except SolverDied:
        unit.outcome = "crashed"
    unit.work = max(0, inquiry.stats.get("nodes", 0))
    return Answer(inquiry.items, inquiry.bound, inquiry.cpu_seconds)

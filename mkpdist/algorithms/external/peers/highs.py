"""HiGHS: as an algorithm, and as a unit to which another algorithm can hand its instance."""

import math
from typing import Any

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram, tolerance
from mkpdist.algorithms.external.peers.inquiry import SEEDS, Findings, Inquiry
from mkpdist.algorithms.external.peers.messages import Ended, Reporter, Request
from mkpdist.algorithms.external.peers.peer import Peer
from mkpdist.interpreter import ChildDied
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.units import Unit

DEFAULT_TOLERANCE = 1e-6  # HiGHS's own


def _load() -> str:
    from highspy import Highs

    return str(Highs().version())


def _search(request: Request, reporter: Reporter) -> Ended:
    from highspy import HighsModelStatus

    from mkpdist.relaxation.highs_model import highs_model, run_highs

    program = request.program
    model = highs_model(*program.as_floats(), integer=True, threads=request.threads)
    options: dict[str, Any] = {
        "random_seed": request.seed,
        "mip_feasibility_tolerance": tolerance(program.largest_entry, DEFAULT_TOLERANCE),
        # Bounds come with the lines of the log, which costs far less than a call at every node.
        "output_flag": True,
        "log_to_console": False,
        "mip_min_logging_interval": 0.1,
        "time_limit": reporter.seconds_left,
    }
    for name, value in options.items():
        model.setOptionValue(name, value)
    if request.start is not None:
        model.setSolution(
            request.start.size, np.arange(request.start.size, dtype=np.int32), request.start.astype(float)
        )
    model.cbMipImprovingSolution.subscribe(lambda event: reporter.solution(event.data_out.mip_solution))
    model.cbMipLogging.subscribe(lambda event: reporter.bound(event.data_out.mip_dual_bound))
    status = run_highs(model)
    solution, info = model.getSolution(), model.getInfo()
    if solution.value_valid:
        reporter.solution(solution.col_value)
    bound = math.inf
    if status == HighsModelStatus.kInfeasible:
        bound = -math.inf
    elif status == HighsModelStatus.kOptimal:
        bound = info.mip_dual_bound
    elif status == HighsModelStatus.kTimeLimit and math.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound or math.inf  # 0 is what HiGHS shows before it has a bound
    return Ended(model.modelStatusToString(status), bound, info.mip_node_count)


PEER = Peer("highs", "The general solver HiGHS, at zero gap.", "highspy", "highspy", _load, _search)
ALGORITHM = PEER.algorithm()


def hand_to_highs(instance: Instance, attempt: tuple[Integers, float], unit: Unit) -> Findings:
    """A unit function: HiGHS on one thread, from these items for so many seconds. A crash keeps what it had found."""
    start, seconds = attempt
    inquiry = Inquiry(PEER.name, BinaryProgram.of(instance))
    try:
        for _ in inquiry.follow(unit, start, 1, int(unit.rng.integers(SEEDS)), seconds):
            pass
        unit.outcome = "closed" if inquiry.is_closed else "open"
    except ChildDied:
        unit.outcome = "crashed"
    unit.work = max(0, inquiry.stats.get("nodes", 0))
    return inquiry.findings

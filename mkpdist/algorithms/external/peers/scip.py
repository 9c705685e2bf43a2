"""SCIP, through PySCIPOpt."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import listed_rows, tolerance
from mkpdist.algorithms.external.peers.messages import Ended, Reporter, Request
from mkpdist.algorithms.external.peers.peer import Peer

DEFAULT_TOLERANCE = 1e-6  # SCIP's own


def _load() -> str:
    from pyscipopt import Model

    model = Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def _search(request: Request, reporter: Reporter) -> Ended:
    """Several threads race with different seeds: SCIP's concurrent mode would show nothing until it ends."""
    decided = threading.Event()
    with ThreadPoolExecutor(request.threads) as threads:
        ends = list(threads.map(lambda k: _race(request, request.seed + k, reporter, decided), range(request.threads)))
    best = min(ends, key=lambda end: (end.status != "optimal", end.bound))
    return Ended(best.status, best.bound, sum(end.nodes for end in ends))


def _race(request: Request, seed: int, reporter: Reporter, decided: threading.Event) -> Ended:
    from pyscipopt import SCIP_EVENTTYPE

    model, x = _model(request)

    def report_solution(*_: Any) -> None:
        best = model.getBestSol()
        reporter.solution([model.getSolVal(best, variable) for variable in x])

    def report_bound(*_: Any) -> None:
        if not model.isInfinity(bound := model.getDualbound()):
            reporter.bound(bound)

    def leave_if_decided(*_: Any) -> None:
        if decided.is_set():
            model.interruptSolve()

    model.attachEventHandlerCallback(report_solution, [SCIP_EVENTTYPE.BESTSOLFOUND], name="solutions")
    # Not DUALBOUNDIMPROVED: it also fires when an unfinished tree is freed, with the best solution for a bound.
    model.attachEventHandlerCallback(report_bound, [SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.LPSOLVED], name="bounds")
    if request.threads > 1:
        model.attachEventHandlerCallback(leave_if_decided, [SCIP_EVENTTYPE.NODEFOCUSED], name="race")
    model.setParams({"randomization/randomseedshift": seed, "limits/time": reporter.seconds_left})
    try:
        model.optimizeNogil()
    finally:
        decided.set()
    if model.getNSols():
        report_solution()
    status, bound, nodes = model.getStatus(), model.getDualbound(), model.getNTotalNodes()
    has_bound = status in ("optimal", "timelimit", "userinterrupt") and not model.isInfinity(abs(bound))
    if not has_bound:
        bound = -math.inf if status == "infeasible" else math.inf
    model.freeProb()  # the callbacks hold the model in a cycle, and with it the whole tree
    return Ended(status, bound, nodes)


def _model(request: Request) -> tuple[Any, list[Any]]:
    from pyscipopt import Model, quicksum

    program, model = request.program, Model()
    model.hideOutput()
    # SCIP measures a violation relative to the capacity.
    feasibility = tolerance(max(program.largest_entry, int(abs(program.b).max())), DEFAULT_TOLERANCE)
    model.setParams({"limits/gap": 0, "limits/absgap": 0, "numerics/feastol": feasibility, "misc/catchctrlc": False})
    c, A, b = program.as_floats()
    x = [model.addVar(vtype="B", obj=profit) for profit in c.tolist()]
    model.setMaximize()
    for (items, weights), capacity in zip(listed_rows(A), b.tolist(), strict=True):
        model.addCons(quicksum(weight * x[j] for j, weight in zip(items, weights, strict=True)) <= capacity)
    if request.start is not None:
        start = model.createSol()
        for j in np.flatnonzero(request.start):
            model.setSolVal(start, x[j], 1)
        model.addSol(start)
    return model, x


PEER = Peer("scip", "The general solver SCIP, at zero gap (optional).", "pyscipopt", "PySCIPOpt", _load, _search)
ALGORITHM = PEER.algorithm()

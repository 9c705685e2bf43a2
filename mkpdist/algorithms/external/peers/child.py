"""The child process: loads one solver, then answers requests."""

import math
from importlib import import_module

import numpy as np

from mkpdist.algorithms.external.peers.binary_program import BinaryProgram
from mkpdist.algorithms.external.peers.messages import Certified, Ready, Reporter
from mkpdist.interpreter import Parent
from mkpdist.relaxation.dual_bound import safe_bound


def main(name: str) -> None:
    parent = Parent()
    peer = import_module(f"mkpdist.algorithms.external.peers.{name}").PEER
    parent.send(Ready(peer.load()))
    while True:
        request = parent.inbox.get()
        reporter = Reporter(request, parent.send)
        if request.lp_seconds:
            parent.send(Certified(_lp_bound(request.program, request.lp_seconds)))
        parent.send(peer.search(request, reporter))


def _lp_bound(program: BinaryProgram, seconds: float) -> float:
    """A safe bound from HiGHS's multipliers, however poor they are; -inf if they prove that there is no solution."""
    from mkpdist.relaxation.highs_model import highs_model, run_highs  # not at the top: CP-SAT's child must not load it

    c, A, b = program.as_floats()
    model = highs_model(c, A, b)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("time_limit", seconds)
    if run_highs(model).name == "kInfeasible":
        _, has_ray, ray = model.getDualRay()  # type: ignore[attr-defined]  # its stubs lack it
        if has_ray and safe_bound(np.zeros(len(c)), A, b, np.abs(ray)) < 0:
            return -math.inf
    solution = model.getSolution()
    duals = np.abs(solution.row_dual) if solution.dual_valid else np.zeros(len(b))
    return safe_bound(program.c.astype(float), A, b, duals * program.profit_scale)

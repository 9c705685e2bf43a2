"""The child process: loads one solver, then answers requests."""

from importlib import import_module

from mkpdist.algorithms.external.peers.lp_bound import lp_bound
from mkpdist.algorithms.external.peers.messages import Certified, Ready, Reporter
from mkpdist.interpreter import Parent

LP_SHARE_OF_TIME = 0.2


def main(name: str) -> None:
    parent = Parent()
    peer = import_module(f"mkpdist.algorithms.external.peers.{name}").PEER
    parent.send(Ready(peer.load()))
    while True:
        request = parent.inbox.get()
        reporter = Reporter(request, parent.send)
        if not peer.believed_on(request.program):
            parent.send(Certified(lp_bound(request.program, LP_SHARE_OF_TIME * reporter.seconds_left)))
        parent.send(peer.search(request, reporter))

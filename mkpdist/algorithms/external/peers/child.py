"""The child process: loads one solver, then takes pickled requests on standard input until that closes."""

import os
import pickle
import threading
from importlib import import_module
from queue import SimpleQueue

from mkpdist.algorithms.external.peers.lp_bound import lp_bound
from mkpdist.algorithms.external.peers.messages import Certified, Message, Ready, Reporter, Request

LP_SHARE_OF_TIME = 0.2


def main(name: str) -> None:
    line = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver's banner must not land among the messages
    requests: SimpleQueue[Request] = SimpleQueue()

    def send(message: Message) -> None:
        pickle.dump(message, line)
        line.flush()

    def listen() -> None:
        try:
            with os.fdopen(os.dup(0), "rb") as pipe:
                while True:
                    requests.put(pickle.load(pipe))
        finally:
            os._exit(0)  # the parent is gone, however it died: do not solve on for no one

    threading.Thread(target=listen, daemon=True).start()
    peer = import_module(f"mkpdist.algorithms.external.peers.{name}").PEER
    send(Ready(peer.load()))
    while True:
        request = requests.get()
        reporter = Reporter(request, send)
        if not peer.believed_on(request.program):
            send(Certified(lp_bound(request.program, LP_SHARE_OF_TIME * reporter.seconds_left)))
        send(peer.search(request, reporter))

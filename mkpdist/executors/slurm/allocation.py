"""A Ray on the nodes of the Slurm job that this process is in. This node is the head."""

import os
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from mkpdist.executors.ray.backend import RayBackend
from mkpdist.executors.ray.clusters import OwnCluster, local_ip_towards
from mkpdist.executors.slurm.commands import SlurmError, node_address, node_names
from mkpdist.interpreter import python_running

_TRIES, _SECONDS_BETWEEN_TRIES = 5, 15.0  # for a node that is slow to take its step
_LEAVING_SECONDS = 5.0


@contextmanager
def allocation_backend(notify: Callable[[str], None]) -> Iterator[RayBackend]:
    """Work starts on this node at once, and on each other one as it comes. `notify` is called from threads too."""
    here = os.environ["SLURMD_NODENAME"]
    others = [name for name in node_names(os.environ["SLURM_JOB_NODELIST"]) if name != here]
    cluster = OwnCluster(int(os.environ["SLURM_CPUS_PER_TASK"]), _own_ip(others) if others else None, 1 + len(others))
    with closing(RayBackend(cluster)) as backend, closing(_NodeSteps(others, cluster, backend, notify)):
        backend.begin_sweep(notify)
        yield backend


def _own_ip(others: list[str]) -> str:
    """The one at which the other nodes reach us. A host's own name often stands for a loopback address."""
    for name in others:
        with suppress(OSError, SlurmError):
            return local_ip_towards(node_address(name))
    return socket.gethostbyname(socket.gethostname())


class _NodeSteps:
    """One job step for each node, since a step of all would wait for the slowest and fail with any."""

    def __init__(self, names: list[str], cluster: OwnCluster, backend: RayBackend, notify: Callable[[str], None]):
        self._cluster, self._backend, self._notify = cluster, backend, notify
        self._steps: list[subprocess.Popen[str]] = []
        self._closed = threading.Event()
        for name in names:
            threading.Thread(target=self._keep_node, args=[name], daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        for step in self._steps:
            assert step.stdin
            step.stdin.close()  # upon which the node clears its Ray away
        deadline = time.monotonic() + _LEAVING_SECONDS
        for step in self._steps:
            with suppress(subprocess.TimeoutExpired):
                step.wait(max(0.0, deadline - time.monotonic()))
            step.kill()

    def _keep_node(self, name: str) -> None:
        while not self._backend.head:
            if self._closed.wait(0.1):
                return
        for tried in range(1, _TRIES + 1):
            step = self._start_step(name)
            self._steps.append(step)
            assert step.stdout
            said = step.stdout.read().strip().partition("\n")[0]
            if self._closed.wait(1):  # a job that is cancelled ends its steps first
                return
            if tried in (1, _TRIES):
                then = "trying again" if tried == 1 else "going on without it"
                self._notify(f"Ray is not running on node {name}; {then}" + (f": {said:.300}" if said else ""))
            if self._closed.wait(_SECONDS_BETWEEN_TRIES):
                return

    def _start_step(self, name: str) -> "subprocess.Popen[str]":
        cpus = str(self._cluster.cpus)
        where = ["--nodes=1", "--ntasks=1", f"--nodelist={name}", f"--cpus-per-task={cpus}"]
        node = python_running("mkpdist.executors.ray.node_process", self._backend.head, cpus)
        return subprocess.Popen(
            ["srun", *where, "--export=ALL", "--mpi=none", "--quiet", "--job-name=ray", *node],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            env=self._cluster.node_environment(),  # with the token, which anyone could read on a command line
        )

"""The cluster's nodes: which are alive, and how many CPUs they have for us."""

import threading
import time
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import ray

from mkpdist.executors.jobs import ClusterLost

_SURVEY_SECONDS = 1.0


@dataclass(frozen=True)
class Node:
    name: str  # as in the column `node`
    cpus: int


class Nodes:
    """`post` hands a function to the scheduler's thread, on which `on_loss` then hears the id of each dead node."""

    def __init__(self, post: Callable[[Callable[[], None]], None], on_loss: Callable[[str, Node], None]) -> None:
        self.unfit: set[str] = set()
        self.usable: dict[str, Node] = {}  # by id
        self._post, self._on_loss = post, on_loss
        self._own_id = ray.get_runtime_context().get_node_id()
        self.alive: dict[str, Node] = {}
        self._update(_survey())
        # On a thread, so that a head that does not answer cannot keep checkpoints from reaching the driver.
        threading.Thread(target=self._keep_surveying, daemon=True).start()

    def cpus(self, avoided: Set[str] = frozenset()) -> list[int]:
        """Of each usable node."""
        return [node.cpus for node_id, node in self.usable.items() if node_id not in avoided]

    def reject(self, node_id: str) -> None:
        self.unfit.add(node_id)
        self._update(self.alive)

    def remove(self, node_id: str) -> None:
        """It is known to be dead before the next survey shows it."""
        self._update({other: node for other, node in self.alive.items() if other != node_id})

    def _update(self, alive: dict[str, Node]) -> None:
        before, self.alive = self.alive, alive
        self.usable = {node_id: node for node_id, node in alive.items() if node.cpus and node_id not in self.unfit}
        for node_id in before.keys() - alive.keys():
            if node_id == self._own_id:
                raise ClusterLost("it has given up this machine's node")
            self._on_loss(node_id, before[node_id])

    def _keep_surveying(self) -> None:
        while True:
            time.sleep(_SURVEY_SECONDS)
            with suppress(Exception):  # the driver watches the head
                self._post(partial(self._update, _survey()))


def _survey() -> dict[str, Node]:
    return {
        node["NodeID"]: Node(
            f"{node['NodeManagerHostname']}/{node['NodeID'][:8]}", int(node["Resources"].get("CPU", 0))
        )
        for node in ray.nodes()
        if node["Alive"]
    }

"""Our actors on the cluster: created as they are needed, and replaced when they die.

A worker holds one CPU. A run with several workers also gets a coordinator, which holds none, to hand out its units.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Set
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from mkpdist.executors.jobs import DEATHS_ALLOWED, ClusterLost
from mkpdist.executors.ray import shell
from mkpdist.executors.ray.messages import WorkerContext
from mkpdist.executors.ray.nodes import Node, Nodes
from mkpdist.run.machine import Machine

_MOST_CREATED_AT_ONCE = 50
_LAST_OUTPUT_SECONDS = 15.0  # for a node to tell what its dead actors had printed
# One call waits for work, with room beside it for `stop`, `add_workers`, `ping` and `is_overdue`.
# Restarting is our job.
_ACTOR_OPTIONS: dict[str, Any] = {"max_concurrency": 4, "max_restarts": 0, "enable_task_events": False}
# From the messages of Ray's errors. Should they change, only our own messages get later or longer.
_NODE_DEATH, _NEVER_RAN, _LOW_MEMORY = "node was terminated", "The actor never ran", "low on memory"

OnAnswer = Callable[[Any], None]


@dataclass(eq=False)
class Actor:
    number: int
    handle: Any
    holds_cpu: bool
    node_id: str = ""
    machine: Machine | None = None  # once it has answered
    last_output: str = ""  # the file on its node that gets its output if it dies
    warm: set[bytes] = field(default_factory=set)  # the digests of the works that it has warmed up for
    holds: tuple[object, object] = (None, None)  # the work and the instance that it was last sent
    job: int | None = None
    is_gone: bool = False
    deferred: list[Callable[[], None]] = field(default_factory=list)  # calls that wait for its first answer

    @property
    def node(self) -> str:
        return self.machine.node if self.machine else ""


class Actors:
    """`on_death` hears of actors that die while they serve a job. `post` is as for `Nodes`."""

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        notify: Callable[[str], None],
        on_death: Callable[[Actor, str], None],
    ) -> None:
        self._post, self._notify, self._on_death = post, notify, on_death
        cloudpickle.register_pickle_by_value(shell)
        self._shell: Any = ray.remote(**_ACTOR_OPTIONS)(shell.Shell)
        self._is_any_hung: Any = ray.remote(num_cpus=0, max_retries=0)(shell.is_any_hung)
        self._read_last_output: Any = ray.remote(num_cpus=0, max_retries=0)(shell.read_last_output)
        self._context = WorkerContext()
        self._numbers = count()
        self._workers: set[Actor] = set()
        self._coordinators: set[Actor] = set()
        self._idle: dict[str, list[Actor]] = defaultdict(list)  # workers, by node
        self._nodes_with_deaths: set[str] = set()
        self._failed_starts: int | None = 0  # None once a start has succeeded
        self.idle = 0
        self.arrived_at = time.monotonic()
        self.nodes = Nodes(post, self._on_node_loss)

    def use_context(self, context: WorkerContext) -> None:
        if context != self._context:
            self._context = context
            for actor in self._workers | self._coordinators:
                self.kill(actor)

    def grow_to(self, workers: int) -> None:
        """Those for which there is no CPU yet wait in Ray's queue for a node to join."""
        unfit = {"label_selector": {"ray.io/node-id": f"!in({','.join(self.nodes.unfit)})"}} if self.nodes.unfit else {}
        for _ in range(min(workers - len(self._workers), _MOST_CREATED_AT_ONCE)):
            self._workers.add(self._create(num_cpus=1, **unfit))

    def shrink_to(self, workers: int) -> None:
        if (surplus := len(self._workers) - workers) > 0:
            unused = [worker for worker in self._workers if worker.job is None]
            unused.sort(key=lambda worker: worker.machine is not None)  # first those that have not started yet
            for worker in unused[:surplus]:
                self.kill(worker)
        # A coordinator holds no CPU, yet an autoscaler keeps its node up.
        if unneeded := [coordinator for coordinator in self._coordinators if coordinator.job is None]:
            in_use = {worker.node_id for worker in self._workers}
            for coordinator in unneeded:
                if coordinator.node_id not in in_use:
                    self.kill(coordinator)

    def idle_workers(self, avoided: Set[str]) -> dict[str, int]:
        """Their number, by the id of each node that has any."""
        return {node_id: len(idle) for node_id, idle in self._idle.items() if idle and node_id not in avoided}

    def take_workers_on(self, node_id: str, wanted: int, job: int | None) -> list[Actor]:
        idle = self._idle[node_id]
        taken = [idle.pop() for _ in range(min(wanted, len(idle)))]
        for worker in taken:
            worker.job = job
        self.idle -= len(taken)
        return taken

    def take_workers(self, wanted: int, job: int | None, avoided: Set[str]) -> list[Actor]:
        """As many as are idle, from as few nodes as possible."""
        taken: list[Actor] = []
        idle = self.idle_workers(avoided)
        for node_id in sorted(idle, key=idle.__getitem__, reverse=True):
            taken += self.take_workers_on(node_id, wanted - len(taken), job)
        return taken

    def take_coordinator(self, node_id: str, job: int | None) -> Actor:
        """On the node of the run's workers, whose CPUs it uses if the algorithm has threads of its own."""
        coordinator = next((it for it in self._coordinators if it.node_id == node_id and it.job is None), None)
        if coordinator is None:
            coordinator = self._create(num_cpus=0, scheduling_strategy=_only_on(node_id))
            coordinator.node_id = node_id
            self._coordinators.add(coordinator)
        coordinator.job = job
        return coordinator

    @property
    def has_coordinator(self) -> bool:
        return bool(self._coordinators)

    def release(self, actor: Actor) -> None:
        actor.job = None
        if actor.holds_cpu and not actor.is_gone:
            idle = self._idle[actor.node_id]
            idle.insert(len(idle) if actor.warm else 0, actor)  # taken from the end, so the warm ones go first
            self.idle += 1

    def kill(self, actor: Actor) -> None:
        if actor.is_gone:
            return
        actor.is_gone = True
        self._workers.discard(actor)
        self._coordinators.discard(actor)
        if actor in self._idle.get(actor.node_id, ()):
            self._idle[actor.node_id].remove(actor)
            self.idle -= 1
        ray.kill(actor.handle)

    def recheck_node(self, node_id: str) -> None:
        """After a death there, its idle workers must answer before they get work, as the whole node may be gone.

        So one node's death costs a run one of its tries, however many workers the node had.
        """
        self._nodes_with_deaths.add(node_id)
        for worker in self.take_workers_on(node_id, self.idle, None):
            self._greet(worker)

    def call(self, actor: Actor, on_answer: OnAnswer, method: str, *arguments: Any) -> None:
        if actor.machine:
            self._await(actor, actor.handle.call.remote(method, *arguments), on_answer)
        else:
            actor.deferred.append(partial(self.call, actor, on_answer, method, *arguments))

    def ask_if_hung(self, actors: list[Actor], key: int, on_hung: Callable[[], None]) -> None:
        """Each of their nodes is asked about its own. A node that is lost or cut off gives no answer."""

        def on_done(future: Future[bool]) -> None:
            if not future.exception() and future.result():
                self._post(on_hung)

        for node_id, neighbours in _by_node(actors).items():
            handles = [actor.handle for actor in neighbours]
            answer = self._is_any_hung.options(scheduling_strategy=_only_on(node_id)).remote(handles, key)
            answer.future().add_done_callback(on_done)

    def fetch_last_output(self, dead: list[Actor], on_output: Callable[[bytes], None]) -> None:
        """What they printed and never sent. A node that is lost or cut off adds nothing."""
        answers = [
            self._read_last_output.options(scheduling_strategy=_only_on(node_id)).remote(
                [it.last_output for it in actors]
            )
            for node_id, actors in _by_node(dead).items()
            if node_id in self.nodes.alive
        ]

        def gather() -> None:
            output, deadline = b"", time.monotonic() + _LAST_OUTPUT_SECONDS
            for answer in answers:
                with suppress(Exception):
                    output += answer.future().result(deadline - time.monotonic())
            self._post(partial(on_output, output))

        threading.Thread(target=gather, daemon=True).start()

    def _create(self, **options: Any) -> Actor:
        actor = Actor(next(self._numbers), self._shell.options(**options).remote(), holds_cpu=options["num_cpus"] > 0)
        self._greet(actor)
        return actor

    def _await(self, actor: Actor, answer: Any, on_answer: OnAnswer) -> None:
        def handle(future: Future[Any]) -> None:
            if actor.is_gone:
                return
            if error := future.exception():
                self._on_actor_death(actor, str(error))
            else:
                on_answer(future.result())

        # Callbacks cost the same however many calls are open, whereas `ray.wait` looks at them all each time.
        answer.future().add_done_callback(lambda future: self._post(partial(handle, future)))

    def _greet(self, actor: Actor) -> None:
        self._await(actor, actor.handle.greet.remote(vars(self._context)), partial(self._on_greeting, actor))

    def _on_greeting(self, actor: Actor, greeting: dict[str, Any]) -> None:
        actor.node_id = greeting["node_id"]
        if "fault" in greeting:
            self._reject_node_of(actor, greeting["host"], greeting["fault"])
            return
        actor.machine = Machine(**greeting["machine"])
        actor.last_output = greeting["last_output"]
        self._failed_starts = None
        self.arrived_at = time.monotonic()
        if actor.holds_cpu:
            self.release(actor)
        while actor.deferred:
            actor.deferred.pop(0)()

    def _reject_node_of(self, actor: Actor, host: str, fault: str) -> None:
        self.kill(actor)
        self.nodes.reject(actor.node_id)
        cause = f"the Python on node {host}/{actor.node_id[:8]} {fault}"
        if not self.nodes.usable:
            raise ClusterLost(f"no node can run mkpdist: {cause}")
        self._notify(f"Leaving out a node: {cause}")

    def _on_node_loss(self, node_id: str, node: Node) -> None:
        lost = [actor for actor in self._workers | self._coordinators if actor.node_id == node_id]
        if lost or node_id in self._nodes_with_deaths:
            self._notify(f"Lost node {node.name}; what it was working on is done again elsewhere")
        for actor in lost:
            if not actor.is_gone:
                self._on_actor_death(actor, f"node {node.name} was lost")

    def _on_actor_death(self, actor: Actor, reason: str) -> None:
        self.kill(actor)
        self._nodes_with_deaths.add(actor.node_id)
        is_node_dead = _NODE_DEATH in reason
        if actor.job is not None:
            self._on_death(actor, reason)
        elif not actor.machine and not is_node_dead:
            self._on_failed_start(reason)
        if is_node_dead:
            self.nodes.remove(actor.node_id)

    def _on_failed_start(self, reason: str) -> None:
        cause = known_cause(reason) or reason.partition(_NEVER_RAN)[0].strip().rpartition("\n")[2].strip()
        self._notify(f"A worker could not start, and is replaced: {cause:.300}")
        if self._failed_starts is not None:
            self._failed_starts += 1
            if self._failed_starts > DEATHS_ALLOWED * (len(self._workers) + 1):
                raise ClusterLost(f"no worker can start: {cause:.300}")


def known_cause(reason: str) -> str:
    """Of an actor's death, from Ray's long message."""
    return "Ray killed it, as its node was running out of memory" if _LOW_MEMORY in reason else ""


def _by_node(actors: list[Actor]) -> dict[str, list[Actor]]:
    """Those that have started."""
    by_node = defaultdict(list)
    for actor in actors:
        if actor.machine:
            by_node[actor.node_id].append(actor)
    return by_node


def _only_on(node_id: str) -> NodeAffinitySchedulingStrategy:
    """With a soft affinity, Ray would put an actor that holds no CPU anywhere."""
    return NodeAffinitySchedulingStrategy(node_id, soft=False)

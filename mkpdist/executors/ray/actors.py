"""Our actors on the cluster: created as they are needed, and replaced when they die.

A worker holds one CPU. A run with several workers also gets a coordinator, which holds none, to hand out its units.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from mkpdist.errors import InputError
from mkpdist.executors.jobs import DEATHS_ALLOWED
from mkpdist.executors.ray import shell
from mkpdist.executors.ray.context import WorkerContext
from mkpdist.executors.ray.nodes import Node, Nodes
from mkpdist.run.machine import Machine

_MOST_CREATED_AT_ONCE = 50
# One call waits for work, with room beside it for `stop`, `add_workers`, `ping` and `is_overdue`.
# Restarting is our job.
_ACTOR_OPTIONS: dict[str, Any] = {"max_concurrency": 4, "max_restarts": 0, "enable_task_events": False}
# From the messages of Ray's errors. Should they change, only our own messages get later or longer.
_NODE_DEATH, _NEVER_RAN = "node was terminated", "The actor never ran"

OnAnswer = Callable[[Any], None]


@dataclass(eq=False)
class Actor:
    number: int
    handle: Any
    holds_cpu: bool
    node_id: str = ""
    machine: Machine | None = None  # once it has answered
    warm: set[bytes] = field(default_factory=set)  # the digests of the works that it has warmed up for
    holds: tuple[object, object] = (None, None)  # the work and the instance that it was last sent
    job: int | None = None
    is_gone: bool = False
    deferred: list[Callable[[], None]] = field(default_factory=list)  # calls that wait for its first answer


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

    def idlest_node(self) -> tuple[str, int]:
        """The id of the node with the most idle workers, and their number."""
        node_id = max(self._idle, key=lambda node_id: len(self._idle[node_id]), default="")
        return node_id, len(self._idle.get(node_id, ()))

    def take_workers_on(self, node_id: str, wanted: int, job: int | None) -> list[Actor]:
        idle = self._idle[node_id]
        taken = [idle.pop() for _ in range(min(wanted, len(idle)))]
        for worker in taken:
            worker.job = job
        self.idle -= len(taken)
        return taken

    def take_workers(self, wanted: int, job: int | None) -> list[Actor]:
        """As many as are idle, from as few nodes as possible."""
        taken: list[Actor] = []
        while len(taken) < wanted and self.idle:
            taken += self.take_workers_on(self.idlest_node()[0], wanted - len(taken), job)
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
            self._idle[actor.node_id].append(actor)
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

        by_node = defaultdict(list)
        for actor in actors:
            if actor.machine:
                by_node[actor.node_id].append(actor.handle)
        for node_id, handles in by_node.items():
            answer = self._is_any_hung.options(scheduling_strategy=_only_on(node_id)).remote(handles, key)
            answer.future().add_done_callback(on_done)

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
        if "lacks" in greeting:
            self._reject_node_of(actor, greeting["host"], greeting["lacks"])
            return
        actor.machine = Machine(**greeting["machine"])
        self._failed_starts = None
        self.arrived_at = time.monotonic()
        if actor.holds_cpu:
            self.release(actor)
        while actor.deferred:
            actor.deferred.pop(0)()

    def _reject_node_of(self, actor: Actor, host: str, lacking: list[str]) -> None:
        self.kill(actor)
        self.nodes.reject(actor.node_id)
        cause = f"the Python on node {host}/{actor.node_id[:8]} lacks {', '.join(lacking)}; install mkpdist there"
        if not self.nodes.cpus:
            raise InputError(f"no node can run mkpdist: {cause}")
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
        cause = reason.partition(_NEVER_RAN)[0].strip().rpartition("\n")[2].strip()
        self._notify(f"A worker could not start, and is replaced: {cause:.300}")
        if self._failed_starts is not None:
            self._failed_starts += 1
            if self._failed_starts > DEATHS_ALLOWED * (len(self._workers) + 1):
                raise InputError(f"no worker can start: {cause:.300}")


def _only_on(node_id: str) -> NodeAffinitySchedulingStrategy:
    """With a soft affinity, Ray would put an actor that holds no CPU anywhere."""
    return NodeAffinitySchedulingStrategy(node_id, soft=False)

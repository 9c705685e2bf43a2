"""The driver's processes on the cluster: hired as they are needed, and replaced when they die.

Each worker holds one CPU. A run with several workers also gets a host, which holds none, to hand out its units.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from mkpdist.errors import InputError
from mkpdist.executors.jobs import DEATHS_ALLOWED
from mkpdist.executors.ray import shell
from mkpdist.executors.ray.nodes import Nodes
from mkpdist.run.machine import Machine

_MOST_HIRED_AT_ONCE = 50
# One call waits for work, with room beside it for `stop` and `reinforce`. Restarting is the driver's job.
_ACTOR_OPTIONS: dict[str, Any] = {"max_concurrency": 3, "max_restarts": 0, "enable_task_events": False}


@dataclass(eq=False)
class Member:
    number: int
    actor: Any
    holds_cpu: bool
    node_id: str = ""
    machine: Machine | None = None  # once it has answered
    warm: set[object] = field(default_factory=set)  # the works it has warmed up for
    holds: tuple[object, object] = (None, None)  # the work and the instance that it was last sent
    job: int | None = None
    is_gone: bool = False
    deferred: list[Callable[[], None]] = field(default_factory=list)


Then = Callable[[Any], None]


class Roster:
    """`on_death` hears of members that die while they serve a job."""

    def __init__(self, nodes: Nodes, notify: Callable[[str], None], on_death: Callable[[Member, str], None]) -> None:
        self._nodes, self._notify, self._on_death = nodes, notify, on_death
        cloudpickle.register_pickle_by_value(shell)
        self._shell: Any = ray.remote(**_ACTOR_OPTIONS)(shell.Shell)
        self._numbers = count()
        self._answers: SimpleQueue[tuple[Member, Then, Future[Any]]] = SimpleQueue()
        self._workers: set[Member] = set()
        self._idle: dict[str, list[Member]] = defaultdict(list)  # by node
        self._idle_hosts: list[Member] = []
        self._failed_starts: int | None = 0  # None once a start has succeeded
        self.idle = 0
        self.arrived_at = time.monotonic()

    def staff(self, wanted: int) -> None:
        """Hire or dismiss workers. Those for whom there is no CPU yet wait in Ray's queue for a node to join."""
        for _ in range(min(wanted - len(self._workers), _MOST_HIRED_AT_ONCE)):
            self._workers.add(self._hire(num_cpus=1))
        if (surplus := len(self._workers) - wanted) > 0:
            unused = [member for member in self._workers if member.job is None]
            for member in sorted(unused, key=lambda member: member.machine is not None)[:surplus]:
                self.dismiss(member)

    def take_workers(self, wanted: int, job: int) -> list[Member]:
        """As many as are idle, from as few nodes as possible."""
        taken: list[Member] = []
        while len(taken) < wanted and self.idle:
            members = max(self._idle.values(), key=len)
            while members and len(taken) < wanted:
                taken.append(members.pop())
                taken[-1].job = job
                self.idle -= 1
        return taken

    def take_host(self, node_id: str, job: int) -> Member:
        """On the node of the run's workers, whose CPUs it uses if the algorithm has threads of its own."""
        host = next((host for host in self._idle_hosts if host.node_id == node_id or self._nodes.is_local), None)
        if host:
            self._idle_hosts.remove(host)
        else:
            host = self._hire(num_cpus=0, scheduling_strategy=NodeAffinitySchedulingStrategy(node_id, soft=True))
        host.job = job
        return host

    def hire_host_early(self) -> None:
        """On one machine there is no doubt where it will be needed, so it can start along with the workers."""
        if self._nodes.is_local:
            self._idle_hosts.append(self._hire(num_cpus=0))

    def release(self, member: Member) -> None:
        member.job = None
        if member.is_gone:
            return
        if member.holds_cpu:
            self._idle[member.node_id].append(member)
            self.idle += 1
        else:
            self._idle_hosts.append(member)

    def dismiss(self, member: Member) -> None:
        if member.is_gone:
            return
        member.is_gone = True
        self._workers.discard(member)
        if member in self._idle_hosts:
            self._idle_hosts.remove(member)
        elif member in self._idle.get(member.node_id, ()):
            self._idle[member.node_id].remove(member)
            self.idle -= 1
        ray.kill(member.actor)

    def doubt(self) -> None:
        """After a death, the idle must answer again before they get work: their node may be gone too."""
        for host in list(self._idle_hosts):
            if not self._nodes.is_local:
                self.dismiss(host)
        for member in self.take_workers(self.idle, -1):
            member.job = None
            self._greet(member)

    def call(self, member: Member, then: Then, method: str, *arguments: Any) -> None:
        """`then` gets the answer, during a later `hear`."""
        if member.machine:
            self._await(member, member.actor.call.remote(method, *arguments), then)
        else:
            member.deferred.append(lambda: self.call(member, then, method, *arguments))

    def hear(self, seconds: float) -> None:
        """Wait for an answer, and deal with all that are there."""
        with suppress(Empty):
            answers = [self._answers.get(timeout=seconds)]
            answers += [self._answers.get() for _ in range(self._answers.qsize())]
            for member, then, future in answers:
                if member.is_gone:
                    continue
                if error := future.exception():
                    self._bury(member, error)
                else:
                    then(future.result())

    def _await(self, member: Member, answer: Any, then: Then) -> None:
        # Callbacks cost the same however many calls are open, whereas `ray.wait` looks at them all each time.
        answer.future().add_done_callback(lambda future: self._answers.put((member, then, future)))

    def _hire(self, **options: Any) -> Member:
        if self._nodes.unfit and options["num_cpus"]:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._nodes.unfit)})"}
        member = Member(next(self._numbers), self._shell.options(**options).remote(), options["num_cpus"] > 0)
        self._greet(member)
        return member

    def _greet(self, member: Member, *, with_code: bool = False) -> None:
        answer = self._nodes.greet(member.actor, with_code=with_code)
        self._await(member, answer, lambda greeting: self._welcome(member, greeting))

    def _welcome(self, member: Member, greeting: dict[str, Any]) -> None:
        member.node_id = greeting["node_id"]
        if "lacks" in greeting:
            self._nodes.reject(member.node_id, greeting["host"], greeting["lacks"])
            self._bury(member, RuntimeError("its node is unfit"), is_news=False)
        elif "machine" not in greeting:
            self._notify(f"Sending this version of mkpdist to node {greeting['host']}/{member.node_id[:8]}")
            self._greet(member, with_code=True)
        else:
            member.machine, self._failed_starts, self.arrived_at = (
                Machine(**greeting["machine"]),
                None,
                time.monotonic(),
            )
            if member.holds_cpu:
                self.release(member)
            while member.deferred:
                member.deferred.pop(0)()

    def _bury(self, member: Member, error: BaseException, *, is_news: bool = True) -> None:
        self.dismiss(member)
        if member.job is not None:
            self._on_death(member, str(error))
        elif is_news and not member.machine:
            cause = str(error).strip().splitlines()[-1]
            self._notify(f"A worker could not start, and is replaced: {cause:.300}")
            if self._failed_starts is not None:
                self._failed_starts += 1
                if self._failed_starts > DEATHS_ALLOWED * (len(self._workers) + 1):
                    raise InputError(f"no worker can start on the cluster: {cause:.300}")

"""Gives jobs their actors, in the order in which they came, and follows each to its end."""

import pickle
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue

import ray

from mkpdist.executors.jobs import Began, Death, Ending, Failure, Job, Placed, Report, Returned
from mkpdist.executors.ray.actors import Actor, Actors
from mkpdist.executors.ray.channel import Command, Update
from mkpdist.executors.ray.clusters import Cluster, OwnCluster
from mkpdist.executors.ray.context import WorkerContext
from mkpdist.executors.ray.placement import Parcel, Placement, QueuedJob
from mkpdist.executors.ray.pool import RemoteWorker

_TICK_SECONDS = 0.5
# Runs that have not ended report this often in all, and each no more often than the interval.
_REPORTS_A_SECOND, _SHORTEST_INTERVAL = 200, 0.2
_SLOW_WARM_UP_SECONDS = 5.0
_SLOW_START_SECONDS = 10.0  # without workers, until we say so
_PATIENCE_SECONDS = 30.0  # without enough workers, until a job starts with fewer
_AUTOSCALING_FACTOR = 2  # asking a cluster for more CPUs than it has is what makes its autoscaler add nodes
_ASK_IF_HUNG_SECONDS = 15.0
_LONGEST_OVERDUE_SECONDS = 300.0  # Ray gives up a silent node after a minute, so by now the network is not to blame


@dataclass
class _Overdue:
    failure: Failure
    since: float
    ask_at: float = 0.0


class Scheduler:
    """All happens on one thread. `inbox` brings it the driver's commands, and Ray's answers as functions to call."""

    def __init__(
        self, cluster: Cluster, inbox: SimpleQueue[list[Command] | Callable[[], None]], send: Callable[[Update], None]
    ) -> None:
        self._inbox, self._send = inbox, send
        self._is_own = isinstance(cluster, OwnCluster)
        self._is_one_machine = isinstance(cluster, OwnCluster) and not cluster.ip
        self._head = ray.get_runtime_context().gcs_address
        self._reports: list[Report] = []
        self._notices: list[str] = []
        self._actors = Actors(inbox.put, self._notify, self._on_actor_death)
        self._nodes = self._actors.nodes
        self._parcels: dict[int, Parcel] = {}
        self._queue: deque[QueuedJob] = deque()
        self._placements: dict[int, Placement] = {}
        self._understaffed: dict[int, Placement] = {}
        self._overdue: dict[int, _Overdue] = {}
        self._cores_received = self._cores_queued = self._cores_placed = self._cores_expected = 0
        self._next_workers = 1
        self._last_sent = Update()
        self._is_stopping = False
        self._active_at = self._ticked_at = time.monotonic()

    def serve(self) -> None:
        while True:
            self._take_messages()
            if not self._is_stopping:
                self._top_up_placements()
                self._place_queued()
                self._scale()
            if time.monotonic() > self._ticked_at + _TICK_SECONDS:
                self._ticked_at = time.monotonic()
                self._check_overdue()
                self._explain_waiting()
            self._send_update()

    # The driver's commands

    def begin_sweep(self, context: WorkerContext) -> None:
        self._actors.use_context(context)
        self._is_stopping = False
        self._active_at = time.monotonic()

    def expect(self, cores: int, next_workers: int) -> None:
        self._cores_expected, self._next_workers = cores, next_workers

    def store_parcel(self, parcel_id: int, content: bytes) -> None:
        self._parcels[parcel_id] = Parcel(content)

    def forget_parcels(self) -> None:
        self._parcels.clear()

    def enqueue(self, job: Job, work_id: int, instance_id: int, instance_name: str) -> None:
        self._queue.append(QueuedJob(job, self._parcels[work_id], self._parcels[instance_id], instance_name))
        self._cores_received += job.workers
        self._cores_queued += job.workers

    def interrupt(self) -> None:
        self._is_stopping = True
        never_began = Death("", "interrupted")
        self._reports += [Report(queued.job.key, [], never_began) for queued in self._queue]
        self._queue.clear()
        self._cores_queued = 0
        for placement in list(self._placements.values()):
            if placement.has_begun:
                for actor in placement.actors:
                    self._actors.call(actor, _ignore, "stop", placement.job.key)
            else:
                self._end(placement, never_began)

    def time_out(self, key: int, failure: Failure) -> None:
        if placement := self._placements.get(key):
            if self._is_one_machine or not placement.has_begun:
                self._end(placement, failure)
            else:
                self._overdue[key] = _Overdue(failure, time.monotonic())

    def abandon(self, key: int) -> None:
        if placement := self._placements.get(key):
            self._remove(placement, reuse=False)

    # Messages

    def _take_messages(self) -> None:
        messages = []
        with suppress(Empty):
            messages.append(self._inbox.get(timeout=_TICK_SECONDS))
        messages += [self._inbox.get() for _ in range(self._inbox.qsize())]
        for message in messages:
            if callable(message):
                message()
            else:
                for name, *arguments in message:
                    getattr(self, name)(*arguments)

    def _notify(self, text: str) -> None:
        self._notices.append(text)

    def _send_update(self) -> None:
        phase = "waiting for workers" if self._nodes.cpus else "waiting for a node with CPUs"
        credit = self._cores_received - self._cores_queued + self._actors.idle
        if self._reports or self._notices or (phase, credit) != (self._last_sent.phase, self._last_sent.credit):
            self._last_sent = Update(self._head, phase, credit, self._reports, self._notices)
            self._reports, self._notices = [], []
            self._send(self._last_sent)

    # Finding workers

    def _scale(self) -> None:
        cpus = self._nodes.cpus
        needed = self._cores_placed + self._cores_queued + self._cores_expected
        next_workers = self._queue[0].job.workers if self._queue else self._next_workers
        # Ray chooses where workers start. With this many to spare, some node has all that the next job wants.
        to_spare = (min(next_workers, self._nodes.most_cpus) - 1) * (len(self._nodes.usable) - 1)
        wanted = max(needed, min(needed + to_spare, cpus))
        wanted = min(wanted, cpus if self._is_own else max(1, _AUTOSCALING_FACTOR * cpus))
        self._actors.grow_to(wanted)
        if not self._is_own:  # others may want the CPUs
            self._actors.shrink_to(wanted)
        if self._is_one_machine and next_workers > 1 and not self._actors.has_coordinator:
            for node_id in self._nodes.usable:  # no doubt where it will be needed, so it starts along with the workers
                self._actors.take_coordinator(node_id, None)

    def _place_queued(self) -> None:
        while self._queue and (workers := self._take_workers_for(self._queue[0].job)):
            self._place(self._queue.popleft(), workers)

    def _take_workers_for(self, job: Job) -> list[Actor]:
        """Workers on one node if a node can hold them, since an algorithm's own threads can use no other CPUs."""
        node_id, idle_on_node = self._actors.idlest_node()
        is_patient = bool(self._placements) or self._seconds_waited() < _PATIENCE_SECONDS
        if job.one_node or (is_patient and job.workers <= self._nodes.most_cpus):
            has_enough = idle_on_node >= min(job.workers, self._nodes.most_cpus)
            return self._actors.take_workers_on(node_id, job.workers, job.key) if has_enough or not is_patient else []
        has_enough = self._actors.idle >= min(job.workers, self._nodes.cpus)
        return self._actors.take_workers(job.workers, job.key) if has_enough or not is_patient else []

    def _seconds_waited(self) -> float:
        return time.monotonic() - max(self._active_at, self._actors.arrived_at)

    def _top_up_placements(self) -> None:
        """Runs that lack workers come before runs that have not started."""
        for key, placement in list(self._understaffed.items()):
            lacking = placement.job.workers - len(placement.unit_workers)
            workers = self._actors.take_workers_on(placement.coordinator.node_id, lacking, key)
            if not placement.job.one_node:
                workers += self._actors.take_workers(lacking - len(workers), key)
            for worker in workers:
                placement.unit_workers[worker.number] = worker
                self._prepare(placement, worker)
            if len(workers) == lacking:
                del self._understaffed[key]

    def _explain_waiting(self) -> None:
        if not self._placements and not self._is_stopping and (self._queue or self._cores_expected):
            if not self._nodes.cpus:
                self._notify("Waiting for workers: the cluster has no CPUs yet")
            elif self._seconds_waited() > _SLOW_START_SECONDS:
                self._notify(f"Waiting for workers: the cluster's {self._nodes.cpus} CPUs are taken, or slow to start")
        for placement in self._placements.values():
            if not placement.has_begun and time.monotonic() > placement.since + _SLOW_WARM_UP_SECONDS:
                self._notify("Workers are warming up; on a new machine they compile kernels, which is not timed")
            elif placement.job.workers > 1 and not placement.unit_workers:
                self._notify(f"{placement.queued.instance_name}: waiting for workers, as it has lost all it had")

    # The life of a job

    def _place(self, queued: QueuedJob, workers: list[Actor]) -> None:
        job = queued.job
        if job.workers == 1:
            placement = Placement(queued, workers[0], {})
        else:
            coordinator = self._actors.take_coordinator(workers[0].node_id, job.key)
            placement = Placement(queued, coordinator, {worker.number: worker for worker in workers})
        self._placements[job.key] = placement
        self._cores_queued -= job.workers
        self._cores_placed += job.workers
        if len(workers) < job.workers:
            self._understaffed[job.key] = placement
            where = " on one node" if job.one_node and not self._is_one_machine else ""
            later = "" if self._is_one_machine or job.one_node else ", and takes more as they come"
            self._notify(
                f"workers={job.workers} is more than the CPUs available{where}; a run starts with {len(workers)}{later}"
            )
        if job.workers == 1 and queued.work.digest in placement.coordinator.warm:
            self._begin(placement)
            return
        self._reports.append(Report(job.key, [Placed()]))
        for actor in placement.actors:
            self._prepare(placement, actor)

    def _prepare(self, placement: Placement, actor: Actor) -> None:
        placement.warming.add(actor)
        on_answer = partial(self._on_prepared, placement, actor)
        self._actors.call(actor, on_answer, "prepare", *placement.arguments_for(actor))

    def _on_prepared(self, placement: Placement, actor: Actor, answer: bytes) -> None:
        placement.warming.remove(actor)
        if failure := pickle.loads(answer):
            actor.holds = None, None  # unpacking them may be what failed
            self._end(placement, failure)
            return
        actor.warm.add(placement.queued.work.digest)
        if placement.has_begun:
            self._actors.call(placement.coordinator, _ignore, "add_workers", placement.job.key, [_remote(actor)])
        elif not placement.warming:
            self._begin(placement)

    def _begin(self, placement: Placement) -> None:
        placement.has_begun = True
        coordinator = placement.coordinator
        workers = list(map(_remote, placement.unit_workers.values()))
        arguments = *placement.arguments_for(coordinator), workers, self._report_interval()
        self._actors.call(coordinator, partial(self._on_report, placement), "begin", *arguments)
        assert coordinator.machine
        self._reports.append(Report(placement.job.key, [Began(coordinator.machine, max(1, len(workers)))]))

    def _on_report(self, placement: Placement, answer: bytes) -> None:
        if placement.job.key not in self._placements:
            return
        report, lost = pickle.loads(answer)
        for number in lost:
            if worker := placement.unit_workers.get(number):
                self._drop_worker(placement, worker)
        self._reports.append(report)
        if report.ending:
            self._remove(placement, reuse=_leaves_actors_sound(report.ending))
        else:
            on_answer = partial(self._on_report, placement)
            self._actors.call(placement.coordinator, on_answer, "poll", self._report_interval())

    def _report_interval(self) -> float:
        return max(_SHORTEST_INTERVAL, len(self._placements) / _REPORTS_A_SECOND)

    def _check_overdue(self) -> None:
        """An overdue job has hung only if one of its own nodes says so. Else its end or its death is on the way."""
        now = time.monotonic()
        for key, overdue in list(self._overdue.items()):
            if now > overdue.since + _LONGEST_OVERDUE_SECONDS:
                self._on_hung(key)
            elif now > overdue.ask_at:
                overdue.ask_at = now + _ASK_IF_HUNG_SECONDS
                self._actors.ask_if_hung(self._placements[key].actors, key, partial(self._on_hung, key))

    def _on_hung(self, key: int) -> None:
        if overdue := self._overdue.get(key):
            self._end(self._placements[key], overdue.failure)

    def _on_actor_death(self, actor: Actor, reason: str) -> None:
        assert actor.job is not None
        placement = self._placements[actor.job]
        if actor is placement.coordinator or not placement.has_begun:
            self._end(placement, Death(actor.machine.node if actor.machine else "", reason))
            self._actors.recheck_node(actor.node_id)
        else:
            self._drop_worker(placement, actor)

    def _drop_worker(self, placement: Placement, worker: Actor) -> None:
        del placement.unit_workers[worker.number]
        placement.warming.discard(worker)
        self._actors.kill(worker)
        self._actors.recheck_node(worker.node_id)
        self._understaffed[placement.job.key] = placement

    def _end(self, placement: Placement, ending: Ending) -> None:
        self._reports.append(Report(placement.job.key, [], ending))
        self._remove(placement, reuse=not placement.has_begun and _leaves_actors_sound(ending))

    def _remove(self, placement: Placement, *, reuse: bool) -> None:
        key = placement.job.key
        del self._placements[key]
        self._understaffed.pop(key, None)
        self._overdue.pop(key, None)
        self._cores_placed -= placement.job.workers
        self._active_at = time.monotonic()
        for actor in placement.actors:
            if reuse and actor not in placement.warming:
                self._actors.release(actor)
            else:
                self._actors.kill(actor)


def _remote(worker: Actor) -> RemoteWorker:
    assert worker.machine
    return RemoteWorker(worker.number, worker.handle, worker.machine.node)


def _ignore(_: object) -> None:
    pass


def _leaves_actors_sound(ending: Ending) -> bool:
    return isinstance(ending, Returned) or (isinstance(ending, Failure) and ending.kind in ("raised", "wrong_answer"))

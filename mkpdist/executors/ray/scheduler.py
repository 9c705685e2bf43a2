"""Takes each job from the queue to its end."""

import pickle
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import ray

from mkpdist.executors.jobs import Began, Death, Ending, Failure, Misplaced, Placed, Report, Returned, Usage
from mkpdist.executors.output_reader import extend
from mkpdist.executors.ray.actors import Actor, Actors, known_cause
from mkpdist.executors.ray.clusters import Cluster
from mkpdist.executors.ray.job_queue import JobQueue
from mkpdist.executors.ray.messages import ShippedJob, Update, WorkerContext
from mkpdist.executors.ray.node_faults import NodeFaults, lacks_something
from mkpdist.executors.ray.placement import Placement, QueuedJob, SharedObject
from mkpdist.executors.ray.pool import PING_SECONDS, RemoteWorker
from mkpdist.executors.ray.worker import News

TICK_SECONDS = 0.5
# Runs that have not ended report this often in all, and each no more often than the interval.
_REPORTS_A_SECOND, _SHORTEST_INTERVAL = 200, 0.2
_SLOW_WARM_UP_SECONDS = 5.0
_ASK_IF_HUNG_SECONDS = 15.0
_STARTING_SECONDS = 60.0  # a run that has lasted this long has found on its node what it needs
_LONGEST_OVERDUE_SECONDS = 300.0  # Ray gives up a silent node after a minute, so by now the network is not to blame


@dataclass
class _Overdue:
    failure: Failure
    since: float
    ask_at: float = 0.0


class Scheduler:
    """All happens on one thread, to which `post` hands the functions that deal with Ray's answers."""

    def __init__(self, cluster: Cluster, post: Callable[[Callable[[], None]], None]) -> None:
        self._is_one_machine = cluster.is_one_machine
        self._head = ray.get_runtime_context().gcs_address
        self._reports: list[Report] = []
        self._notices: list[str] = []
        self._actors = Actors(post, self._notify, self._on_actor_death)
        self._faults = NodeFaults(self._actors.nodes, cluster.nodes, self._notify)
        self._queue = JobQueue(cluster, self._actors, self._faults)
        self._shared: dict[Hashable, SharedObject] = {}
        self._placements: dict[int, Placement] = {}
        self._short_of_workers: dict[int, Placement] = {}
        self._overdue: dict[int, _Overdue] = {}
        self._last_update = Update()
        self._is_stopping = False
        self._ticked_at = time.monotonic()

    def step(self) -> Update | None:
        """Call after commands and answers, and each tick. Returns what the driver does not know yet."""
        if not self._is_stopping:
            self._top_up_placements()  # runs that lack workers come before runs that have not started
            while ready := self._queue.take_ready():
                self._place(*ready)
            self._queue.scale_workers()
        if time.monotonic() > self._ticked_at + TICK_SECONDS:
            self._ticked_at = time.monotonic()
            self._ping_the_silent()
            self._check_overdue()
            self._explain_waiting()
        phase = "waiting for workers" if self._actors.nodes.usable else "waiting for a node with CPUs"
        standing = Update(self._head, phase, self._queue.credit)
        if standing == self._last_update and not self._reports and not self._notices:
            return None
        self._last_update = standing
        update = replace(standing, reports=self._reports, notices=self._notices)
        self._reports, self._notices = [], []
        return update

    # The driver's commands

    def begin_sweep(self, context: WorkerContext) -> None:
        self._actors.use_context(context)
        self._faults.forget()
        self._is_stopping = False

    def expect(self, cores: int, next_workers: int) -> None:
        self._queue.expect(cores, next_workers)

    def store_shared(self, shared_id: Hashable, content: bytes) -> None:
        self._shared[shared_id] = SharedObject(content)

    def forget_shared(self) -> None:
        self._shared.clear()

    def enqueue(self, job: ShippedJob, work_id: Hashable, instance_id: Hashable, *names: str) -> None:
        self._queue.add(QueuedJob(job, self._shared[work_id], self._shared[instance_id], *names))

    def interrupt(self) -> None:
        self._is_stopping = True
        never_began = Death("", "interrupted")
        self._reports += [Report(queued.job.key, [], never_began) for queued in self._queue.take_all()]
        for placement in list(self._placements.values()):
            if placement.has_begun:
                for actor in placement.actors:
                    self._actors.call(actor, _ignore, "stop", placement.job.key)
            else:
                self._end(placement, never_began)

    def time_out(self, key: int, failure: Failure) -> None:
        if placement := self._placements.get(key):
            if self._is_one_machine or not placement.has_begun:
                self._end_by_force(placement, failure, placement.actors)
            else:
                self._overdue[key] = _Overdue(failure, time.monotonic())

    def abandon(self, key: int) -> None:
        if placement := self._placements.get(key):
            self._remove(placement, reuse=False)

    # Jobs that wait

    def _top_up_placements(self) -> None:
        for key, placement in list(self._short_of_workers.items()):
            lacking = placement.job.workers - len(placement.unit_workers)
            workers = self._actors.take_workers_on(placement.coordinator.node_id, lacking, key)
            if not placement.job.one_node:
                workers += self._actors.take_workers(
                    lacking - len(workers), key, self._faults.suspects(placement.queued)
                )
            for worker in workers:
                placement.unit_workers[worker.number] = worker
                self._prepare(placement, worker)
            if len(workers) == lacking:
                del self._short_of_workers[key]

    def _explain_waiting(self) -> None:
        if cause := self._queue.why_idle():
            self._notify(cause)
        for placement in self._placements.values():
            if not placement.has_begun and time.monotonic() > placement.since + _SLOW_WARM_UP_SECONDS:
                self._notify("Workers are warming up; on a new machine they compile kernels, which is not timed")
            elif placement.job.workers > 1 and not placement.unit_workers:
                self._notify(f"{placement.queued.instance_name}: waiting for workers, as it has lost all it had")

    def _notify(self, text: str) -> None:
        self._notices.append(text)

    # The life of a job

    def _place(self, queued: QueuedJob, workers: list[Actor]) -> None:
        job = queued.job
        if job.workers == 1:
            placement = Placement(queued, workers[0], {})
        else:
            coordinator = self._actors.take_coordinator(workers[0].node_id, job.key)
            placement = Placement(queued, coordinator, {worker.number: worker for worker in workers})
        self._placements[job.key] = placement
        if len(workers) < job.workers:
            self._short_of_workers[job.key] = placement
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
            self._on_failed_warm_up(placement, actor, failure)
            return
        actor.warm.add(placement.queued.work.digest)
        if placement.has_begun:
            self._actors.call(placement.coordinator, _ignore, "add_workers", placement.job.key, [_remote(actor)])
        elif not placement.warming:
            self._begin(placement)

    def _on_failed_warm_up(self, placement: Placement, actor: Actor, failure: Failure) -> None:
        if placement.has_begun and actor.node_id != placement.coordinator.node_id:  # the run goes on without the node
            self._faults.leave_out(placement.queued, actor.node_id, failure)
            del placement.unit_workers[actor.number]
            self._actors.release(actor)
            self._short_of_workers[placement.job.key] = placement
        else:
            should_retry = self._faults.should_retry(placement.queued, actor.node_id, failure)
            self._end(placement, Misplaced() if should_retry else failure)

    def _begin(self, placement: Placement) -> None:
        placement.began_at = time.monotonic()
        coordinator = placement.coordinator
        workers = list(map(_remote, placement.unit_workers.values()))
        arguments = *placement.arguments_for(coordinator), workers, self._report_interval()
        self._actors.call(coordinator, partial(self._on_report, placement), "begin", *arguments)
        assert coordinator.machine
        self._reports.append(Report(placement.job.key, [Began(coordinator.machine, max(1, len(workers)))]))

    def _on_report(self, placement: Placement, answer: bytes) -> None:
        if placement.job.key not in self._placements:
            return
        placement.contact_at = time.monotonic()
        news: News = pickle.loads(answer)
        for number in news.lost_workers:
            if worker := placement.unit_workers.get(number):
                self._drop_worker(placement, worker)
        report = self._judge_node(placement, news.report)
        if not report.ending:
            self._reports.append(report)
            on_answer = partial(self._on_report, placement)
            self._actors.call(placement.coordinator, on_answer, "poll", self._report_interval())
            return
        for actor in placement.actors:
            if actor.number in news.grown_workers or (actor is placement.coordinator and news.has_grown):
                self._actors.kill(actor)
        self._remove(placement, reuse=_leaves_actors_sound(report.ending))
        if isinstance(report.ending, Failure) and report.ending.kind == "crashed" and placement.last_dropped:
            self._actors.fetch_last_output([placement.last_dropped], partial(self._add_last_output, report))
        else:
            self._reports.append(report)

    def _judge_node(self, placement: Placement, report: Report) -> Report:
        """The report, in which a failure is `Misplaced` if another node may do better."""
        assert placement.began_at is not None
        queued, ending = placement.queued, report.ending
        if isinstance(ending, Returned) or time.monotonic() > placement.began_at + _STARTING_SECONDS:
            self._faults.convict(queued)
        elif isinstance(ending, Failure) and lacks_something(ending):
            actor = next((it for it in placement.actors if it.node == ending.node), placement.coordinator)
            if self._faults.should_retry(queued, actor.node_id, replace(ending, node=actor.node)):
                return replace(report, ending=Misplaced())
        elif ending:
            self._faults.acquit(queued)
        return report

    def _add_last_output(self, report: Report, last_output: bytes) -> None:
        """Sends the report of an ending, with what the job's dead processes had printed."""
        usage = next((event for event in report.events if isinstance(event, Usage)), Usage("", None))
        output = bytearray(usage.output.encode())
        extend(output, last_output)
        if output:
            report.events.append(replace(usage, output=output.decode(errors="replace")))
        self._reports.append(report)

    def _report_interval(self) -> float:
        return max(_SHORTEST_INTERVAL, len(self._placements) / _REPORTS_A_SECOND)

    def _ping_the_silent(self) -> None:
        for placement in self._placements.values():
            if time.monotonic() > placement.contact_at + PING_SECONDS:
                placement.contact_at = time.monotonic()
                for actor in {placement.coordinator, *placement.warming}:
                    self._actors.call(actor, _ignore, "ping")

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
            placement = self._placements[key]
            self._end_by_force(placement, overdue.failure, placement.actors)

    def _on_actor_death(self, actor: Actor, reason: str) -> None:
        assert actor.job is not None
        placement = self._placements[actor.job]
        if actor is placement.coordinator or not placement.has_begun:
            if not placement.has_begun:
                self._faults.note_death(placement.queued, actor.node_id)
            self._end_by_force(placement, Death(actor.node, reason, known_cause(reason)), [actor])
            self._actors.recheck_node(actor.node_id)
        else:
            self._drop_worker(placement, actor)

    def _drop_worker(self, placement: Placement, worker: Actor) -> None:
        del placement.unit_workers[worker.number]
        placement.warming.discard(worker)
        placement.last_dropped = worker
        self._actors.kill(worker)
        self._actors.recheck_node(worker.node_id)
        self._short_of_workers[placement.job.key] = placement

    def _end(self, placement: Placement, ending: Ending) -> None:
        self._reports.append(Report(placement.job.key, [], ending))
        self._remove(placement, reuse=not placement.has_begun and _leaves_actors_sound(ending))

    def _end_by_force(self, placement: Placement, ending: Ending, silenced: list[Actor]) -> None:
        self._remove(placement, reuse=False)
        self._actors.fetch_last_output(silenced, partial(self._add_last_output, Report(placement.job.key, [], ending)))

    def _remove(self, placement: Placement, *, reuse: bool) -> None:
        key = placement.job.key
        del self._placements[key]
        self._short_of_workers.pop(key, None)
        self._overdue.pop(key, None)
        self._queue.end(placement.job)
        for actor in placement.actors:
            if reuse and actor not in placement.warming:
                self._actors.release(actor)
            else:
                self._actors.kill(actor)


def _remote(worker: Actor) -> RemoteWorker:
    return RemoteWorker(worker.number, worker.handle, worker.node)


def _ignore(_: object) -> None:
    pass


def _leaves_actors_sound(ending: Ending) -> bool:
    if isinstance(ending, Failure):
        return ending.kind in ("raised", "wrong_answer")
    return not isinstance(ending, Death)

"""Runs on Ray: each in a process of its own, so that its crash cannot reach the driver."""

import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import ray
from ray import cloudpickle

from mkpdist.executors.attempt import failure_from
from mkpdist.executors.jobs import Began, Death, Ending, Failure, Job, Report, Returned, Work
from mkpdist.executors.ray.nodes import Nodes
from mkpdist.executors.ray.roster import Member, Roster
from mkpdist.problem.instance import Instance

_INLINE_BYTES = 100_000  # a larger instance goes through the object store, and so to each node only once
_REPORTS_A_SECOND, _SHORTEST_INTERVAL = 200, 0.2  # of runs that have not ended
_SLOW_WARM_UP_SECONDS = 5.0
_WORD_SECONDS, _PATIENCE_SECONDS = 10.0, 30.0  # without workers: until we say so, and until we make do with fewer


@dataclass
class _Placed:
    job: Job
    work: Work
    instance: Instance
    host: Member
    crew: dict[int, Member] | None  # None if the host does the units itself
    since: float = field(default_factory=time.monotonic)
    warming: set[Member] = field(default_factory=set)
    has_begun: bool = False

    @property
    def members(self) -> list[Member]:
        return [self.host, *(self.crew or {}).values()]


class RayBackend:
    def __init__(self, local_cores: int | None, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._nodes = Nodes(local_cores, notify)
        self._roster = Roster(self._nodes, notify, self._mourn)
        self._placed: dict[int, _Placed] = {}
        self._shorthanded: dict[int, _Placed] = {}
        self._cores_placed = 0
        self._reports: list[Report] = []
        self._parcel: Callable[[Any], Any] = lru_cache(maxsize=32)(_parcel)
        self._has_host = self._is_stopping = False
        self._active_at = self._checked_at = time.monotonic()

    def expect(self, cores: int) -> None:
        # Asking a cluster for more than it has is what makes its autoscaler add nodes.
        most = self._nodes.cpus if self._nodes.is_local else max(1, 2 * self._nodes.cpus)
        self._roster.staff(min(self._cores_placed + cores, most))

    def has_room(self, workers: int) -> bool:
        if workers > 1 and not self._has_host:
            self._has_host = True
            self._roster.hire_host_early()
        cpus, idle = self._nodes.cpus, self._roster.idle
        if idle >= max(1, min(workers, cpus)):
            return True
        if self._placed:
            return False
        waited = time.monotonic() - max(self._active_at, self._roster.arrived_at)
        if not cpus:
            self._notify("Waiting for workers: the cluster has no CPUs yet")
        elif waited > _WORD_SECONDS:
            self._notify(f"Waiting for workers: the cluster's {cpus} CPUs are taken, or slow to start")
        return idle > 0 and waited > _PATIENCE_SECONDS

    def start(self, job: Job, work: Work, instance: Instance) -> None:
        try:
            self._parcel(work)
        except Exception as error:
            self._reports.append(Report(job.key, [], failure_from(error)))
            return
        workers = self._roster.take_workers(job.workers, job.key)
        if job.workers == 1:
            placed = _Placed(job, work, instance, workers[0], None)
        else:
            host = self._roster.take_host(workers[0].node_id, job.key)
            placed = _Placed(job, work, instance, host, {worker.number: worker for worker in workers})
        self._placed[job.key] = placed
        self._cores_placed += job.workers
        if len(workers) < job.workers:
            self._shorthanded[job.key] = placed
            later = "" if self._nodes.is_local else ", and takes more as they come"
            self._notify(
                f"workers={job.workers} is more than the CPUs available; a run starts with {len(workers)}{later}"
            )
        if job.workers == 1 and work in placed.host.warm:
            self._begin(placed)
        else:
            for member in placed.members:
                self._prepare(placed, member)

    def wait(self, seconds: float) -> list[Report]:
        self._roster.hear(0 if self._reports else seconds)
        self._reinforce()
        self._explain_delay()
        reports, self._reports = self._reports, []
        return reports

    def interrupt(self) -> None:
        self._is_stopping = True
        for placed in list(self._placed.values()):
            if not placed.has_begun:
                self._end(placed, Death("interrupted"))
                continue
            for member in placed.members:
                self._roster.call(member, lambda _: None, "stop", placed.job.key)

    def abandon(self, key: int) -> None:
        if placed := self._placed.get(key):
            self._clear(placed, reuse=False)
        self._reports = [report for report in self._reports if report.key != key]

    def close(self) -> None:
        """Ray ends the workers when their driver leaves."""
        self._nodes.close()

    def _prepare(self, placed: _Placed, member: Member) -> None:
        placed.warming.add(member)
        then = partial(self._prepared, placed, member)
        self._roster.call(member, then, "prepare", *self._luggage(placed, member))

    def _prepared(self, placed: _Placed, member: Member, answer: bytes) -> None:
        placed.warming.remove(member)
        if failure := pickle.loads(answer):
            member.holds = None, None  # unpacking them may be what failed
            self._end(placed, failure)
            return
        member.warm.add(placed.work)
        if placed.has_begun:
            self._roster.call(placed.host, lambda _: None, "reinforce", placed.job.key, {member.number: member.actor})
        elif not placed.warming:
            self._begin(placed)

    def _begin(self, placed: _Placed) -> None:
        placed.has_begun = True
        host, key = placed.host, placed.job.key
        crew = placed.crew and {number: member.actor for number, member in placed.crew.items()}
        arguments = *self._luggage(placed, host), crew, self._interval()
        self._roster.call(host, partial(self._reported, placed), "begin", *arguments)
        assert host.machine
        self._reports.append(Report(key, [Began(host.machine, len(crew or [host]))]))

    def _reported(self, placed: _Placed, answer: bytes) -> None:
        if placed.job.key not in self._placed:
            return
        report, lost = pickle.loads(answer)
        for number in lost:
            if placed.crew and number in placed.crew:
                self._drop(placed, placed.crew[number])
                if not report.ending:
                    self._notify(f"{placed.instance.name}: a worker died; its unit is done again elsewhere")
        self._reports.append(report)
        if report.ending:
            self._clear(placed, reuse=_leaves_no_mess(report.ending))
        else:
            self._roster.call(placed.host, partial(self._reported, placed), "poll", self._interval())

    def _mourn(self, member: Member, reason: str) -> None:
        placed = self._placed[member.job]  # type: ignore[index]
        if member is placed.host or not placed.has_begun:
            self._end(placed, Death(reason))
            self._roster.doubt()
        else:
            self._drop(placed, member)

    def _drop(self, placed: _Placed, worker: Member) -> None:
        assert placed.crew
        del placed.crew[worker.number]
        placed.warming.discard(worker)
        self._roster.dismiss(worker)
        self._roster.doubt()
        self._shorthanded[placed.job.key] = placed

    def _reinforce(self) -> None:
        """Runs that lack workers come before runs that have not started."""
        for key, placed in list(self._shorthanded.items()):
            if not self._roster.idle or self._is_stopping:
                return
            assert placed.crew is not None
            for worker in self._roster.take_workers(placed.job.workers - len(placed.crew), key):
                placed.crew[worker.number] = worker
                self._prepare(placed, worker)
            if len(placed.crew) == placed.job.workers:
                del self._shorthanded[key]

    def _explain_delay(self) -> None:
        if (now := time.monotonic()) > self._checked_at + 1:
            self._checked_at = now
            for placed in self._placed.values():
                if not placed.has_begun and now > placed.since + _SLOW_WARM_UP_SECONDS:
                    self._notify("Workers are warming up; on a new machine they compile kernels, which is not timed")
                elif placed.crew == {}:
                    self._notify(f"{placed.instance.name}: waiting for workers, as it has lost all it had")

    def _end(self, placed: _Placed, ending: Ending) -> None:
        self._reports.append(Report(placed.job.key, [], ending))
        self._clear(placed, reuse=not placed.has_begun and _leaves_no_mess(ending))

    def _clear(self, placed: _Placed, *, reuse: bool) -> None:
        del self._placed[placed.job.key]
        self._shorthanded.pop(placed.job.key, None)
        self._cores_placed -= placed.job.workers
        self._active_at = time.monotonic()
        for member in placed.members:
            if reuse and member not in placed.warming:
                self._roster.release(member)
            else:
                self._roster.dismiss(member)

    def _luggage(self, placed: _Placed, member: Member) -> tuple[Any, ...]:
        """The job, and of its work and instance what the member does not hold yet."""
        held, member.holds = member.holds, (placed.work, placed.instance)
        parcels = [None if new is old else self._parcel(new) for new, old in zip(member.holds, held, strict=True)]
        return pickle.dumps(placed.job), *parcels

    def _interval(self) -> float:
        return max(_SHORTEST_INTERVAL, len(self._placed) / _REPORTS_A_SECOND)


def _parcel(content: object) -> Any:
    pickled = cloudpickle.dumps(content)
    return pickled if len(pickled) <= _INLINE_BYTES else ray.put(pickled)


def _leaves_no_mess(ending: Ending) -> bool:
    return isinstance(ending, Returned) or (isinstance(ending, Failure) and ending.kind in ("raised", "wrong_answer"))

"""Jobs that wait for workers: how many workers to keep for them, and which each job gets."""

import time
from collections import deque

from mkpdist.executors.ray.actors import Actor, Actors
from mkpdist.executors.ray.clusters import Cluster, OwnCluster
from mkpdist.executors.ray.messages import ShippedJob
from mkpdist.executors.ray.node_faults import NodeFaults
from mkpdist.executors.ray.placement import QueuedJob

_SLOW_START_SECONDS = 10.0  # without workers, until we say so
_PATIENCE_SECONDS = 30.0  # without enough workers, until a job starts with fewer
_AUTOSCALING_FACTOR = 2  # asking a cluster for more CPUs than it has is what makes its autoscaler add nodes


class JobQueue:
    """Jobs leave it in the order in which they came."""

    def __init__(self, cluster: Cluster, actors: Actors, faults: NodeFaults) -> None:
        self._cluster, self._actors, self._nodes, self._faults = cluster, actors, actors.nodes, faults
        self._jobs: deque[QueuedJob] = deque()
        # The workers that jobs want: all that were ever dequeued, those queued, those at work, and those to come.
        self._cores_dequeued = self._cores_queued = self._cores_at_work = self._cores_expected = 0
        self._next_workers = 1
        self._active_at = time.monotonic()

    @property
    def credit(self) -> int:
        """As in `Update`."""
        return self._cores_dequeued + self._actors.idle

    def expect(self, cores: int, next_workers: int) -> None:
        self._cores_expected, self._next_workers = cores, next_workers
        self._active_at = time.monotonic()

    def add(self, queued: QueuedJob) -> None:
        self._jobs.append(queued)
        self._cores_queued += queued.job.workers

    def take_ready(self) -> tuple[QueuedJob, list[Actor]] | None:
        """The first job with its workers, if they are to be had. Tell `end` when it is over."""
        if self._jobs and (workers := self._take_workers_for(self._jobs[0])):
            self._cores_at_work += self._jobs[0].job.workers
            return self._pop(), workers
        return None

    def take_all(self) -> list[QueuedJob]:
        self._cores_expected = 0
        return [self._pop() for _ in range(len(self._jobs))]

    def end(self, job: ShippedJob) -> None:
        self._cores_at_work -= job.workers
        self._active_at = time.monotonic()

    def scale_workers(self) -> None:
        sizes = self._nodes.cpus()
        cpus = sum(sizes)
        needed = self._cores_at_work + self._cores_queued + self._cores_expected
        next_workers = self._jobs[0].job.workers if self._jobs else self._next_workers
        # Ray chooses where workers start. With this many to spare, some node has all that the next job wants.
        to_spare = (min(next_workers, max(sizes, default=1)) - 1) * (len(sizes) - 1)
        if needed and self._faults.ever_suspected:  # and with these, enough are on sound nodes
            to_spare += cpus - sum(self._nodes.cpus(self._faults.ever_suspected))
        wanted = max(needed, min(needed + to_spare, cpus))
        if isinstance(self._cluster, OwnCluster):
            self._actors.grow_to(min(wanted, cpus))
        else:
            wanted = min(wanted, max(1, _AUTOSCALING_FACTOR * cpus))
            self._actors.grow_to(wanted)
            self._actors.shrink_to(wanted)  # others may want the CPUs
        if self._cluster.is_one_machine and next_workers > 1 and not self._actors.has_coordinator:
            for node_id in self._nodes.usable:  # no doubt where it will be needed, so it starts along with the workers
                self._actors.take_coordinator(node_id, None)

    def why_idle(self) -> str | None:
        """Why nothing is at work, if that needs saying."""
        if self._cores_at_work or not (self._jobs or self._cores_expected):
            return None
        if not self._nodes.usable:
            return "Waiting for workers: the cluster has no CPUs yet"
        if self._seconds_waited() > _SLOW_START_SECONDS:
            return f"Waiting for workers: the cluster's {sum(self._nodes.cpus())} CPUs are taken, or slow to start"
        return None

    def _pop(self) -> QueuedJob:
        queued = self._jobs.popleft()
        self._cores_queued -= queued.job.workers
        self._cores_dequeued += queued.job.workers
        return queued

    def _take_workers_for(self, queued: QueuedJob) -> list[Actor]:
        """Workers on one node if a node can hold them, since an algorithm's own threads can use no other CPUs."""
        job = queued.job
        is_patient = self._cores_at_work > 0 or self._seconds_waited() < _PATIENCE_SECONDS
        avoided = self._faults.avoided_by(queued)
        idle = self._actors.idle_workers(avoided)
        if not idle and not is_patient:  # the other nodes may never be free
            avoided = set()
            idle = self._actors.idle_workers(avoided)
        if not idle:
            return []
        sizes = self._nodes.cpus(avoided)
        most_cpus = max(sizes, default=0)
        if job.one_node or (is_patient and job.workers <= most_cpus):
            node_id = max(idle, key=idle.__getitem__)
            must_wait = is_patient and idle[node_id] < min(job.workers, most_cpus)
            return [] if must_wait else self._actors.take_workers_on(node_id, job.workers, job.key)
        must_wait = is_patient and sum(idle.values()) < min(job.workers, sum(sizes))
        return [] if must_wait else self._actors.take_workers(job.workers, job.key, avoided)

    def _seconds_waited(self) -> float:
        return time.monotonic() - max(self._active_at, self._actors.arrived_at)

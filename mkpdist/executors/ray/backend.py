"""The driver's side of Ray: it starts the scheduler's process, and passes jobs and reports to and fro."""

import atexit
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import cloudpickle

from mkpdist.executors.attempt import failure_from
from mkpdist.executors.jobs import ClusterLost, Failure, Job, Report
from mkpdist.executors.ray.clusters import Cluster, JoinedCluster, OwnCluster, why_unreachable
from mkpdist.executors.ray.messages import Command, ShippedJob, Update, joined_cluster_context, own_cluster_context
from mkpdist.executors.ray.scratch import clear_away, marking, new_scratch
from mkpdist.interpreter import Child, ChildDied
from mkpdist.run.events import Checkpoint

_MOST_SHARED = 64  # works and instances that the scheduler holds for later jobs
_HEAD_CHECK_SECONDS = 2.0
_HEAD_CHECKS_FAILED = 5  # in a row, after which the head is lost: 10 s if its port is closed, 20 s if it is silent
_JOINING_CHECKS = 60  # a head that takes connections but has not let us in after so many checks never will


class RayBackend:
    """Nothing here waits for Ray, so the driver can always store, show and stop."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.head = cluster.address if isinstance(cluster, JoinedCluster) else ""  # known once it is up
        self.phase = "joining Ray" if self.head else "starting Ray"
        self._notify: Callable[[str], None] = lambda _: None
        self._commands: list[Command] = []
        self._shared: dict[tuple[int, ...], object] = {}  # by their `id`s, which stay unique while they are held here
        self._open_jobs: set[int] = set()
        self._expected: tuple[int, int] | None = None
        self._credit = self._cores_sent = 0
        self._is_connected = self._has_given_up = False
        self._loss = ""  # why the cluster is of no more use
        self._closed = threading.Event()
        try:
            self._launch()
        except OSError as error:
            raise ClusterLost(cluster.cannot_connect(str(error))) from None

    def begin_sweep(self, notify: Callable[[str], None]) -> None:
        self._notify, self._expected = notify, None
        self._forget_shared()
        is_own = isinstance(self.cluster, OwnCluster)
        context = own_cluster_context(self._inherited) if is_own else joined_cluster_context()
        self._commands.append(("begin_sweep", context))

    @property
    def can_serve_again(self) -> bool:
        return not self._open_jobs and not self._loss and self._scheduler.is_alive

    def expect(self, cores: int, next_workers: int) -> None:
        if (cores, next_workers) != self._expected:
            self._expected = cores, next_workers
            self._commands.append(("expect", cores, next_workers))

    def has_room(self, workers: int) -> bool:
        """One idle worker is enough: the job then waits in the scheduler for the others."""
        return self._cores_sent < self._credit

    def start(self, job: Job) -> None:
        spec = job.spec
        if len(self._shared) >= _MOST_SHARED:
            self._forget_shared()
        try:
            shared_ids = self._share(spec.algorithm, spec.params), self._share(spec.instance)
        except Exception as error:  # a user's function can hold anything
            self._scheduler.inbox.put(Update(reports=[Report(job.key, [], failure_from(error))]))
            return
        self._commands.append(("enqueue", ShippedJob.of(job), *shared_ids, spec.algorithm.name, spec.instance.name))
        self._open_jobs.add(job.key)
        self._cores_sent += spec.workers

    def wait(self, seconds: float) -> list[Report]:
        """Sends all commands since the last call in one message."""
        if self._commands:
            self._scheduler.send(self._commands)
            self._commands = []
        if self._loss and not self._has_given_up:  # the reports that came before it have gone first
            self._give_up()
        reports: list[Report] = []
        try:
            update = self._scheduler.receive(seconds)
            while update:
                reports += self._read(update)
                update = self._scheduler.receive(0)
        except ChildDied as death:
            self._loss = self._loss or str(death)
        drop_superseded_checkpoints(reports)
        return reports

    def interrupt(self) -> None:
        self._commands.append(("interrupt",))

    def time_out(self, key: int, failure: Failure) -> None:
        self._commands.append(("time_out", key, failure))

    def abandon(self, key: int) -> None:
        self._open_jobs.discard(key)
        self._commands.append(("abandon", key))

    def close(self) -> None:
        """Our own cluster is gone afterwards. A joined one ends the actors, once it sees that their owner is dead."""
        self._closed.set()
        self._scheduler.close()
        clear_away(self._scratch)

    def _launch(self) -> None:
        self._scratch = new_scratch()
        environment = self.cluster.environment(self._scratch)
        # What the workers inherit for each variable of ours, and for the home that the head was given in place of ours.
        self._inherited = {name: environment.get(name) for name in (*os.environ, "HOME", "USERPROFILE")}
        self._scheduler = Child(
            "our connection to it",
            "mkpdist.executors.ray.scheduler_process",
            self._scratch,
            environment=environment | marking(self._scratch),
            folder=self._scratch,  # Ray puts it first on the workers' path
        )
        self._scheduler.send(self.cluster)
        threading.Thread(target=self._watch_head, daemon=True).start()

    def _share(self, *content: object) -> tuple[int, ...]:
        ids = tuple(map(id, content))
        if ids not in self._shared:
            self._commands.append(("store_shared", ids, cloudpickle.dumps(content, pickle.HIGHEST_PROTOCOL)))
            self._shared[ids] = content
        return ids

    def _forget_shared(self) -> None:
        self._shared.clear()
        self._commands.append(("forget_shared",))

    def _watch_head(self) -> None:
        """Checks are counted rather than timed, so that a driver that stood still blames no one."""
        checks = failed = 0
        while not self._closed.wait(_HEAD_CHECK_SECONDS):
            if self.head:
                checks += 1
                cause = why_unreachable(self.head, _HEAD_CHECK_SECONDS)
                failed = failed + 1 if cause else 0
                if failed == _HEAD_CHECKS_FAILED or (checks == _JOINING_CHECKS and not self._is_connected):
                    self._loss = self._loss or f"its head does not answer ({cause or 'timed out'})"
                    return

    def _read(self, update: Update) -> list[Report]:
        self._loss = self._loss or update.error
        if update.head:
            self.head, self.phase, self._credit = update.head, update.phase, update.credit
            self._is_connected = True
        for text in update.notices:
            self._notify(text)
        self._open_jobs -= {report.key for report in update.reports if report.ending}
        return update.reports

    def _give_up(self) -> None:
        self._has_given_up = True
        if not self._is_connected:
            raise ClusterLost(self.cluster.cannot_connect(self._loss))
        raise ClusterLost(f"cannot go on with the Ray cluster at {self.head}: {self._loss}")


def drop_superseded_checkpoints(reports: list[Report]) -> None:
    """A driver that has fallen behind catches up at once, as it is left only the newest of each job."""
    newest = {report.key: event for report in reports for event in report.events if isinstance(event, Checkpoint)}
    for report in reports:
        report.events[:] = [it for it in report.events if not isinstance(it, Checkpoint) or it is newest[report.key]]


_kept: list[RayBackend] = []  # at most one, which no sweep is using


@contextmanager
def ray_backend(cluster: Cluster, notify: Callable[[str], None], *, keep: bool = False) -> Iterator[RayBackend]:
    """With `keep`, our own cluster stays up with its warm workers for the next sweep, until this process ends."""
    keep = keep and isinstance(cluster, OwnCluster)
    backend = _take_kept(cluster) if keep else None
    if backend is None:
        is_joined = isinstance(cluster, JoinedCluster)
        backend = RayBackend(cluster)
        notify(f"Joining the Ray cluster at {backend.head}" if is_joined else "Starting Ray on this machine")
    try:
        backend.begin_sweep(notify)
        yield backend
    except BaseException:
        backend.close()
        raise
    if keep and backend.can_serve_again and not _kept:
        _kept.append(backend)
    else:
        backend.close()


def _take_kept(cluster: Cluster) -> RayBackend | None:
    with suppress(IndexError):
        backend = _kept.pop()
        if backend.cluster == cluster and backend.can_serve_again:
            return backend
        backend.close()
    return None


@atexit.register
def close_kept() -> None:
    while _kept:
        _kept.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_kept.clear)  # a fork must not use or end its parent's Ray

"""A job in the scheduler's hands, from the queue to its end."""

import hashlib
import pickle
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import ray

from mkpdist.executors.ray.actors import Actor
from mkpdist.executors.ray.messages import ShippedJob

_INLINE_BYTES = 100_000  # a larger object goes through the object store, and so to each node only once


@dataclass(frozen=True, eq=False)
class SharedObject:
    """A pickled work or instance. The scheduler never opens it, and so runs no user's code."""

    content: bytes

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(self.content).digest()

    @cached_property
    def argument(self) -> Any:
        return self.content if len(self.content) <= _INLINE_BYTES else ray.put(self.content)


@dataclass(frozen=True)
class QueuedJob:
    job: ShippedJob
    work: SharedObject
    instance: SharedObject
    algorithm_name: str
    instance_name: str


@dataclass(eq=False)
class Placement:
    """A job and its actors. With one worker, that is its own coordinator and does the units itself."""

    queued: QueuedJob
    coordinator: Actor
    unit_workers: dict[int, Actor]  # by number
    since: float = field(default_factory=time.monotonic)
    contact_at: float = field(default_factory=time.monotonic)  # of the last report or ping
    warming: set[Actor] = field(default_factory=set)
    began_at: float | None = None
    last_dropped: Actor | None = None  # of its workers

    @property
    def job(self) -> ShippedJob:
        return self.queued.job

    @property
    def has_begun(self) -> bool:
        return self.began_at is not None

    @property
    def actors(self) -> list[Actor]:
        return [self.coordinator, *self.unit_workers.values()]

    def arguments_for(self, actor: Actor) -> tuple[Any, ...]:
        """The job, and of its work and instance what the actor does not hold yet."""
        shared = self.queued.work, self.queued.instance
        held, actor.holds = actor.holds, shared
        missing = [None if it is old else it.argument for it, old in zip(shared, held, strict=True)]
        return pickle.dumps(self.job), *missing

"""A job in the scheduler's hands, from the queue to its end."""

import hashlib
import pickle
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import ray

from mkpdist.executors.ray.actors import Actor
from mkpdist.executors.ray.shipping import ShippedJob

_INLINE_BYTES = 100_000  # a larger parcel goes through the object store, and so to each node only once


@dataclass(frozen=True, eq=False)
class Parcel:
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
    work: Parcel
    instance: Parcel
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
    has_begun: bool = False

    @property
    def job(self) -> ShippedJob:
        return self.queued.job

    @property
    def actors(self) -> list[Actor]:
        return [self.coordinator, *self.unit_workers.values()]

    def arguments_for(self, actor: Actor) -> tuple[Any, ...]:
        """The job, and of its work and instance what the actor does not hold yet."""
        parcels = self.queued.work, self.queued.instance
        held, actor.holds = actor.holds, parcels
        missing = [None if parcel is old else parcel.argument for parcel, old in zip(parcels, held, strict=True)]
        return pickle.dumps(self.job), *missing

"""Giving jobs to a backend directly, in the driver's place."""

from itertools import count

import mkpdist
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.executors.jobs import Job, Report, Usage
from mkpdist.run.spec import RunSpec
from tests.executors import talkers
from tests.sweep.harness import SMALL, wait_for

_keys = count()


def job_of(function, workers=1, memory_limit=None, **keys):
    algorithm = find_algorithm(f"{talkers.FILE}:{function}")
    budget = {name: keys.pop(name) for name in ("seed", "time_limit") if name in keys}
    spec = RunSpec(mkpdist.load_instance(SMALL), algorithm, algorithm.parameters(keys), workers=workers, **budget)
    return Job(next(_keys), spec, memory_limit=memory_limit)


class Desk:
    """Gathers all that each job reports into one report."""

    def __init__(self, backend):
        self.backend, self.reports = backend, {}

    def start(self, job):
        self.backend.expect(job.spec.workers, job.spec.workers)
        self.until(lambda: self.backend.has_room(job.spec.workers))
        self.reports[job.key] = Report(job.key, [])
        self.backend.start(job)
        self.backend.expect(0, 1)
        return job

    def until(self, condition):
        return wait_for(lambda: condition() or self._listen() or condition())

    def has_told(self, job, kind):
        return any(isinstance(event, kind) for event in self.reports[job.key].events)

    def end_of(self, job):
        """Its ending, and its last `Usage`."""
        ending = self.until(lambda: self.reports[job.key].ending)
        usages = [event for event in self.reports[job.key].events if isinstance(event, Usage)]
        return ending, usages[-1] if usages else None

    def perform(self, function, **keys):
        return self.end_of(self.start(job_of(function, **keys)))

    def _listen(self):
        for report in self.backend.wait(0.05):
            self.reports[report.key] = Report(
                report.key, self.reports[report.key].events + report.events, report.ending
            )

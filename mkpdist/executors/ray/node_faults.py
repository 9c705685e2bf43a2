"""Telling a sick node from an algorithm that fails everywhere, by trying the run on other nodes."""

import re
from collections import defaultdict
from collections.abc import Callable

from mkpdist.executors.jobs import Failure
from mkpdist.executors.ray.nodes import Nodes
from mkpdist.executors.ray.placement import QueuedJob

# How a run fails for want of a package, a library, a program or a file. A shell gives 127 for the last three.
_SOMETHING_MISSING = re.compile(r"\b(ModuleNotFoundError|ImportError|FileNotFoundError|OSError|exit code 12[67])\b")


def lacks_something(failure: Failure) -> bool:
    return failure.kind == "raised" and bool(_SOMETHING_MISSING.search(failure.error))


class NodeFaults:
    """A node is left out only for the work that failed on it, as it may well have what other algorithms need."""

    def __init__(self, nodes: Nodes, expected_nodes: int, notify: Callable[[str], None]) -> None:
        self._nodes, self._expected_nodes, self._notify = nodes, expected_nodes, notify
        self.ever_suspected: set[str] = set()
        self._suspects: defaultdict[bytes, set[str]] = defaultdict(set)  # the ids of nodes, by the digest of a work
        self._tried: dict[int, dict[str, Failure | None]] = {}  # by run, then by node; None for a death
        self._hopeless: dict[tuple[bytes, str], set[str]] = {}  # the nodes there were when an error was met on all

    def suspects(self, queued: QueuedJob) -> set[str]:
        return self._suspects[queued.work.digest]

    def avoided_by(self, queued: QueuedJob) -> set[str]:
        """Never all nodes, unless more are on their way."""
        tried = set(self._tried.get(queued.job.run, ()))
        choices = self.suspects(queued) | tried, tried
        return next((avoided for avoided in choices if avoided and self._has_other_than(avoided)), set())

    def should_retry(self, queued: QueuedJob, node_id: str, failure: Failure) -> bool:
        """Call for a failure that may be the node's. Other jobs of the work avoid the node from then on."""
        tried = self._tried.setdefault(queued.job.run, {})
        error = queued.work.digest, failure.error
        is_news = node_id not in tried and not self._nodes.usable.keys() <= self._hopeless.get(error, set())
        tried[node_id] = failure
        if is_news and self._has_other_than(set(tried)):
            self._suspect(queued, node_id)
            return True
        self._hopeless[error] = set(self._nodes.usable)
        self.acquit(queued)
        return False

    def note_death(self, queued: QueuedJob, node_id: str) -> None:
        """In a warm-up. That run goes elsewhere; but any process can die, so it says nothing about other runs."""
        self._tried.setdefault(queued.job.run, {})[node_id] = None
        self.ever_suspected.add(node_id)

    def convict(self, queued: QueuedJob) -> None:
        """The run works where it is now."""
        for node_id, failure in self._tried.pop(queued.job.run, {}).items():
            if failure:
                self.leave_out(queued, node_id, failure)

    def leave_out(self, queued: QueuedJob, node_id: str, failure: Failure) -> None:
        self._suspect(queued, node_id)
        what = f"Leaving out node {failure.node} for {queued.algorithm_name}, which works on another"
        self._notify(f"{what}: {failure.error:.300}")

    def acquit(self, queued: QueuedJob) -> None:
        """The run has failed elsewhere too."""
        self.suspects(queued).difference_update(self._tried.pop(queued.job.run, ()))

    def forget(self) -> None:
        """For a new sweep, before which the user may have mended a node."""
        for known in (self.ever_suspected, self._suspects, self._tried, self._hopeless):
            known.clear()

    def _suspect(self, queued: QueuedJob, node_id: str) -> None:
        self.suspects(queued).add(node_id)
        self.ever_suspected.add(node_id)

    def _has_other_than(self, node_ids: set[str]) -> bool:
        return len(self._nodes.alive) < self._expected_nodes or not self._nodes.usable.keys() <= node_ids

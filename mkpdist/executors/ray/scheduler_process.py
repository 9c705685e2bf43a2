"""The one process that connects to Ray. It lives as long as the driver does."""

import logging
import signal
import threading
import traceback
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from mkpdist.executors.jobs import ClusterLost
from mkpdist.executors.ray.clusters import Cluster
from mkpdist.executors.ray.messages import Update
from mkpdist.executors.ray.scratch import clear_away
from mkpdist.interpreter import Parent


def main(scratch: str) -> None:
    driver = Parent(partial(clear_away, scratch))
    try:
        _serve(driver.inbox.get(), scratch, driver)
    except Exception as error:
        traceback.print_exc()
        is_foreseen = isinstance(error, ClusterLost)
        driver.send(Update(error=_one_line(error) if is_foreseen else f"{type(error).__name__}: {_one_line(error)}"))
    threading.Event().wait()


def _serve(cluster: Cluster, scratch: str, driver: Parent) -> None:
    import ray

    from mkpdist.executors.ray.scheduler import TICK_SECONDS, Scheduler

    try:
        ray.init(**cluster.init_arguments(scratch), log_to_driver=False, logging_level=logging.CRITICAL)
    except Exception as error:
        raise ClusterLost(_one_line(error)) from None
    # Slurm and others signal every process of a job. It is for the driver to stop, and to end this one after that.
    signal.signal(signal.SIGTERM, lambda *_: None)
    scheduler = Scheduler(cluster, driver.inbox.put)
    while True:
        for message in _take_all(driver.inbox, TICK_SECONDS):
            if callable(message):  # it deals with an answer of Ray's
                message()
            else:
                for name, *arguments in message:
                    getattr(scheduler, name)(*arguments)
        if update := scheduler.step():
            driver.send(update)


def _take_all(queue: SimpleQueue[Any], seconds: float) -> list[Any]:
    """All that is in the queue, after waiting this long at most for the first."""
    try:
        first = queue.get(timeout=seconds)
    except Empty:
        return []
    return [first, *(queue.get() for _ in range(queue.qsize()))]


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:600] or type(error).__name__

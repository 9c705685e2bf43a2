"""The one process that connects to Ray. It lives until its standard input closes, however the driver ends."""

import logging
import os
import signal
import threading
import traceback
from queue import SimpleQueue
from typing import Any

from mkpdist.errors import InputError
from mkpdist.executors.ray.channel import Channel, Update, take_all
from mkpdist.executors.ray.clusters import Cluster
from mkpdist.executors.ray.scratch import clear_away


def main(scratch: str) -> None:
    inbox: SimpleQueue[Any] = SimpleQueue()

    def on_message(message: Any) -> None:
        if message is None:
            clear_away(scratch)
            os._exit(0)
        inbox.put(message)

    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what Ray prints must not land among the messages
    channel = Channel(incoming, outgoing, on_message)
    try:
        _serve(inbox.get(), scratch, inbox, channel)
    except Exception as error:
        traceback.print_exc()
        is_foreseen = isinstance(error, InputError)
        channel.send(Update(error=_one_line(error) if is_foreseen else f"{type(error).__name__}: {_one_line(error)}"))
    threading.Event().wait()


def _serve(cluster: Cluster, scratch: str, inbox: SimpleQueue[Any], channel: Channel) -> None:
    import ray

    from mkpdist.executors.ray.scheduler import TICK_SECONDS, Scheduler

    try:
        ray.init(**cluster.init_arguments(scratch), log_to_driver=False, logging_level=logging.CRITICAL)
    except Exception as error:
        raise InputError(_one_line(error)) from None
    # Slurm and others signal every process of a job. It is for the driver to stop, and to end this one after that.
    signal.signal(signal.SIGTERM, lambda *_: None)
    scheduler = Scheduler(cluster, inbox.put)
    while True:
        for message in take_all(inbox, TICK_SECONDS):
            if callable(message):  # it deals with an answer of Ray's
                message()
            else:
                for name, *arguments in message:
                    getattr(scheduler, name)(*arguments)
        if update := scheduler.step():
            channel.send(update)


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:600] or type(error).__name__

"""Keeps this machine a node of a Ray that we started, until standard input closes or SIGTERM comes."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

from mkpdist.executors.ray.clusters import OBJECT_STORE_BYTES, local_ip_towards
from mkpdist.executors.ray.scratch import clear_away, marking, new_scratch
from mkpdist.interpreter import last_line

# Port 0 is any free one. Other people's Rays may have the usual ones.
_FREE_PORTS = ("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0")
# `ray start`, but kept from learning its own address by looking up the route to a public DNS server. It lets a node
# join a head only with this variable at 1, while its children refrain from that look-up only with it at 0.
_START_NODE = """
import contextlib, os, sys
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "1"
from ray.scripts import scripts
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
own_ip = sys.argv.pop(1)
with contextlib.suppress(AttributeError):
    scripts.services.get_node_ip_address = lambda address=None: own_ip
scripts.main()
"""


def main(head: str, cpus: str) -> None:
    scratch = new_scratch()
    log = Path(scratch, "node.log")
    ip = local_ip_towards(head.rpartition(":")[0].strip("[]"))
    where = f"--address={head}", f"--node-ip-address={ip}", f"--temp-dir={scratch}", *_FREE_PORTS
    size = f"--num-cpus={cpus}", "--num-gpus=0", f"--object-store-memory={OBJECT_STORE_BYTES}"
    with log.open("wb") as output:
        node = subprocess.Popen(
            [sys.executable, "-P", "-c", _START_NODE, ip, "start", "--block", *where, *size],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=scratch,
            env=os.environ | marking(scratch),
        )

    def end_with_input() -> None:
        while os.read(0, 1):
            pass
        node.kill()

    signal.signal(signal.SIGTERM, lambda *_: node.kill())
    threading.Thread(target=end_with_input, daemon=True).start()
    has_failed = node.wait() > 0
    with log.open("rb") as printed:
        last_words = last_line(printed)
    clear_away(scratch)
    if has_failed:
        sys.exit(last_words)

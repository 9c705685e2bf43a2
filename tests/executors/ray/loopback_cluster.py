"""A real Ray cluster of several nodes on this machine, with a token. It is kept by a process of its own."""

import json
import os
import secrets
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from tests.sweep.harness import is_alive, wait_for

_KEEPER = """
import json, os, sys
from ray.cluster_utils import Cluster

answers, cluster = open(os.dup(1), "w"), Cluster()
os.dup2(2, 1)
for line in sys.stdin:
    os.environ.update(json.loads(line))
    node = cluster.add_node(num_cpus=1, include_dashboard=False, include_log_monitor=False, no_monitor=True)
    print(cluster.address, node.all_processes["raylet"][0].process.pid, file=answers, flush=True)
"""


class LoopbackCluster:
    """Each node has one CPU, and is known by its raylet, the parent of its workers."""

    def __init__(self, home):
        self._home, self._nodes = Path(home), []
        (self._home / "ray_bootstrap_config.yaml").write_text("{}")  # or the head asks cloud metadata addresses
        self.environment = {
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_TMPDIR": str(home),
        }
        own = {"HOME": str(home), "RAY_worker_niceness": "0", "RAY_enable_metrics_collection": "0"}
        self._keeper = psutil.Popen(
            [sys.executable, "-c", _KEEPER],
            cwd=home,
            env=os.environ | self.environment | own,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def add_node(self, site_code=""):
        """`site_code` runs when any Python on the node starts, and so can change what seems installed there."""
        own = self._home / f"node{len(self._nodes)}"
        own.mkdir()
        (own / "sitecustomize.py").write_text(site_code)
        print(json.dumps({"PYTHONPATH": str(own), "XDG_CACHE_HOME": str(own)}), file=self._keeper.stdin, flush=True)
        self.address, raylet = self._keeper.stdout.readline().split()
        self._nodes.append(psutil.Process(int(raylet)))
        return self._nodes[-1]

    def close(self):
        kill_tree(self._keeper)
        self._keeper.communicate()


def kill_tree(root):
    with suppress(psutil.NoSuchProcess):
        processes = [root, *root.children(recursive=True)]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_for(lambda: not any(map(is_alive, processes)))

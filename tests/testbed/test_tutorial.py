"""The manual's tutorial on Slurm, with host1 as the login node."""

import os
import sysconfig

from tests.test_docs import INTERPRETERS, ROOT, run_examples

TESTBED_OPTIONS = "--slurm", "2", "2"


def test_the_tutorial(hosts):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    on_login_node = ["on", "host1", "env", f"--chdir={hosts.shared}", f"PATH={path}", *INTERPRETERS["sh"]]
    interpreters = {"sh": on_login_node, "shell": on_login_node}
    assert run_examples(ROOT / "docs/tutorials/slurm.md", hosts.folder, interpreters) == []
    assert (hosts.folder / "study/plots/workers.svg").exists()

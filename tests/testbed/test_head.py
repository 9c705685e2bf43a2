"""A head that is not to be had."""

import signal

from mkpdist.store.checkpoints import Checkpoints
from tests.sweep.harness import SUBJECTS, assert_proved_once
from tests.testbed.hosts import HEAD, send_signal

TESTBED_OPTIONS = ("3",)
JOIN = f"executor.address={HEAD}"


def test_a_dead_head(hosts):
    hosts.start_ray("host1", 0)
    hosts.start_ray("host2", 2)
    study = hosts.study({"algorithm": hosts.subject("exhaustive", SUBJECTS, gate_at=30), "workers": 2})
    code, output = hosts.outcome_of("host3", *study, JOIN)
    assert code == 2 and "this machine is no node" in output

    with hosts.mkpdist("host2", *study, JOIN) as sweep:
        sweep.until(lambda: list(hosts.folder.glob("waiting-*")) and Checkpoints(hosts.folder / "out", print).saved)
        hosts.do("crash", "host1")
        assert sweep.exit_code() == 2
        assert "its head does not answer" in sweep.output and "0 of 1 runs are stored" in sweep.output

    code, output = hosts.outcome_of("host2", *study, JOIN)
    assert code == 2 and f"cannot reach a Ray cluster at {HEAD}" in output
    with hosts.mkpdist("host2", *study, JOIN) as sweep:
        sweep.until(lambda: "1 to run" in sweep.output)
        send_signal(sweep, signal.SIGTERM)
        assert sweep.exit_code() == 130

    hosts.do("boot", "host1")
    hosts.start_ray("host1", 2)
    hosts.open_gate()
    assert hosts.outcome_of("host1", *study, JOIN)[0] == 0
    assert assert_proved_once(hosts.folder).resumed[0]


def test_a_driver_whose_host_crashed_blocks_nobody(hosts):
    study = *hosts.study({"algorithm": hosts.subject("exhaustive", SUBJECTS, gate_at=30)}), "executor=threads"
    with hosts.mkpdist("host1", *study) as first:
        first.until(lambda: list(hosts.folder.glob("waiting-*")) and Checkpoints(hosts.folder / "out", print).saved)
        (hosts.folder / "out" / ".lock").unlink()  # now the system's lock is as blind as one that is local to a node
        code, output = hosts.outcome_of("host2", *study)
        assert code == 2 and "in use" in output and "on host1" in output
        hosts.do("crash", "host1")
    hosts.open_gate()
    assert hosts.outcome_of("host2", *study)[0] == 0
    assert assert_proved_once(hosts.folder).resumed[0]

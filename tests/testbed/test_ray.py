"""Faults of a Ray cluster that was started by hand. Only the head's host has mkpdist; the others are sent it."""

import json
import time
from pathlib import Path

import mkpdist
from tests.oracles import brute_force
from tests.sweep.harness import SMALL, table
from tests.testbed.hosts import HEAD

TESTBED_OPTIONS = "--hide", Path(mkpdist.__file__).parent, "3"
JOIN = f"executor.address={HEAD}"
LIMIT = 15  # long enough for a fault to fall in it, and overdue long before Ray gives up a silent node
WIDE = 9  # the seed of the run that spans both nodes


def start_with_a_node_to_harm(hosts):
    """One node holds most of a wide run and its coordinator. The other has its last worker, and narrow runs."""
    for host, cpus in {"host1": 0, "host2": 2, "host3": 2}.items():
        hosts.start_ray(host, cpus)
    steady = {"algorithm": hosts.subject("steady"), "time_limit": LIMIT}
    return hosts.mkpdist(
        "host1", *hosts.study(steady | {"workers": 3, "seed": WIDE}, steady | {"seed": [0, 1, 2]}), JOIN
    )


def node_to_harm(hosts, sweep):
    sweep.until(lambda: len(hosts.at_work(WIDE)) == 2 and hosts.at_work(0))
    (host,) = hosts.at_work(0)
    return host


def assert_whole_and_honest(hosts):
    runs = table(hosts.folder)
    assert sorted(runs.seed) == [0, 1, 2, WIDE] and not (hosts.folder / "out" / "failures").exists()
    assert all(runs.faults.notna() | (runs.seconds < LIMIT + 6))
    assert "host1" not in set(runs.host) and {json.loads(stats)["nice"] for stats in runs.stats} == {0}
    return runs


def test_a_crash(hosts):
    with start_with_a_node_to_harm(hosts) as sweep:
        victim = node_to_harm(hosts, sweep)
        hosts.do("crash", victim)
        hosts.open_gate()
        assert sweep.exit_code() == 0
        assert f"Lost node {victim}/" in sweep.output and f"a worker died on {victim}/" in sweep.output
    runs = assert_whole_and_honest(hosts).set_index("seed")
    assert runs.host[WIDE] != victim and runs.seconds[WIDE] < LIMIT  # done again, and not stored with its wait


def test_a_partition(hosts):
    with start_with_a_node_to_harm(hosts) as sweep:
        victim = node_to_harm(hosts, sweep)
        hosts.do("isolate", victim)
        hosts.open_gate()
        time.sleep(LIMIT + 18)  # past the grace
        hosts.do("heal", victim)
        assert sweep.process.wait(200) == 0  # Ray alone would take 300 s to miss a connection that was dropped
        assert f"the network to {victim}/" in sweep.output or f"a worker died on {victim}/" in sweep.output
    assert_whole_and_honest(hosts)


def test_a_crash_costs_a_unit_one_try_however_many_workers_the_node_had(hosts):
    hosts.start_ray("host1", 4)
    hosts.start_ray("host2", 3)
    with hosts.mkpdist("host1", *hosts.study({"algorithm": hosts.subject("one_unit"), "workers": 7}), JOIN) as sweep:
        assert sweep.until(hosts.at_work) == {"host2"}
        hosts.do("crash", "host2")
        hosts.open_gate()
        assert sweep.exit_code() == 0
    (run,) = table(hosts.folder).itertuples()
    assert "a worker died on host2/" in run.faults and not run.resumed


def test_late_hosts(hosts):
    hosts.start_ray("host1", 0)
    study = hosts.study(
        {"algorithm": hosts.subject("steady", waits_for_gate=True), "workers": 2, "seed": "range(0,6)"},
        {"algorithm": "highs", "workers": 4, "seed": 6},
        {"algorithm": hosts.subject("frozen"), "time_limit": 1},
    )
    with hosts.mkpdist("host1", *study, "executor.address=auto") as sweep:
        sweep.until(lambda: "no CPUs yet" in sweep.output)
        hosts.start_ray("host2", 3)
        sweep.until(lambda: hosts.at_work())
        hosts.start_ray("host3", 3)
        sweep.until(lambda: len(hosts.at_work()) == 2)
        hosts.open_gate()
        assert sweep.exit_code() == 1
    runs, units = table(hosts.folder).set_index("seed"), table(hosts.folder, "units")
    assert sorted(runs.index) == list(range(7)) and set(runs.host) == {"host2", "host3"}
    for run in runs.loc[range(6)].itertuples():
        assert set(units.node[units.run_id == run.run_id]) == {run.node}
    assert (runs.value[6], runs.cores[6]) == (brute_force(mkpdist.load_instance(SMALL)), 3)
    assert list(table(hosts.folder, "failures").kind) == ["hung"]

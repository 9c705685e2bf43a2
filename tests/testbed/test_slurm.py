"""`executor=slurm` on a real Slurm, with host1 as the login node."""

import os
import re
import signal
import sys

from tests.sweep.harness import SUBJECTS, assert_proved_once, table, wait_for
from tests.testbed.hosts import HEAD, send_signal

TESTBED_OPTIONS = "--slurm", "4", "3"
ON_TWO_NODES = "executor=slurm", "executor.nodes=2", "executor.cpus=2", "executor.options=[--exclude=host1]"
AWKWARD = "a 100%j 'b' $(touch x)"


def jobs(hosts, columns="%i"):
    return hosts.do("on", "host1", "squeue", "--noheader", f"--format={columns}").splitlines()


def leftovers(hosts, host):
    processes = hosts.do("on", host, "ps", "-e", "-o", "stat=,comm=").splitlines()
    alive = [line for line in processes if not line.startswith("Z") and re.search("ray|gcs|python|srun", line)]
    return alive + list((hosts.folder.parent / host / "tmp").glob("mkp*"))


def test_a_sweep(hosts):
    study = hosts.study({"algorithm": hosts.subject("steady", waits_for_gate=True), "seed": "range(0,6)"})
    with (hosts.folder / "study.yaml").open("a") as file:
        file.write(f'output: "{AWKWARD}/out"\n')
        file.write("executor: {name: slurm, nodes: 2, cpus: 2, options: [-x host1, '--comment=#1 \"$(x)\" \\n']}\n")
    study = study[:-1]
    code, output = hosts.outcome_of("host1", *study, "executor.options=[--partition=none]")
    assert code == 2 and "invalid partition" in output.lower()

    with hosts.mkpdist("host1", *study) as sweep:
        sweep.until(lambda: hosts.at_work() == {"host2", "host3"})
        send_signal(sweep, signal.SIGINT)
        assert sweep.exit_code() == 130 and "`scancel 1`" in sweep.output
    assert jobs(hosts, "%i %T %k") == ['1 RUNNING #1 "$(x)" \\n']
    assert "Slurm job 1 is running" in hosts.outcome_of("host1", "status", f"{AWKWARD}/out")[1]
    code, output = hosts.outcome_of("host1", *study, "seed=7")
    assert code == 2 and "has another sweep there" in output

    with hosts.mkpdist("host1", *study) as sweep:
        sweep.until(lambda: "Following Slurm job 1" in sweep.output)
        hosts.open_gate()
        assert sweep.exit_code() == 0 and "[6/6]" in sweep.output
    wait_for(lambda: not jobs(hosts))
    runs = table(hosts.folder / AWKWARD)
    assert sorted(runs.seed) == list(range(6)) and set(runs.executor) == {"slurm"}
    assert set(runs.host) == {"host2", "host3"} and not leftovers(hosts, "host2") + leftovers(hosts, "host3")
    assert (hosts.folder / AWKWARD / "out" / "slurm" / "job.log").exists() and not (hosts.folder / "x").exists()
    code, output = hosts.outcome_of("host1", *study)
    assert code == 0 and "Submitted" not in output


def test_a_job_that_reaches_its_limit(hosts):
    failing = {"algorithm": hosts.subject("faulty", SUBJECTS, faults=[["raise"]])}
    proof = {"algorithm": hosts.subject("exhaustive", SUBJECTS, gate_at=30), "workers": 2}
    study = *hosts.study(failing, proof), *ON_TWO_NODES
    code, output = hosts.outcome_of("host1", *study, "executor.time=1")  # the second job gets no further than the first
    assert code == 2 and "job 2 goes on" in output and "job 2 finished no run" in output and "resuming from" in output
    assert len(table(hosts.folder, "failures")) == 1
    wait_for(lambda: not jobs(hosts))

    hosts.open_gate()
    assert hosts.outcome_of("host1", *study)[0] == 1
    assert assert_proved_once(hosts.folder).resumed[0]


def test_a_node_that_dies_in_a_job(hosts):
    grid = {"algorithm": hosts.subject("steady", waits_for_gate=True), "seed": "range(0,6)"}
    with hosts.mkpdist("host1", *hosts.study(grid, output="back\\slash %j/out"), *ON_TWO_NODES) as sweep:
        sweep.until(lambda: hosts.at_work() == {"host2", "host3"})
        hosts.do("crash", "host3")
        hosts.do("on", "host1", "scontrol", "update", "node=host3", "state=down", "reason=crashed")  # as it would later
        hosts.open_gate()
        assert sweep.exit_code() == 0 and "Lost node host3/" in sweep.output
    runs = table(hosts.folder / "back\\slash %j")
    assert sorted(runs.seed) == list(range(6)) and set(runs.host) == {"host2"}


def test_a_requeued_job_on_nodes_that_another_ray_uses(hosts):
    for host in ("host1", "host2"):
        hosts.start_ray(host, 0)
    study = hosts.study({"algorithm": hosts.subject("exhaustive", SUBJECTS, gate_at=30), "seed": [0, 1]})
    slurm = "executor=slurm", "executor.nodes=2", "executor.options=[--exclude=host3]"
    with hosts.mkpdist("host1", *study, *slurm, RAY_ADDRESS=HEAD) as sweep:
        sweep.until(lambda: len(list(hosts.folder.glob("waiting-*"))) == 2)
        hosts.do("on", "host1", "scontrol", "requeue", "1")  # as pre-emption does
        sweep.until(lambda: jobs(hosts, "%T") == ["PENDING"])
        hosts.open_gate()
        hosts.do("on", "host1", "scontrol", "update", "job=1", "starttime=now")
        assert sweep.exit_code() == 0 and sweep.output.count("Slurm job 1 has started") == 2
    assert assert_proved_once(hosts.folder, 2).resumed.all()
    assert "raylet" in " ".join(leftovers(hosts, "host2"))  # the other Ray is unharmed


def test_a_slow_node_and_a_cancelled_job(hosts):
    study = hosts.study({"algorithm": hosts.subject("steady", waits_for_gate=True), "seed": "range(0,6)"})
    hosts.do("isolate", "host3")
    with hosts.mkpdist("host1", *study, *ON_TWO_NODES) as sweep:
        sweep.until(lambda: hosts.at_work() == {"host2"})
        hosts.do("heal", "host3")
        sweep.until(lambda: hosts.at_work() == {"host2", "host3"})
        hosts.do("on", "host1", "scancel", "1")
        assert sweep.exit_code() == 2 and "has ended early: cancelled" in sweep.output
    assert not jobs(hosts) and not (hosts.folder / "out" / "failures").exists()
    wait_for(lambda: not leftovers(hosts, "host2") + leftovers(hosts, "host3"))


def test_a_site_with_its_own_variables(hosts):
    study = hosts.study({"algorithm": hosts.subject("steady", waits_for_gate=True)})
    keys = (
        "executor=slurm",
        "executor.time=24:00:00",
        "executor.options=[--hold]",
        "executor.setup=['export FROM_SETUP=b']",
    )
    site = {"SBATCH_TIMELIMIT": "7", "SBATCH_EXPORT": "NONE", "SBATCH_OUTPUT": "/dev/null", "SBATCH_JOB_NAME": "site"}
    full_node = {"RAY_memory_usage_threshold": "0.001"}  # as if other people's jobs had filled it
    with hosts.mkpdist("host1", *study, *keys, **site, **full_node, GREETING="a") as sweep:
        sweep.until(lambda: jobs(hosts, "%l %r %j") == ["1-00:00:00 JobHeldUser site"])
        hosts.open_gate()
        hosts.do("on", "host1", "scontrol", "release", "1")
        assert sweep.exit_code() == 0 and "job 1 has started" in sweep.output
    assert list(table(hosts.folder).output) == ["a b\n"]
    first = table(hosts.folder).started_at[0]
    assert hosts.outcome_of("host1", *study, "executor=slurm", f"rerun={table(hosts.folder).algorithm[0]}")[0] == 0
    assert list(table(hosts.folder).started_at > first) == [True]


def test_a_job_whose_first_node_is_sick(hosts):
    (hosts.folder / "site").mkdir()
    (hosts.folder / "site" / "highspy.py").write_text(SICK_ON_HOST2)
    path = f"{hosts.shared}/site:{os.environ['PYTHONPATH']}"
    grids = {"algorithm": "highs", "seed": "range(0,12)"}, {"algorithm": hosts.subject("segfault_on", host="host3")}
    code, output = hosts.outcome_of("host1", *hosts.study(*grids), *ON_TWO_NODES, PYTHONPATH=path)
    assert code == 1 and "Leaving out node host2/" in output and "highspy is broken" in output
    runs, (crash,) = table(hosts.folder), table(hosts.folder, "failures").itertuples()
    assert len(runs) == 12 and set(runs.host) == {"host3"}
    assert crash.node.startswith("host3/") and "about to crash" in crash.output and "in segfault_on" in crash.output


SICK_ON_HOST2 = """
import importlib, os, socket, sys

if socket.gethostname() == "host2" and "peers.child" in " ".join(sys.argv):
    raise ImportError("highspy is broken")
sys.path.remove(os.path.dirname(__file__))
del sys.modules["highspy"]
importlib.import_module("highspy")
"""

SCRIPT = """
import mkpdist

taken = [0, 2]
plant = mkpdist.Instance([120, 80, 95], [[40, 25, 30], [3, 4, 2]], [70, 6])
slurm = {"name": "slurm", "cpus": 2, "options": ["--exclude=host1"]}
runs = mkpdist.run_sweep(instances=plant, algorithm=lambda instance: taken, seed=[0, 1], executor=slurm, output="out")
print("values", *runs.value)
"""


def test_a_sweep_of_objects_from_python(hosts):
    (hosts.folder / "script.py").write_text(SCRIPT)
    assert "values 215.0 215.0" in hosts.do(
        "on", "host1", "env", f"--chdir={hosts.shared}", sys.executable, "script.py"
    )
    runs = table(hosts.folder)
    assert set(runs.executor) == {"slurm"} and "host1" not in set(runs.host)

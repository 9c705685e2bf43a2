"""Sweeps on a cluster that is joined, whose nodes come, go and differ."""

import tempfile
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
import yaml

import mkpdist
from mkpdist.executors.jobs import Returned
from mkpdist.executors.ray.backend import RayBackend
from mkpdist.executors.ray.clusters import JoinedCluster
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.standing import standing
from tests.executors import talkers
from tests.executors.by_hand import Desk, job_of
from tests.executors.ray.loopback_cluster import LoopbackCluster, kill_tree
from tests.sweep.harness import SMALL, assert_proved_once, command, is_alive, table, waiting_units, words

HIDE = "import sys\nsys.path[:] = [it for it in sys.path if it != {!r}]\n"
WITHOUT_NUMBA = "import sys\nsys.modules['numba'] = None\n"


@pytest.fixture(scope="module")
def cluster():
    """A head with one CPU. Its folder is not pytest's, whose path is too long for Ray's sockets."""
    with (
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home,
        closing(LoopbackCluster(home)) as cluster,
    ):
        cluster.head = cluster.add_node()
        yield cluster


def with_another_version(folder):
    (folder / "old" / "mkpdist").mkdir(parents=True)
    (folder / "old" / "mkpdist" / "__init__.py").write_text("raise ImportError('the old version was used')")
    return without_mkpdist() + f"import sys\nsys.path.append({str(folder / 'old')!r})\n"


def without_mkpdist():
    """Hides a checkout; a copy among the installed packages stays, and is then used as it is."""
    root = Path(mkpdist.__file__).parents[1]
    return "" if root.name == "site-packages" else HIDE.format(str(root))


def waits_on(node, folder):
    return waiting_units(folder).keys() & {process.pid for process in node.children(recursive=True)}


def test_one_proof_spreads_over_nodes_that_come_and_go(cluster, tmp_path):
    arguments = words(tmp_path, "exhaustive", algorithm__gate_at=20, workers=3, executor__address=cluster.address)
    with command(tmp_path, "run", *arguments, **cluster.environment) as sweep:
        (victim,) = sweep.until(lambda: waits_on(cluster.head, tmp_path))
        assert "workers=3 is more than the CPUs available; a run starts with 1" in sweep.output
        psutil.Process(victim).kill()
        sweep.until(lambda: waits_on(cluster.head, tmp_path) - {victim})
        sweep.until(lambda: "a worker died" in sweep.output)

        # The run's own process dies, and it starts again from its checkpoint with a node that has joined meanwhile.
        late = cluster.add_node(with_another_version(tmp_path))
        sweep.until(lambda: Checkpoints(tmp_path / "out", print).saved)
        psutil.Process(standing(tmp_path / "out").running[0]["pid"]).kill()
        sweep.until(lambda: "starting it again from its checkpoint" in sweep.output)
        sweep.until(lambda: waits_on(cluster.head, tmp_path) and waits_on(late, tmp_path))

        (tmp_path / "open").touch()
        assert sweep.exit_code() == 0, sweep.output
    kill_tree(late)
    assert assert_proved_once(tmp_path).resumed[0]
    assert table(tmp_path, "units").node.nunique() == 2
    assert is_alive(cluster.head)


def test_runs_of_a_killed_node_are_done_elsewhere_and_an_unfit_node_is_left_out(cluster, tmp_path):
    doomed, unfit = cluster.add_node(without_mkpdist()), cluster.add_node(WITHOUT_NUMBA)
    arguments = words(tmp_path, "exhaustive", algorithm__gate_at=20, instances="gen:cb:n14:m3:s0-3")
    with command(tmp_path, "run", *arguments, RAY_ADDRESS="auto", **cluster.environment) as sweep:
        sweep.until(lambda: waits_on(doomed, tmp_path) and "lacks numba" in sweep.output)
        kill_tree(doomed)
        (tmp_path / "open").touch()
        assert sweep.exit_code() == 0, sweep.output
        assert sweep.output.count("its process died") == 1
    kill_tree(unfit)
    assert assert_proved_once(tmp_path, 4).node.nunique() == 1
    assert not (tmp_path / "out" / "failures").exists()


def test_a_node_is_left_out_for_what_fails_only_there(cluster, tmp_path):
    sick = cluster.add_node("import sys\nsys.modules['colorsys'] = None\n")
    (tmp_path / "at_import.py").write_text("import colorsys\ndef first(instance):\n    return [0]\n")
    (tmp_path / "nowhere.py").write_text("def never(instance):\n    import no_such_package\n")
    needy = f"{talkers.FILE}:needs_a_package"
    grids = [
        {"algorithm": ["at_import.py:first", needy, "nowhere.py:never"], "seed": "range(0,6)"},
        {"algorithm": {"name": needy, "place": "unit"}, "workers": 2},
        {"algorithm": f"{talkers.FILE}:idle", "time_limit": 0.2, "seed": "range(0,4)"},
    ]
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"instances": SMALL, "grids": grids}))
    arguments = "experiment=study.yaml", "output=out", f"executor.address={cluster.address}"
    with command(tmp_path, "run", *arguments, **cluster.environment) as sweep:
        assert sweep.exit_code() == 1, sweep.output
    kill_tree(sick)
    runs, failures = table(tmp_path), table(tmp_path, "failures")
    assert len(runs) == 17 and len(failures) == 6 and failures.node.notna().all()
    assert failures.error.str.contains("no_such_package").all()
    (sound,) = set(runs.node[~runs.algorithm.str.endswith("idle")])
    (left_out,) = set(runs.node) - {sound}
    assert f"Leaving out node {left_out} for" in sweep.output and f"Leaving out node {sound}" not in sweep.output


def test_no_actor_stays_on_a_node_that_has_no_more_work(cluster, monkeypatch):
    def actors():
        with suppress(psutil.NoSuchProcess):
            return [it for it in cluster.head.children() + other.children() if "ray::Shell" in " ".join(it.cmdline())]

    other = cluster.add_node()  # for the second worker
    for name, value in cluster.environment.items():
        monkeypatch.setenv(name, value)
    with closing(RayBackend(JoinedCluster(cluster.address))) as backend:
        backend.begin_sweep(print)
        desk = Desk(backend)
        job = desk.start(job_of("idle", workers=2, time_limit=0.1))
        desk.until(lambda: len(actors() or ()) == 3)  # two workers and their coordinator
        assert isinstance(desk.end_of(job)[0], Returned)
        desk.until(lambda: actors() == [])
    kill_tree(other)


def test_a_wrong_token_gets_a_short_message(cluster, tmp_path):
    environment = cluster.environment | {"RAY_AUTH_TOKEN": "mistyped"}
    with command(tmp_path, "run", *words(tmp_path, executor__address=cluster.address), **environment) as sweep:
        assert sweep.exit_code() == 2, sweep.output
        assert "cannot join" in sweep.output and "Traceback" not in sweep.output

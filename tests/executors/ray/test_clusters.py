import socket

import pytest

from mkpdist import InputError
from mkpdist.executors.ray.clusters import OwnCluster, choose_cluster


@pytest.mark.parametrize("address", [None, "auto"])
def test_an_address_in_the_environment_is_checked_too(monkeypatch, address):
    monkeypatch.setenv("RAY_ADDRESS", "ray://127.0.0.1:10001")
    with pytest.raises(InputError, match="start mkpdist on a node"):
        choose_cluster(address, 1)
    assert choose_cluster("local", 1) == OwnCluster(1)


def test_a_head_that_is_down_is_found_out_at_once():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            choose_cluster(f"127.0.0.1:{closed.getsockname()[1]}", 1)

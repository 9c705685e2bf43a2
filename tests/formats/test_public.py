import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mkpdist import InputError, Instance, load_instance, read_instances
from mkpdist.formats.catalogue import best_known, entries, public_names, sets
from mkpdist.problem.messages import MissingInput
from tests.oracles import highs_optimum


def test_the_catalogue_has_all_sets():
    sizes = {name: len(sets()[name]) for name in ("all", "cb", "cb30.250", "mk_gk", "sac94", "classical", "weish")}
    assert sizes == {"all": 336, "cb": 270, "cb30.250": 30, "mk_gk": 11, "sac94": 48, "classical": 55, "weish": 30}
    assert sum(not entries()[name].proven for name in sets()["cb"]) == 30
    assert all(entry.best_known <= entry.lp_bound for entry in entries().values())


@pytest.mark.parametrize(
    ("text", "count"),
    [("WEISH01", 1), ("cb5.*", 90), ("cb*.100", 90), ("cb5.250_1?", 10), ("cb5.250_8-11", 4), ("x", 0)],
)
def test_names_sets_ranges_and_globs(text, count):
    assert len(public_names(text)) == count


def test_every_instance_loads_and_equals_its_file(public_data):
    instances = read_instances("all")
    assert [(it.name, it.n, it.m) for it in instances] == [(it.name, it.n, it.m) for it in entries().values()]
    for file in ("orlib/mknapcb1.txt", "orlib/mknap1.txt", "orlib/mknap2.txt", "gk/gk01.dat"):
        digests = [entry.digest for entry in entries().values() if entry.file == file]
        assert [instance.digest for instance in read_instances(public_data / file)] == digests


@pytest.mark.parametrize(("name", "optimum"), [("petersen2", 8706.1), ("weing1", 141278), ("pb4", 95168)])
def test_published_optima_belong_to_their_numbers(public_data, name, optimum):
    instance = load_instance(name)
    assert instance.bound_in_user_units(highs_optimum(instance)) == best_known(instance) == optimum


def test_a_namesake_has_no_best_known_value():
    assert best_known(Instance([1], [[1]], [1], name="cb5.100_0", origin="public")) is None


def test_loading_imports_nothing_heavy(public_data):
    code = "import sys, mkpdist; mkpdist.load_instance('cb5.100_0'); mkpdist.load_instance('hp1'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "pooch", "highspy", "numba", "openpyxl"} & set(modules)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on loopback with an empty cache beside it; gives its folder and the paths it was asked for."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    (tmp_path / "served/gk").mkdir(parents=True)
    server = HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("MKPDIST_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("MKPDIST_DATA", str(tmp_path / "data"))
    for variable in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "cache"))
    for variable in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(variable, "127.0.0.1")
    yield tmp_path / "served", requests
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_whatever_its_header(public_data, mirror):
    served, requests = mirror
    numbers = (public_data / "gk/gk01.dat").read_text().split()
    (served / "gk/gk01.dat").write_text(" ".join([*numbers[:2], "3766", *numbers[2:]]))
    assert [best_known(load_instance("mk_gk01")) for _ in range(2)] == [3766, 3766]
    assert requests == ["/gk/gk01.dat"]


@pytest.mark.parametrize(
    ("content", "reason"), [(None, "HTTP 404"), ("<html>Sign in</html>", "not a true copy"), ("1 1 5 5 5", "differ")]
)
def test_a_failed_download_keeps_nothing_and_says_what_to_put_where(mirror, tmp_path, content, reason):
    if content:
        (mirror[0] / "gk/gk01.dat").write_text(content)
    with pytest.raises(MissingInput, match=reason) as caught:
        load_instance("mk_gk01")
    assert str(tmp_path / "data/gk/gk01.dat") in str(caught.value)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_an_altered_file_is_refused_and_a_rewrapped_one_is_not(public_data, mirror, tmp_path):
    numbers = (public_data / "orlib/mknapcb1.txt").read_text().split()
    numbers[10] += "0"
    (tmp_path / "data").mkdir()
    (tmp_path / "data/mknapcb1.txt").write_text("\t".join(numbers))
    assert best_known(load_instance("cb5.100_1")) == 24274
    with pytest.raises(InputError, match=r"cb5\.100_0 differ"):
        load_instance("cb5.100_0")


def test_unpublished_instances_come_from_the_users_folder(mirror, tmp_path):
    with pytest.raises(MissingInput, match=r"gk/gk18\.txt"):
        load_instance("gk18")
    (tmp_path / "data/gk").mkdir(parents=True)
    (tmp_path / "data/gk/gk18.txt").write_text("2 1\n3 4\n1 2\n2\n")
    assert (load_instance("gk18").name, load_instance("gk18").origin, mirror[1]) == ("gk18", "file", [])

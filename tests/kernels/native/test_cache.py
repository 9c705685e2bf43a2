"""The cache on real files, in a folder of each test's own."""

import importlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import llvmlite
import psutil
import pytest

from mkpdist.kernels.jit import kernel
from mkpdist.kernels.native import building, cache, children, loading, sources
from mkpdist.kernels.native.building import is_compiled, warm_up_together

SOURCE = """
from mkpdist.kernels.jit import kernel

@kernel
def double(number):
    return {factor} * number

@kernel
def halve(number):
    return number / {factor}
"""
BOTH_STAGES = ["translation.translate", "optimisation.optimise"]


@pytest.fixture
def jobs(monkeypatch):
    """What the compiler is asked to do."""
    asked, in_child = [], children.in_child
    monkeypatch.setattr(children, "in_child", lambda job, *rest: asked.append(job) or in_child(job, *rest))
    return asked


@pytest.fixture
def sample(tmp_path, monkeypatch):
    """A module of kernels, and an empty cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    name = f"sample_{os.urandom(4).hex()}"
    (tmp_path / f"{name}.py").write_text(SOURCE.format(factor=2))
    importlib.invalidate_caches()
    yield importlib.import_module(name)
    del sys.modules[name]


def afresh(function):
    """The kernel as a new process would have it."""
    return kernel(function.__wrapped__)


def start(sample, before="", after="", folder=None):
    program = f"{before}\nimport {sample.__name__} as sample\nprint(sample.double(21))\n{after}"
    folder = folder or Path(sample.__file__).parent
    return subprocess.Popen([sys.executable, "-c", program], cwd=folder, stdout=-1, stderr=-1, text=True)


def test_cached_code_runs_anywhere_without_numba_and_beside_it(sample, tmp_path):
    sample.double(1)
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / Path(sample.__file__).name).write_text(SOURCE.format(factor=2))
    after = "print(*{'numba', 'scipy'} & {*sys.modules}); import numba; print(numba.njit(lambda: len([1]))())"
    assert start(sample, "import sys", after, tmp_path / "elsewhere").communicate() == ("42\n\n1\n", "")


def test_the_compiler_finds_its_code_where_the_site_rewrites_the_path(sample, tmp_path, monkeypatch):
    """As pip's does, when it builds a wheel in an environment that has the same clone installed."""
    root = str(sources.KERNELS.parent.parent)
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.path[:] = [p for p in sys.path if p != {root!r}]")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert start(sample, f"import sys; sys.path.append({root!r})").communicate()[0] == "42\n"


@pytest.mark.parametrize(
    "spoil",
    [lambda data: b"", lambda data: data[:-40], lambda data: data[:-300] + bytes([data[-300] ^ 1]) + data[-299:]],
    ids=["empty", "truncated", "one bit"],
)
def test_a_spoilt_entry_heals(sample, jobs, spoil):
    sample.double(1)
    for path in [*cache.folder().glob("*.native"), *cache.folder().glob("*.portable")]:
        path.write_bytes(spoil(path.read_bytes()))
    assert afresh(sample.double)(21) == afresh(sample.double)(21) == 42
    assert jobs == 2 * BOTH_STAGES


def test_an_entry_under_anothers_name_is_not_run(sample):
    sample.double(1), sample.halve(1)
    [doubling], [halving] = cache.folder().glob("double*.native"), cache.folder().glob("halve*.native")
    doubling.write_bytes(halving.read_bytes())
    assert afresh(sample.double)(21) == 42


def test_a_folder_that_cannot_be_written_costs_only_a_note(sample, monkeypatch, capsys):
    monkeypatch.setenv("NUMBA_CACHE_DIR", f"{sample.__file__}/cache")  # not even root can write there
    assert (sample.double(21), sample.halve(21)) == (42, 10.5)
    assert capsys.readouterr().err.count("cannot be kept") == 1


def test_a_full_disk_costs_only_a_note_and_leaves_no_part_of_a_file(sample):
    process = start(sample, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))")
    output, errors = process.communicate()
    assert (process.returncode, output) == (0, "42\n")
    assert "cannot be kept" in errors and "Traceback" not in errors
    assert {path.suffix for path in cache.folder().iterdir()} <= {".lock"}


def test_another_cpu_shares_only_the_portable_stage(sample, jobs, monkeypatch):
    sample.double(1)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "")
    assert afresh(sample.double)(21) == 42
    monkeypatch.setenv("NUMBA_CPU_NAME", "x86-64" if loading.Cpu.here().name == "generic" else "generic")
    assert afresh(sample.double)(21) == 42
    assert jobs == [*BOTH_STAGES, "optimisation.optimise", "optimisation.optimise"]
    assert len(list(cache.folder().glob("*.native"))) == 3


def test_a_cpu_that_llvm_cannot_name_keeps_its_features_unless_generic_code_is_asked_for(monkeypatch):
    unknown = loading.Cpu("x86_64-unknown-linux-gnu", "generic", "+avx2,+fma")
    monkeypatch.setattr(loading, "_host", lambda: unknown)
    assert loading.Cpu.here() == unknown
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert loading.Cpu.here().features == ""


@pytest.mark.parametrize("changed", ["numba", "llvmlite", "python"])
def test_other_versions_share_nothing(sample, monkeypatch, tmp_path, changed):
    sample.double(1)
    monkeypatch.setattr(building, "_toolchain", building._toolchain.__wrapped__)
    assert is_compiled(lambda: afresh(sample.double)(1))
    if changed == "numba":
        (tmp_path / "numba").mkdir()
        (tmp_path / "numba/__init__.py").touch()
        (tmp_path / "numba/_version.py").write_text("another")
        monkeypatch.delitem(sys.modules, "numba", raising=False)
        importlib.invalidate_caches()
    elif changed == "llvmlite":
        monkeypatch.setattr(llvmlite, "__version__", "another")
    else:
        monkeypatch.setitem(building.sysconfig.get_config_vars(), "EXT_SUFFIX", ".cpython-399-x86_64-linux-gnu.so")
    assert not is_compiled(lambda: afresh(sample.double)(1))


def test_of_processes_that_start_at_once_one_compiles(sample):
    spy = "from mkpdist.kernels.native import children as c; f = c.in_child\n"
    spy += "c.in_child = lambda job, *rest: print(job) or f(job, *rest)"
    processes = [start(sample, spy) for _ in range(3)]
    printed = [word for process in processes for word in process.communicate()[0].split()]
    assert sorted(printed) == sorted([*BOTH_STAGES, "42", "42", "42"])


def test_writers_that_cannot_lock_never_show_half_an_entry(sample):
    contents, seen = [bytes([writer]) * 200_000 for writer in range(4)], set()

    def write_and_read(content):
        for _ in range(20):
            cache._write("entry", content)
            seen.add(cache.read("entry"))

    threads = [threading.Thread(target=write_and_read, args=[content]) for content in contents]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen and seen <= set(contents)


def test_an_edit_after_the_import_is_never_cached_as_the_old_source(sample):
    Path(sample.__file__).write_text(SOURCE.format(factor=30))
    assert sample.double(1) == 2 and not list(cache.folder().glob("*.portable"))
    assert importlib.reload(sample).double(1) == 30


@pytest.mark.parametrize(
    "line",
    [
        "from mkpdist.kernels.inner.near import x",
        "from mkpdist.kernels.inner import (\n    other,\n    near,\n)",
        "import mkpdist.kernels.inner.near as near",
        "from .inner.near import x",
        "from .inner import near",
    ],
)
def test_the_digest_follows_imports_through_other_files(tmp_path, monkeypatch, line):
    monkeypatch.setattr(sources, "KERNELS", tmp_path)
    (tmp_path / "inner").mkdir()
    (tmp_path / "first.py").write_text(line)
    (tmp_path / "inner/near.py").write_text("from ..far import y")
    (tmp_path / "far.py").write_text("y = 1")
    before = sources._with_imports(tmp_path / "first.py")
    (tmp_path / "far.py").write_text("y = 2")
    os.utime(tmp_path / "far.py", (1, 1))
    assert sources._with_imports(tmp_path / "first.py") != before


@pytest.mark.parametrize(
    ("before", "note"),
    [
        ("import os; os.environ['MKPDIST_KERNELS'] = 'numba'", ""),
        (
            "import importlib.metadata as m; m.version = lambda package: '0.99'",
            "0.99",
        ),
        ("from mkpdist.kernels.native import loading; loading.ENTRY_NAME = None", "Plain numba"),
    ],
    ids=["asked for", "an untried numba", "code that will not load"],
)
def test_plain_numba_is_the_way_out(sample, before, note):
    output, errors = start(sample, before, "import sys; print('numba' in sys.modules)").communicate()
    assert output == "42\nTrue\n"
    assert note in errors if note else not errors


def test_plain_numba_outlives_its_torn_cache_and_sees_an_edit_to_an_imported_file(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("MKPDIST_KERNELS", "numba")
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/kernels.py").write_text("from .factor import FACTOR" + SOURCE.format(factor="FACTOR"))

    def doubled(factor):
        (tmp_path / "pack/factor.py").write_text(f"FACTOR = {factor}")
        program = "from pack.kernels import double; print(double(21))"
        return int(subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path))

    assert (doubled(2), doubled(3)) == (42, 63)
    indexes = list((tmp_path / "cache").rglob("*.nbi"))
    for index in indexes:
        index.write_bytes(index.read_bytes()[:30])
    assert indexes and doubled(3) == 63


def test_warm_ups_compile_together_and_tell_whether_they_must(sample, jobs):
    def warm_up():
        warm_up_together(lambda: sample.double(1), lambda: sample.halve(1))

    assert not is_compiled(warm_up) and not jobs
    warm_up()
    assert is_compiled(warm_up) and sorted(jobs) == sorted(2 * BOTH_STAGES)
    with pytest.raises(building.CompilerError, match="could not compile"):
        warm_up_together(lambda: sample.double(None))


def test_an_idle_compiler_can_be_ended_at_once(sample):
    def compilers():
        running = [child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in running if "mkpdist.kernels.compiler" in " ".join(child.cmdline())]

    sample.double(1)
    assert compilers()
    children.end_idle_compilers()
    assert not compilers()


def test_the_compiler_ends_with_a_parent_that_is_killed(sample):
    with start(sample) as process:
        while not (compilers := psutil.Process(process.pid).children()):
            assert process.poll() is None
        process.kill()
        process.communicate(timeout=60)  # which waits for all who hold its standard error
    assert all(not it.is_running() or it.status() == psutil.STATUS_ZOMBIE for it in psutil.wait_procs(compilers, 1)[1])

"""A change to an algorithm is noticed in each ordinary set-up, and what is no change is not."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import cloudpickle
import pytest

import mkpdist
from mkpdist import InputError
from mkpdist.algorithms.identity import Identifier
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm, with_parameters_for
from mkpdist.run.pool import InlinePool
from mkpdist.run.spec import RunSpec

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])
BINARY = "\0ELF libhelp.so"


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    for folder in ("lab", "bin", "far"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / "lab")
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.syspath_prepend(tmp_path / "far")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
    yield
    for name in [name for name in sys.modules if name.startswith("far_")]:
        del sys.modules[name]


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        if text.startswith(("#!", "\0")):
            Path(name).chmod(0o755)


def prepared(name, **given):
    if isinstance(name, list):
        name, given = "command", given | {"argv": name}
    algorithm = with_parameters_for(find_algorithm(name), given)
    params = algorithm.parameters(given)
    return algorithm.bind(algorithm, params, {"argv": Path()}) if algorithm.bind else algorithm, params


def provenance(name, code=(), version=None, **given):
    identifier = Identifier("mkpdist.json")
    identifier.identified(*prepared(name, **given), code, version)
    (found,) = identifier.provenances.values()
    return found


def function(*lines):
    return "\n    ".join(["import ctypes, os, subprocess\nfrom pathlib import Path\ndef ga(instance):", *lines])


GA = "ga.py:ga"
SET_UPS = {
    "a package on the path": (
        GA,
        {"ga.py": function("import far_lib"), "../far/far_lib/__init__.py": "from . import moves"},
        "../far/far_lib/moves.py",
    ),
    "ctypes": (GA, {"ga.py": function("ctypes.CDLL(Path(__file__).parent / 'build' / 'libga.so')")}, "build/libga.so"),
    "a library with no ending": (GA, {"ga.py": function("load_library('libga', '.')")}, "libga.so"),
    "data": (GA, {"ga.py": function("open('weights.json')")}, "weights.json"),
    "data by pieces": (GA, {"ga.py": function("os.path.join(HERE, 'data', 'v1', 'w.csv')")}, "data/v1/w.csv"),
    "data by an f-string": (GA, {"ga.py": function("open(f'tables/w_{instance.n}.npy')")}, "tables/w_100.npy"),
    "a subprocess": (GA, {"ga.py": function("subprocess.run('./solver --fast', shell=True)")}, "solver"),
    "behind a script": (["./run.sh"], {"run.sh": '#!/bin/sh\nexec "$(dirname "$0")/build/solver"'}, "build/solver"),
    "behind a variable": (["./run.sh"], {"run.sh": '#!/bin/sh\nBIN=build\nexec "$BIN/solver" "$@"'}, "build/solver"),
    "data by its ending": (GA, {"ga.py": function("Path(__file__).with_suffix('.json').read_text()")}, "ga.json"),
    "on PATH": (["rival"], {}, "../bin/rival"),
    "on PATH behind a script": (["sh", "run.sh"], {"run.sh": "rival $1"}, "../bin/rival"),
    "a linked library": (["./solver"], {"solver": BINARY}, "libhelp.so"),
    "a script's module": (["python3", "s/main.py"], {"s/main.py": "from moves import swap"}, "s/moves.py"),
    "python -m": (
        ["python3", "-m", "pkg"],
        {"pkg/__init__.py": "", "pkg/__main__.py": "import pkg.core"},
        "pkg/core.py",
    ),
    "python -m from afar": (["python3", "-m", "far_main"], {}, "../far/far_main.py"),
    "an argument": (["./solver", "--table=w.txt"], {"solver": BINARY}, "w.txt"),
}


@pytest.mark.parametrize("set_up", SET_UPS)
def test_a_change_is_noticed_and_the_file_is_kept(set_up):
    name, files, edited = SET_UPS[set_up]
    texts = ["x = 1", "x = 2"] if Path(edited).suffix else ["\0one", "\0two"]
    write(files | {edited: texts[0]})
    before = provenance(name)
    assert provenance(name).digest == before.digest
    assert texts[0].encode() in before.files.values()
    write({edited: texts[1]})
    assert provenance(name).digest != before.digest


@pytest.mark.parametrize("name", [GA, ["python3", "ga.py"]])
def test_a_comment_or_a_docstring_is_no_change(name):
    write({"ga.py": function("import moves"), "moves.py": "x = 1", "notes.md": "text"})
    before = provenance(name)
    write({"ga.py": "# new\n" + function('"See notes.md."', "", "import moves  # too"), "moves.py": "x = ( 1 ) # one"})
    assert provenance(name).digest == before.digest


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (GA, function("open('best.txt', 'a')")),
        (GA, function("out = Path(__file__).with_name('best.txt')", "out.write_text('1')")),
        (GA, function("with Path('best.txt').open(mode='w'): pass")),
        (GA, function("np.savetxt('best.txt', [1])", "return 'out/runs.csv'")),
        (["./run.sh"], "#!/bin/sh\n./solver | tee best.txt 2>best.txt"),
        (["./run.sh"], '#!/bin/sh\n./solver >"$HERE/best.txt"; ./solver --out=${HERE}/best.txt'),
        (["./run.sh", "--output", "best.txt"], "#!/bin/sh"),
    ],
)
def test_results_beside_the_code_are_no_change(name, text):
    write({"ga.py": text if name == GA else "", "run.sh": text, "best.txt": "0"})
    before = provenance(name)
    write({"best.txt": "1", "other.csv": "", "out/mkpdist.json": "{}", "out/runs.csv": "1"})
    assert provenance(name).digest == before.digest


def test_a_flag_that_appears_is_no_change():
    write({"ga.py": function("Path('STOP').exists()")})
    before = provenance(GA)
    Path("STOP").touch()
    assert provenance(GA).digest == before.digest


def test_a_file_that_a_parameter_names_counts():
    write({"ga.py": "def ga(instance, table='', log=''): pass", "w.txt": "1", "said.txt": "1"})
    assert set(provenance(GA, table="w.txt", log="said.txt").hashes) == {"ga.py", "w.txt"}


def test_code_adds_and_removes_files_and_version_overrules_them():
    write({"ga.py": function("open('a.txt')"), "a.txt": "old", "src/x/y.cpp": "", "src/out/mkpdist.json": ""})
    assert set(provenance(GA, code=["src/**", "!a.txt"]).hashes) == {"ga.py", "src/x/y.cpp"}
    with pytest.raises(InputError, match="no file matches scr"):
        provenance(GA, code=["scr/**"])
    before = provenance(GA, version="one")
    write({"a.txt": "new"})
    assert provenance(GA, version="one").digest == before.digest != provenance(GA, version="two").digest


def test_a_hidden_file_counts_but_is_not_copied():
    write({"ga.py": function("open('.env')"), ".env": "secret"})
    found = provenance(GA)
    assert (set(found.hashes), set(found.files)) == ({"ga.py", ".env"}, {"ga.py"})


def test_a_function_given_as_an_object_has_its_data_and_far_modules():
    write({"weights.json": "1", "../far/far_moves.py": "x = 1"})

    def ga(instance):
        import far_moves

        Path("trail.txt").write_text(Path("weights.json").read_text() * far_moves.x)

    digests = [provenance(ga).digest]
    for files in ({"trail.txt": "1"}, {"weights.json": "2"}, {"../far/far_moves.py": "x = 2"}):
        write(files)
        digests.append(provenance(ga).digest)
    assert digests[0] == digests[1] and len(set(digests)) == 3
    assert provenance(ga).files["test_identity.py"] == Path(__file__).read_bytes()


def test_an_edited_built_in_is_not_the_original(tmp_path, monkeypatch):
    from mkpdist.algorithms import identity

    copy = shutil.copytree(identity._PACKAGE, tmp_path / "mkpdist", ignore=shutil.ignore_patterns("prebuilt", "*.pyc"))
    before = provenance("lp_tabu")
    monkeypatch.setattr(identity, "_PACKAGE", copy)
    edited = copy.parent / next(name for name in before.hashes if "kernels/lp_tabu/" in name and "__init__" not in name)
    edited.write_text(edited.read_text() + "# a comment\n")
    assert provenance("lp_tabu").digest == before.digest
    edited.write_text(edited.read_text() + "TENURE = 3\n")
    assert provenance("lp_tabu").digest != before.digest


def git(*words):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    return subprocess.run(["git", *identity, *words], check=True, capture_output=True, text=True).stdout.strip()


def commit(files, tag):
    write(files)
    git("init")
    git("add", ".")
    git("commit", "-m", tag)
    git("tag", tag)
    return git("rev-parse", "HEAD")


def items_of(algorithm, params):
    stop = threading.Event()
    return perform(RunSpec(TINY, algorithm, params), InlinePool(TINY, stop), stop).items


def test_the_commit_and_whether_the_tree_was_dirty():
    write({"ga.py": function("import moves")})
    assert (provenance(GA).commit, provenance(GA).dirty) == (None, None)
    head = commit({}, "v1")
    write({"results.csv": ""})
    assert (provenance(GA).commit, provenance(GA).dirty) == (head, False)
    write({"moves.py": ""})
    assert provenance(GA).dirty is True
    commit({}, "v2")
    write({"moves.py": "x = 1"})
    assert provenance(GA).dirty is True


def test_revisions_of_a_function_run_side_by_side_also_where_the_repository_is_absent(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path("src").absolute())
    text = function(
        "from far_pick import ITEM", "return [ITEM + int(Path(__file__).with_name('shift.txt').read_text())]"
    )
    first = commit({"code/ga.py": text, "code/shift.txt": "0", "src/far_pick.py": "ITEM = 0"}, "v1")
    commit({"code/shift.txt": "1"}, "v2")
    write({"src/far_pick.py": "ITEM = 1"})
    runs = [prepared(f"code/ga.py:ga{revision}") for revision in ("@v1", "", "@HEAD")]
    assert [algorithm.name for algorithm, _ in runs] == ["ga.py:ga@v1", "ga.py:ga", "ga.py:ga@HEAD"]
    assert [items_of(*run) for run in runs * 2] == [[0], [2], [1]] * 2
    found = provenance("code/ga.py:ga@v1")
    assert (found.commit, found.dirty, found.files["far_pick.py"]) == (first, False, b"ITEM = 0")

    monkeypatch.chdir("code")
    write({"shift.txt": "2"})
    assert provenance("ga.py:ga@v1").digest == found.digest

    shipped = cloudpickle.dumps(runs[0])
    shutil.rmtree(tmp_path / "cache")
    script = "import pickle, sys; a, p = pickle.load(sys.stdin.buffer); print(a.function.signature.function(None))"
    assert subprocess.run([sys.executable, "-c", script], input=shipped, capture_output=True).stdout == b"[0]\n"


def test_revisions_of_a_program_are_built_and_carried(tmp_path):
    commit({"solver.in": "#!/bin/sh\necho items 0", "run.sh": "#!/bin/sh\nexec ./solver"}, "v1")
    commit({"solver.in": "#!/bin/sh\necho items 1"}, "v2")
    runs = [prepared(["./run.sh"], revision=it, build="cp solver.in solver") for it in ("v1", "HEAD")]
    assert [items_of(*run) for run in runs] == [[0], [1]]
    assert not Path("solver").exists()
    shutil.rmtree(tmp_path / "cache")
    assert [items_of(*run) for run in runs] == [[0], [1]]


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("ga.py:ga@v9", {}, "has no revision 'v9'"),
        ("new.py:ga@v1", {}, "has no file new.py"),
        ("../far/ga.py:ga@v1", {}, "in no git repository"),
        (["./solver"], {"revision": "v1"}, "give algorithm.build"),
        (["./solver"], {"revision": "v1", "build": "echo no compiler; false"}, "exit code 1.*\nno compiler"),
    ],
)
def test_a_revision_that_cannot_be_had_says_why(name, given, message):
    commit({"ga.py": function("pass")}, "v1")
    write({"solver": "#!/bin/sh", "new.py": function("pass")})
    with pytest.raises(InputError, match=message):
        prepared(name, **given)


def test_code_inside_a_result_folder_is_still_code():
    write({"mkpdist.json": "{}", "ga.py": function("pass")})
    assert set(provenance(GA).hashes) == {"ga.py"}

import os
import subprocess
import sys
from contextlib import closing

import pytest

from mkpdist.interpreter import Child, ChildDied, python_running


@pytest.fixture
def greeter(tmp_path, monkeypatch):
    """A module that only this process's `sys.path` leads to."""
    folder = tmp_path / "my modules"
    folder.mkdir()
    (folder / "greeter.py").write_text("import mkpdist\ndef main(*words):\n    print(words)\n")
    monkeypatch.chdir(tmp_path)
    return folder


def output_of(command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout.strip()


def test_a_child_in_another_folder_finds_what_a_relative_path_led_to(greeter, monkeypatch):
    monkeypatch.setattr(sys, "path", [greeter.name, *sys.path])
    words = ("it's", "-c", "$HOME; two words")
    assert output_of(python_running("greeter", *words), cwd="/") == repr(words)


@pytest.mark.skipif(sys.platform == "win32", reason="a working folder cannot be deleted there")
def test_a_child_starts_after_the_working_folder_was_deleted(greeter, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", ["", str(greeter), *sys.path])
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    gone.rmdir()
    assert output_of(python_running("greeter"), cwd="/") == "()"


ECHO = """
import os, pathlib, sys
from mkpdist.interpreter import Parent

def main(farewell):
    parent = Parent(pathlib.Path(farewell).touch)
    while (message := parent.inbox.get()) != "die":
        os.write(1, b"a banner\\n")
        parent.send(message * 2)
    sys.exit("as asked")
"""


@pytest.fixture
def echo(tmp_path, monkeypatch):
    (tmp_path / "echo.py").write_text(ECHO)
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Child("the echo", "echo", str(tmp_path / "farewell"), environment=os.environ)) as child:
        yield child


def test_a_child_answers_whatever_it_prints_and_its_death_is_explained(echo):
    assert echo.receive(0) is None
    for message in ([1], b"x" * 10**6, "die"):
        echo.send(message)
    assert [echo.receive(), echo.receive()] == [[1, 1], b"x" * 2 * 10**6]
    with pytest.raises(ChildDied, match=r"^the echo ended with exit code 1: as asked$"):
        echo.receive()


def test_a_child_cleans_up_and_ends_when_its_parent_is_gone(echo, tmp_path):
    echo.process.stdin.close()
    assert echo.process.wait() == 0 and (tmp_path / "farewell").exists()

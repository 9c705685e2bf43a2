import subprocess
import sys

import pytest

from mkpdist.interpreter import python_running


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

"""Starting another Python that finds the modules which this one finds."""

import json
import sys
from contextlib import suppress
from pathlib import Path

# The path is not given in PYTHONPATH, since pip takes folders out of that while it builds a wheel.
_CALL_MAIN = (
    "import importlib, json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "importlib.import_module(sys.argv[2]).main(*sys.argv[3:])"
)
_ABOVE_PACKAGE = Path(__file__).parent.parent  # an import hook may have found us off the path


def python_running(module: str, *arguments: str) -> list[str]:
    """The command that calls `main` of one of our modules."""
    path = json.dumps([*absolute_python_path(), str(_ABOVE_PACKAGE)])
    return [sys.executable, "-P", "-c", _CALL_MAIN, path, module, *arguments]


def absolute_python_path() -> list[str]:
    folders = []
    for folder in sys.path:
        with suppress(FileNotFoundError):  # relative to a working folder that has been deleted
            folders.append(str(Path(folder).absolute()))
    return folders

import ast
import re
import sys
import tomllib
from pathlib import Path

import mkpdist

ROOT = Path(__file__).parents[1]
MODULE_OF = {"hydra-core": "hydra", "pyyaml": "yaml"}


def test_every_public_name_resolves():
    assert all(getattr(mkpdist, name) for name in mkpdist.__all__)


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_the_declared_dependencies_are_those_imported_and_each_has_a_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [it for extra, group in project["optional-dependencies"].items() if extra != "dev" for it in group]
    declared = {re.match(r"([\w-]+)(\[\w+\])?>=", it)[1].lower() for it in project["dependencies"] + extras}
    imported = {name.partition(".")[0] for path in (ROOT / "mkpdist").rglob("*.py") for name in imported_by(path)}
    assert imported - {*sys.stdlib_module_names, "mkpdist"} == {MODULE_OF.get(name, name) for name in declared}

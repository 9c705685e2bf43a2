"""Which code an algorithm is, as it is kept beside the results."""

import ast
import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Provenance:
    digest: str  # the algorithm's `code_digest`
    origin: str  # its name without `as`, such as ga.py:ga
    released_digest: str = ""  # what versions before 0.3 stored for this very code; they counted comments
    hashes: dict[str, str] = field(default_factory=dict)  # the fingerprint of each file that counts, by relative name
    files: dict[str, bytes] = field(default_factory=dict)  # the copy to keep
    paths: dict[str, str] = field(default_factory=dict)  # where an edit to a file of `hashes` would show
    commit: str | None = None  # None outside git
    dirty: bool | None = None
    version: str | None = None  # the user's name for the code, if that decides what is the same


@dataclass(frozen=True)
class Sources:
    """What an algorithm's `Provenance` is made from."""

    origin: str
    paths: list[Path]  # the files that count
    folders: list[Path]  # from which their names begin
    commit: str | None = None  # if they are a revision's
    hashes: dict[Path, str] = field(default_factory=dict)  # the fingerprints that are known already
    # For a function that is given as an object: its digest, and the files and the texts that define it.
    digest: str = ""
    homes: list[Path] = field(default_factory=list)
    texts: dict[str, bytes] = field(default_factory=dict)


def fingerprint(path: Path) -> str:
    """A SHA-256 of the file. That of Python is blind to comments, docstrings and layout."""
    if path.suffix == ".py":
        return python_fingerprint(path.read_bytes())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def python_fingerprint(source: bytes) -> str:
    try:
        source = ascii(_outline(ast.parse(source))).encode()
    except (SyntaxError, ValueError, RecursionError):
        source = source.replace(b"\r\n", b"\n")
    return hashlib.sha256(source).hexdigest()


def is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _outline(node: Any) -> Any:
    """Unlike `ast.dump`, this leaves out empty fields, of which each version of Python has more."""
    if isinstance(node, list):
        return [_outline(entry) for entry in node if not is_docstring(entry)]
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.AST):
        return type(node).__name__, {name: _outline(value) for name, value in ast.iter_fields(node) if value}
    return node

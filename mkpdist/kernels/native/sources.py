"""Which functions are compiled, and from which source text. Its place on disk and its date do not count."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

KERNELS = Path(__file__).parent.parent
_IMPORT = re.compile(
    r"^\s*(?:from|import) (mkpdist\.kernels|(?=\.))(\.*)([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)
_DECORATORS = KERNELS / "jit.py"  # they shape no code


class Marked(NamedTuple):
    called: Callable[..., Any]  # what other kernels know it as
    function: Callable[..., Any]
    is_step: bool = False


MARKED: list[Marked] = []  # by the decorators, and not yet shown to numba


class Source(NamedTuple):
    module: str
    name: str
    digest: str  # of its file, the kernels' files that this imports, and the compiler

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Source":
        return cls(function.__module__, function.__qualname__, _digest_of_file(Path(function.__globals__["__file__"])))

    @classmethod
    def in_package(cls, module: str, name: str) -> "Source":
        return cls(f"mkpdist.kernels.{module}", name, _digest_of_file(KERNELS / f"{module.replace('.', '/')}.py"))


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _digest_of_file(path: Path) -> str:
    return digest_of(*_with_imports(path), _compiler_digest())


@cache
def _compiler_digest() -> str:
    files = [*sorted((KERNELS / "compiler").glob("*.py")), KERNELS / "native/loading.py"]
    return digest_of(*(hashlib.sha256(path.read_bytes()).digest() for path in files))


def _with_imports(first: Path) -> list[bytes]:
    files, digests = [first], []
    for path in files:  # which grows as it is read
        digest, imported = _read(path, path.stat().st_mtime_ns)
        digests.append(digest)
        files += [other for other in imported if other not in files and other != _DECORATORS]
    return digests


@cache
def _read(path: Path, _modified: int) -> tuple[bytes, list[Path]]:
    """A file's digest, and the kernels' files that it imports."""
    text = path.read_bytes()
    imported = []
    for is_absolute, dots, module, names in _IMPORT.findall(text.decode()):
        package = KERNELS if is_absolute else path.parents[len(dots) - 1]
        place = package.joinpath(*module.split("."))
        if place.is_dir():  # the names may be modules of a package
            imported += [place / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names)]]
        else:
            imported.append(place.with_suffix(".py"))
    return hashlib.sha256(text).digest(), [file for file in imported if file.is_file()]

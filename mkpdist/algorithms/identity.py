"""Which code an algorithm is: the files that count, their digest, and the commit that they came from."""

import ast
import dataclasses
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from glob import glob
from pathlib import Path
from typing import Any

from mkpdist.algorithms.external.named_files import imports_in, is_code, is_output_option
from mkpdist.algorithms.external.revisions import commit_of
from mkpdist.algorithms.registry import MODULES, built_in_name
from mkpdist.errors import InputError
from mkpdist.kernels.native import cache
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.provenance import Provenance, Sources, fingerprint

DIGEST_LENGTH = 16  # hexadecimal digits
_LARGEST_COPY = 20_000_000  # bytes; of a larger file only the fingerprint is kept
_COMPILED_FROM = (".c", ".cc", ".cpp", ".cxx", ".h", ".hpp", ".rs", ".go", ".f90", ".pyx")
_PACKAGE = Path(__file__).parent.parent
_SEARCHING = ("algorithms", "kernels", "relaxation")  # the packages whose code decides what a built-in finds


class Identifier:
    """Serves one plan, during which no file changes. A folder that holds `marker` is results, and never code."""

    def __init__(self, marker: str) -> None:
        self.provenances: dict[tuple[str, str], Provenance] = {}  # by name and digest
        self._marker = marker
        self._known: dict[tuple[Any, ...], Provenance] = {}

    def identified(
        self, algorithm: Algorithm, params: Any, code: Sequence[str | Path] = (), version: str | None = None
    ) -> Algorithm:
        """`code` has patterns of more files, or after a ! of fewer. With a `version`, that alone is compared."""
        texts = tuple(_texts_of(params)) if algorithm.sources else ()
        key = algorithm.function, texts, tuple(code), version
        if key not in self._known:
            self._known[key] = self._provenance(algorithm, texts, list(map(str, code)), version)
        provenance = self.provenances.setdefault((algorithm.name, self._known[key].digest), self._known[key])
        return replace(algorithm, code_digest=provenance.digest)

    def _provenance(
        self, algorithm: Algorithm, texts: Sequence[str], code: list[str], version: str | None
    ) -> Provenance:
        try:
            sources = algorithm.sources(texts) if algorithm.sources else _built_in(algorithm)
            counted = [it for it in self._chosen(sources.paths, code) if not self._is_result(it, sources.folders[0])]
            names = _names([*counted, *(it for path in counted for it in _compiled_from(path))], sources.folders)
            hashes = {name: sources.hashes.get(path) or fingerprint(path) for path, name in names.items()}
            commit, dirty = (sources.commit, False) if sources.commit else commit_of([*sources.homes, *counted])
            is_kept_anyway = not algorithm.sources and not dirty  # in its release or its commit
            copies = {name: path.read_bytes() for path, name in names.items() if _is_copied(path, sources.folders)}
        except OSError as error:
            raise InputError(f"{algorithm.name}: cannot read {error.filename}: {error.strerror}") from None
        counts = [sources.digest, sorted(hashes[names[path]] for path in counted)]
        is_watched = version is None and not sources.commit
        return Provenance(
            digest=_digest(counts if version is None else version),
            origin=sources.origin,
            released_digest=algorithm.code_digest,
            hashes=hashes,
            files={} if is_kept_anyway else sources.texts | copies,
            paths={names[path]: str(path) for path in counted if is_watched},
            commit=commit,
            dirty=dirty,
            version=version,
        )

    def _chosen(self, found: Sequence[Path], patterns: Sequence[str]) -> list[Path]:
        chosen = dict.fromkeys(found)
        for pattern in patterns:
            matches = self._matches(pattern.removeprefix("!"))
            if pattern.startswith("!"):
                chosen = dict.fromkeys(path for path in chosen if path not in matches)
            elif not matches:
                raise InputError(f"algorithm.code: no file matches {pattern}")
            else:
                chosen |= dict.fromkeys(matches)
        return list(chosen)

    def _is_result(self, path: Path, home: Path) -> bool:
        """The algorithm itself may lie in a result folder, as a stored copy does."""
        return any((folder / self._marker).exists() for folder in path.parents if not home.is_relative_to(folder))

    def _matches(self, pattern: str) -> list[Path]:
        """A folder stands for all that it holds."""
        pattern = str(Path(pattern, "**")) if Path(pattern).is_dir() else pattern
        paths = sorted(Path(match).absolute() for match in glob(pattern, recursive=True))  # noqa: PTH207
        return [path for path in paths if path.is_file() and "__pycache__" not in path.parts]


def _texts_of(params: Any) -> Iterator[str]:
    """The parameters that may name a file to read."""
    for field in dataclasses.fields(params):
        value = getattr(params, field.name)
        is_path = isinstance(value, str) and ("." in value or "/" in value)
        if is_path and not is_output_option(f"--{field.name}"):
            yield value


def _compiled_from(path: Path) -> list[Path]:
    """A binary's sources of the same name. They are copied, but what counts is the binary that runs."""
    if path.suffix not in ("", ".so", ".dylib", ".dll", ".exe") or not (path.suffix or is_code(path)):
        return []
    stems = {path.stem, path.stem.removeprefix("lib")}
    folders = path.parent, path.parent.parent, path.parent.parent / "src"
    sources = (folder / f"{stem}{suffix}" for folder in folders for stem in sorted(stems) for suffix in _COMPILED_FROM)
    return list(filter(Path.is_file, sources))


def _names(paths: Sequence[Path], folders: Sequence[Path]) -> dict[Path, str]:
    """A name for each that does not say where the code lies."""
    names: dict[Path, str] = {}
    for path in dict.fromkeys(paths):
        home = next(filter(path.is_relative_to, folders), None)
        name = path.relative_to(home).as_posix() if home else f"elsewhere/{path.name}"
        names[path] = f"elsewhere/{len(names)}/{path.name}" if name in names.values() else name
    return names


def _is_copied(path: Path, folders: Sequence[Path]) -> bool:
    """Hidden files and data from far away may be private, and a folder of results is passed on."""
    is_near = any(path.is_relative_to(folder.parent) for folder in folders[:1]) or any(
        map(path.is_relative_to, folders)
    )
    return (is_near or is_code(path)) and not path.name.startswith(".") and path.stat().st_size <= _LARGEST_COPY


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:DIGEST_LENGTH]


def _built_in(algorithm: Algorithm) -> Sources:
    """Reading its modules takes a good part of a second, so the outcome is cached beside the compiled kernels."""
    origin = built_in_name(algorithm)
    module = f"mkpdist.algorithms.{MODULES[origin]}"
    files = sorted(path for package in (*_SEARCHING, "run") for path in (_PACKAGE / package).rglob("*.py"))
    state = hashlib.sha256(module.encode() + b"".join(map(Path.read_bytes, files))).hexdigest()
    name = f"{state[:32]}.sources"
    content = cache.read(name) or cache.read_or_make(name, lambda: json.dumps(_fingerprints(module)).encode())
    hashes = {_PACKAGE / file: value for file, value in json.loads(content).items()}
    return Sources(origin, list(hashes), [_PACKAGE.parent], hashes=hashes)


def _fingerprints(module: str) -> dict[str, str]:
    """Of a module of ours and all that it imports from the packages that search."""
    hashes: dict[str, str] = {}
    names = [module]
    for name in names:  # which grows as it is read
        _, *parts = name.split(".")
        stems = [
            "/".join(parts[:count]) for count in (len(parts), len(parts) - 1) if parts[:1] and parts[0] in _SEARCHING
        ]
        for file in (file for stem in stems for file in (f"{stem}.py", f"{stem}/__init__.py")):
            if file not in hashes and (_PACKAGE / file).is_file():
                hashes[file] = fingerprint(_PACKAGE / file)
                imports = imports_in(ast.parse((_PACKAGE / file).read_bytes()))
                names += [imported for _, imported in imports if imported.startswith("mkpdist.")]
    return hashes

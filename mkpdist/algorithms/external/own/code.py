"""A user's file and the modules it imports from its folder, held as text so that they reach any worker."""

import ast
import atexit
import builtins
import hashlib
import linecache
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, spec_from_loader
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from mkpdist.algorithms.external.named_files import NamedFiles, imports_in
from mkpdist.algorithms.external.revisions import Checkout

_LARGEST_CARRIED = 20_000_000  # bytes
DIGEST_LENGTH = 16  # hexadecimal digits


@dataclass(frozen=True, eq=False)
class Code:
    """Unpickling it imports it, so whatever follows it in a pickle may refer to its functions and classes."""

    folder: Path
    main: str
    files: dict[str, bytes]  # by path within the folder
    roots: tuple[str, ...] = (".",)  # the folders within it from which modules are imported
    commit: str | None = None  # if it is a revision, whose data files then travel with it

    @classmethod
    def read(cls, path: Path) -> "Code":
        folder, files, waiting = path.parent, {}, [path.name]
        while waiting:
            if (name := waiting.pop()) not in files:
                files[name] = (folder / name).read_bytes().replace(b"\r\n", b"\n")
                waiting += [file for file in _files_it_may_import(name, files[name]) if (folder / file).is_file()]
        return cls(folder, path.name, files)

    @classmethod
    def at_revision(cls, path: Path, checkout: Checkout) -> "Code":
        """`path` is in the checkout. No module of the repository is then taken from the working tree."""
        named, top = NamedFiles(path.parent, checkout.python_path()), checkout.folder
        named.add(path)
        carried = [it for it in named.paths if it.is_relative_to(top) and it.stat().st_size <= _LARGEST_CARRIED]
        files = {it.relative_to(top).as_posix(): it.read_bytes() for it in carried}
        roots = [it.relative_to(top).as_posix() for it in (path.parent, *named.roots) if it.is_relative_to(top)]
        return cls(top, path.relative_to(top).as_posix(), files, tuple(roots), checkout.commit)

    def named_files(self) -> NamedFiles:
        named = NamedFiles((self.folder / self.main).parent, [self.folder / root for root in self.roots])
        named.add(self.folder / self.main)
        return named

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.main, sorted(self.files.items()))).encode()).hexdigest()[:DIGEST_LENGTH]

    @cached_property
    def imports_itself(self) -> bool:
        """Whether its own name is asked for. If not, a file called `queue.py` must not hide that module."""
        others = [file for file in self.files.items() if file[0] != self.main and file[0].endswith(".py")]
        return any(Path(self.main).name in _files_it_may_import(*file) for file in others)

    def module(self) -> ModuleType:
        """The user's file as a module, run from the text that was read, whatever has become of the file since."""
        with _LOCK:
            key = self.folder, self.digest
            if key not in _IMPORTERS:
                _IMPORTERS[key] = _Importer(self)
            _IMPORTERS[key].activate()
            return import_module(_IMPORTERS[key].main_module)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self.folder, self.main, self.files, self.roots, self.commit)


def _arrive(*fields: Any) -> Code:
    code = Code(*fields)
    code.module()
    return code


def _files_it_may_import(file: str, source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing it will say what is wrong
    for level, name in imports_in(tree):
        parts = [*(PurePosixPath(file).parts[:-level] if level else ()), *name.split(".")]
        if parts[0] != "mkpdist" and parts[0] not in sys.stdlib_module_names:
            for stem in ("/".join(parts[: count + 1]) for count in range(len(parts))):
                yield from (f"{stem}.py", f"{stem}/__init__.py")


class _Importer(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Serves one `Code` to the import system. Two folders may each hold their own `moves.py`."""

    def __init__(self, code: Code) -> None:
        folder = code.folder if (code.folder / code.main).is_file() else _unpacked(code)
        # Named for this file alone: numba's cache outlives an edit to another, and imports the module by name.
        self.main_module = f"mkpdist_own_{hashlib.sha256(code.files[code.main]).hexdigest()[:DIGEST_LENGTH]}"
        self._sources = {str(folder / file): source for file, source in code.files.items()}
        self._paths = {self.main_module: str(folder / code.main)}
        self._set_aside: dict[str, ModuleType] = {}
        self._is_revision = code.commit is not None
        self._hidden: dict[str, ModuleType] = {}  # modules of the working tree, while a revision has their names
        for root in code.roots:
            for path in map(PurePosixPath, code.files):
                if (
                    path.suffix == ".py"
                    and path.is_relative_to(root)
                    and (str(path) != code.main or code.imports_itself)
                ):
                    self._serve(path.relative_to(root), folder / root)

    def _serve(self, file: PurePosixPath, root: Path) -> None:
        for package in file.parents[:-1]:
            self._paths.setdefault(".".join(package.parts), str(root / package / "__init__.py"))
        if file.name != "__init__.py":
            self._paths.setdefault(".".join(file.with_suffix("").parts), str(root / file))

    def activate(self) -> None:
        """Let the names of its modules mean its own, until another importer takes one of them."""
        if sys.meta_path[0] is self:
            return
        for finder in list(sys.meta_path):
            if isinstance(finder, _Importer) and finder._is_revision:
                finder._withdraw()
        for name in self._paths.keys() & sys.modules.keys():
            owner = getattr(sys.modules[name], "__loader__", None)
            if isinstance(owner, _Importer) and owner is not self:
                owner._set_aside[name] = sys.modules.pop(name)
            elif self._is_revision:
                self._hidden[name] = sys.modules.pop(name)
        sys.modules.update(self._set_aside)
        self._set_aside.clear()
        sys.meta_path[:] = [self, *(finder for finder in sys.meta_path if finder is not self)]

    def _withdraw(self) -> None:
        self._set_aside = {name: sys.modules.pop(name) for name in self._paths.keys() & sys.modules.keys()}
        sys.modules.update(self._hidden)
        self._hidden.clear()
        sys.meta_path.remove(self)

    def _import(self, *arguments: Any, **keywords: Any) -> ModuleType:
        """An import inside a function may come while another thread runs another revision."""
        with _LOCK:
            self.activate()
            return builtins.__import__(*arguments, **keywords)

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return spec_from_loader(fullname, self) if fullname in self._paths else None

    def get_filename(self, fullname: str | None = None) -> str:
        return self._paths[fullname or self.main_module]

    def get_data(self, path: str) -> bytes:
        return self._sources.get(path, b"")  # a package may have no __init__.py

    def exec_module(self, module: ModuleType) -> None:
        code, path = self.get_code(module.__name__), self.get_filename(module.__name__)
        text = decode_source(self.get_data(path))
        linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)  # for true tracebacks
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(code or "", vars(module))


def _unpacked(code: Code) -> Path:
    """A copy on this node's disk, since tools such as numba's cache want a real file."""
    folder = Path(tempfile.mkdtemp(prefix="mkpdist-own-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for file, source in code.files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(source)
        (folder / file).chmod(0o700)
    return folder


_IMPORTERS: dict[tuple[Path, str], _Importer] = {}
_LOCK = threading.RLock()

"""The files that make up a user's algorithm: those that its code imports or names, and so on from there.

Nothing is run to find them, so they are known before a sweep starts. A name that is only written to is a result.
"""

import ast
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from glob import glob
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

from mkpdist.problem.paths import is_file, path_from
from mkpdist.run.provenance import Sources, is_docstring

SCRIPTS = (".py", ".sh", ".jar", ".jl", ".r", ".rb", ".pl", ".js", ".lua", ".m")
_LIBRARIES = (".so", ".dylib", ".dll")
_WINDOWS_EXECUTABLES = (".exe", ".com", ".bat", ".cmd")
_INTERPRETER = re.compile(
    r"(python|pypy|(ba|da|z)?sh|java|julia|Rscript|node|perl|ruby|lua|env|nice|timeout)[\d.]*(\.exe)?"
)
_SYSTEM = ("/bin", "/sbin", "/lib", "/etc", "/dev", "/proc", "/sys", "/usr/bin", "/usr/sbin")
_INSTALLED = tuple(f"{folder}{os.sep}" for folder in (*map(sysconfig.get_path, ("stdlib", "scripts")), *_SYSTEM))
_WORD = re.compile(r">|[\w./+@~*\\-]+")
_COMMENT_OR_VARIABLE = re.compile(r"(?m)^\s*#.*|\$(\w+|\{\w+\})(?=/)")
_LIBRARY_NAME = re.compile(rb"lib[\w+-]+\.(?:so[.\d]*|dylib)")
_ASKS_FOR_OUTPUT = re.compile(r">|tee|-o|--?(\w+[-_])?(out|output|log|save|write|results?|solution)([-_]?\w+)?")
_WRITERS = re.compile(r"save\w*|to_(csv|json|parquet|pickle|excel)|tofile|dump|\w*FileHandler|basicConfig|remove")
_PATTERN = re.compile(r"(\w\w.*\*|\*.*\w\w).*\.\w+$")
_ENDING = re.compile(r"\.\w+")  # as in Path(__file__).with_suffix(".json")
_LOGS = (".log", ".out", ".err", ".tmp")
_LONGEST_NAME = 250
_LARGEST_READ = 20_000_000  # bytes; a larger file is not searched for names


class NamedFiles:
    """`folder` is where the algorithm lies, and modules are sought there and in `roots` first."""

    def __init__(self, folder: Path, roots: Sequence[Path] = (), *, runs_there: bool = False) -> None:
        self.folder = folder
        self._working_folder = folder if runs_there else Path.cwd()
        self._knows_its_place = False  # it speaks of __file__, so a name is first of all one beside the code
        self.paths: list[Path] = []
        self.roots: list[Path] = []  # the folders in which modules were found
        self._folders = [folder, *roots]  # and later all others that the code names
        self._packages: set[str] = set()  # that count although they are installed
        self._unread: list[Path] = []
        self._listings: dict[Path, set[str]] = {}

    def add(self, path: Path) -> None:
        path = Path(os.path.normpath(path))
        if path in self.paths:
            return
        self.paths.append(path)
        self._unread.append(path)
        if len(self._unread) == 1:  # else a call further out is reading; recursion would get too deep
            while self._unread:
                self._read(self._unread[0])
                self._unread.pop(0)

    def _read(self, path: Path) -> None:
        suffix = path.suffix.lower()
        if not (is_code(path) or suffix in _LIBRARIES) or path.stat().st_size > _LARGEST_READ:
            return
        content = path.read_bytes()
        if suffix == ".py" or re.match(rb"#!.*python", content):
            self._add_python(path, content)
        elif b"\0" in content:
            self.add_names({name.decode() for name in _LIBRARY_NAME.findall(content)}, path.parent)
        else:
            script = _COMMENT_OR_VARIABLE.sub(" ", content.decode(errors="replace"))
            self.add_command(_WORD.findall(script), path.parent)

    def add_command(self, words: Sequence[str], beside: Path) -> None:
        """The words of a command line or a script."""
        outputs = {word for before, word in pairwise(words) if is_output_option(before)}
        self.add_names([word for word in words if word not in outputs], beside, on_path=True)
        for before, word in pairwise(words):
            if before == "-m":
                self._packages.add(word.partition(".")[0])
                self.add_module(f"{word}.__main__")

    def add_names(self, names: Iterable[str], beside: Path, *, on_path: bool = False) -> None:
        """Any of these that is a file. A path is often put together from pieces, so each named folder is tried too."""
        possible = {name for name in names if 0 < len(name) < _LONGEST_NAME and name.isprintable()}
        # "$HERE/solver" leaves the word /solver.
        candidates = sorted(possible | {name.lstrip("/") for name in possible if name.strip("/")})
        folders = list(dict.fromkeys([beside, *self._folders, self._working_folder, beside.parent]))
        for folder in folders:  # which grows as it is read
            for name in filter(lambda name: re.search(r"\w", name) and ".." not in name, candidates):
                inner = self._within(folder, name)
                if inner and _is_users_folder(inner) and inner not in folders:
                    folders.append(inner)
                    self._folders.append(inner)
        for name in candidates:
            found = list(filter(_may_count, self._called(name, folders, on_path)))
            near = [path for path in found if self._knows_its_place and path.is_relative_to(self.folder)]
            for path in near or found:
                self.add(path)

    def _called(self, name: str, folders: Sequence[Path], on_path: bool) -> list[Path]:
        """A library may be named without its ending, and a pattern counts if it is more than an ending."""
        if _PATTERN.search(name):
            return [folder / it for folder in folders for it in sorted(glob(name, root_dir=folder))]  # noqa: PTH207
        forms = [name, *(f"{lib}{name}{suffix}" for lib in ("", "lib") for suffix in _LIBRARIES)]
        found = [self._within(folder, form) for folder in [*folders, *_listed("LD_LIBRARY_PATH")] for form in forms]
        programs = [self._within(folder, name) for folder in _listed("PATH") if on_path and "/" not in name]
        return [*filter(None, found), *[path for path in programs if path and is_code(path)][:1]]

    def _within(self, folder: Path, name: str) -> Path | None:
        """None if there is surely no such thing. Most names are of nothing, and asking the disk for each is slow."""
        if folder not in self._listings:
            self._listings[folder] = {"", ".", "..", "~"}
            with suppress(OSError):
                self._listings[folder].update(path.name for path in folder.iterdir())
        return path_from(folder, name) if name.partition("/")[0] in self._listings[folder] else None

    def add_module(self, name: str, beside: Path | None = None) -> None:
        """With the packages that hold it. The last part of the name may be something in a module."""
        parts = name.split(".")
        if root := self._root_of(parts[0], beside):
            self.roots += [root] * (root not in self.roots)
            self._add_within(root, parts)

    def _add_within(self, folder: Path, parts: Sequence[str]) -> None:
        for count in range(1, len(parts) + 1):
            for path in _module_files(folder.joinpath(*parts[:count])):
                self.add(path)

    def _root_of(self, top: str, beside: Path | None) -> Path | None:
        if not top.isidentifier() or top == "mkpdist" or top in sys.stdlib_module_names:
            return None
        folders = [beside, *self._folders] if beside else self._folders
        if root := next((folder for folder in folders if _module_files(folder / top)), None):
            return root
        with suppress(ImportError, ValueError, AttributeError, StopIteration):
            if spec := find_spec(top):
                place = Path(next(iter(spec.submodule_search_locations or filter(None, [spec.origin])))).absolute()
                return place.parent if top in self._packages or not is_installed(place) else None
        return next((folder for folder in folders if (folder / top).is_dir()), None)  # a package with no __init__.py

    def _add_python(self, path: Path, source: bytes) -> None:
        try:
            tree = ast.parse(source)
        except (SyntaxError, ValueError):
            return  # running it will say what is wrong
        # The texts of a package that was installed are mostly not names of files.
        self._knows_its_place = b"__file__" in source
        if not is_installed(path):
            texts, written = texts_in(tree), written_names(tree)
            siblings = [path.stem + text for text in texts if _ENDING.fullmatch(text) and text not in written]
            self.add_texts([*texts, *siblings], written, path.parent)
        is_script = not (path.parent / "__init__.py").exists()
        for level, name in imports_in(tree):
            if level:
                self._add_within(path.parents[level - 1], name.split("."))
            else:
                self.add_module(name, path.parent if is_script else None)

    def add_texts(self, texts: Sequence[str], written: set[str], beside: Path) -> None:
        """The texts of a Python program, each of which may be a name or a whole command."""
        kept = [text for text in texts if text not in written and Path(text).name not in written]
        self.add_names([text for text in kept if " " in text], beside)
        self.add_command([word for text in kept if len(text) < _LONGEST_NAME for word in _WORD.findall(text)], beside)

    def sources(self, origin: str, values: Sequence[str], **more: Any) -> Sources:
        """With the files that these values of parameters name."""
        self.add_names(values, self.folder)
        return Sources(origin, self.paths, [self.folder, *self.roots], **more)


def is_output_option(word: str) -> bool:
    return bool(_ASKS_FOR_OUTPUT.fullmatch(word))


def is_code(path: Path) -> bool:
    return is_file(path) and (path.suffix.lower() in SCRIPTS or is_executable(path))


def is_executable(path: Path) -> bool:
    if os.name == "nt":  # where any file passes the other test
        return path.suffix.lower() in _WINDOWS_EXECUTABLES
    return os.access(path, os.X_OK)


def is_interpreter(path: Path) -> bool:
    """Such a program belongs to the environment, and not to the algorithm."""
    return bool(_INTERPRETER.fullmatch(path.name))


def is_installed(path: Path | str) -> bool:
    """It is asked of every loaded module, for which pathlib is too slow."""
    return f"{path}{os.sep}".startswith(_INSTALLED) or "site-packages" in str(path) or "dist-packages" in str(path)


def _is_users_folder(path: Path) -> bool:
    return os.path.isdir(path) and not path.is_symlink() and not is_installed(path)  # noqa: PTH112


def _module_files(stem: Path) -> list[Path]:
    forms = [stem / "__init__.py", *(Path(f"{stem}{suffix}") for suffix in (".py", *EXTENSION_SUFFIXES))]
    return list(filter(is_file, forms))


def _may_count(path: Path) -> bool:
    if not is_file(path) or is_installed(path) or is_interpreter(path) or not os.access(path, os.R_OK):
        return False
    is_flag = path.stat().st_size == 0  # such as a file STOP that the code looks for
    is_log = path.suffix in _LOGS and not is_executable(path)  # a.out is none
    return not is_flag and not is_log


def _listed(variable: str) -> list[Path]:
    return _folders_in(os.environ.get(variable, ""))


@lru_cache(8)
def _folders_in(text: str) -> list[Path]:
    return [Path(folder).absolute() for folder in text.split(os.pathsep) if folder]


def imports_in(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """Each name that is imported, after the number of its leading dots."""
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                yield from ((0, alias.name) for alias in node.names)
            case ast.ImportFrom():
                yield from ((node.level, ".".join(filter(None, (node.module, alias.name)))) for alias in node.names)
            case ast.Call(args=[ast.Constant(value=str(name)), *_]) if _name_of(node.func) in (
                "import_module",
                "__import__",
            ):
                yield 0, name


def texts_in(node: ast.AST) -> list[str]:
    """The strings of some Python, in order. An f-string becomes a pattern, with * for what it fills in."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr():
            return ["".join(str(part.value) if isinstance(part, ast.Constant) else "*" for part in node.values)]
    return [] if is_docstring(node) else [text for child in ast.iter_child_nodes(node) for text in texts_in(child)]


def written_names(tree: ast.AST) -> set[str]:
    """The strings that reach a call which writes a file: directly, or through variables and arguments' defaults."""
    values: dict[str, list[ast.AST]] = {}
    waiting: list[ast.AST] = []
    for node in ast.walk(tree):
        match node:
            case ast.Assign(targets=[ast.Name(id=name) | ast.Attribute(attr=name)], value=value):
                values.setdefault(name, []).append(value)
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                values.setdefault(name, []).append(value)
            case ast.arguments():
                for argument, default in zip(reversed(node.args), reversed(node.defaults), strict=False):
                    values.setdefault(argument.arg, []).append(default)
            case ast.Call():
                waiting += _targets(node)
    written: set[str] = set()
    for target in waiting:  # which grows as it is read
        written.update(texts_in(target)[-1:])  # the earlier ones are its folders
        for node in ast.walk(target):
            waiting += values.pop(_name_of(node), [])
    return written


def _targets(call: ast.Call) -> list[ast.expr]:
    """What says which file this call writes, if it writes one."""
    name, owner = _name_of(call.func), [call.func.value] if isinstance(call.func, ast.Attribute) else []
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if name == "open":
        arguments = [*call.args[:2], *filter(None, [keywords.get("mode")])]
        modes = [it for it in arguments if isinstance(it, ast.Constant) and re.fullmatch(r"[wax][bt+]*", str(it.value))]
        return [it for it in [*owner, *call.args[:1]] if it not in modes] if modes else []
    if name in ("write_text", "write_bytes", "touch", "unlink"):
        return owner
    if _WRITERS.fullmatch(name):
        return call.args[1:2] if name == "dump" else [*call.args[:1], *filter(None, [keywords.get("filename")])]
    return []


def _name_of(node: ast.AST) -> str:
    return str(getattr(node, "attr", None) or getattr(node, "id", ""))

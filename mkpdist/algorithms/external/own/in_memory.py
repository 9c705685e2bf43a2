"""A function that is given as an object, perhaps from a notebook: how it is recognised, and how it travels."""

import ast
import ctypes
import dis
import functools
import hashlib
import inspect
import linecache
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from mkpdist.algorithms.external.named_files import NamedFiles, is_installed, written_names
from mkpdist.algorithms.external.own.code import DIGEST_LENGTH
from mkpdist.problem.paths import is_file
from mkpdist.run.provenance import Sources

_PLAIN = str | bytes | int | float | complex | PurePath | range | np.generic | None
_BOOKKEEPING = {"__module__", "__doc__", "__firstlineno__", "__dataclass_fields__", "__slotnames__"}
_REGISTRY_LOCK = threading.Lock()


def name_of(function: Callable[..., Any]) -> str:
    inner = innermost(function)
    return getattr(inner, "__name__", type(inner).__name__)


def innermost(function: Callable[..., Any]) -> Callable[..., Any]:
    return innermost(function.func) if isinstance(function, functools.partial) else function


def digest_of(function: Callable[..., Any]) -> str:
    """Of its code, and of the user's own functions and data that it uses, but not of where they stand in a file."""
    digest = hashlib.sha256()
    for it in _reached(function):
        if isinstance(it, _PLAIN):
            digest.update(repr(it).encode(errors="backslashreplace"))
        elif isinstance(it, np.ndarray) and not it.dtype.hasobject:
            digest.update(it.tobytes())
    return digest.hexdigest()[:DIGEST_LENGTH]


def sources_of(function: Callable[..., Any], texts: Sequence[str]) -> Sources:
    """The files that define it are copied but do not count, since one of them may also be the script of the sweep."""
    reached = list(_reached(function))
    functions = [it for it in reached if isinstance(it, FunctionType) and not is_installed(_file_of(it))]
    defining = {_file_of(it): "".join(linecache.getlines(_file_of(it), it.__globals__)) for it in functions}
    homes = [Path(file).absolute() for file in defining if is_file(file)]
    named = NamedFiles(homes[0].parent if homes else Path.cwd())
    written: set[str] = set()
    for text in defining.values():
        with suppress(SyntaxError, ValueError):
            written |= written_names(ast.parse(text))
    docstrings = {it.__doc__ for it in functions}
    names = [str(it) for it in reached if isinstance(it, str | PurePath) and it not in docstrings]
    libraries = [it._name for it in reached if isinstance(it, ctypes.CDLL)]
    named.add_texts([*names, *filter(None, libraries)], written, named.folder)
    for module in _other_modules(reached, _own_modules(function)):
        named.add_module(module)
    copies = {
        f"{Path(file).stem.strip('<>')}.py": text.encode(errors="replace") for file, text in defining.items() if text
    }
    return named.sources(name_of(function), texts, digest=digest_of(function), homes=homes, texts=copies)


def _file_of(function: FunctionType) -> str:
    return function.__code__.co_filename


def _other_modules(reached: Sequence[Any], own_modules: set[str]) -> list[str]:
    """Those of which the digest holds only the name: used from far away, or imported inside a function."""
    far = {it.__name__ if isinstance(it, ModuleType) else getattr(it, "__module__", None) for it in reached}
    steps = (step for it in reached if isinstance(it, CodeType) for step in dis.get_instructions(it))
    inside = {step.argval for step in steps if step.opname == "IMPORT_NAME"}
    return sorted(name for name in far - own_modules | inside if isinstance(name, str))


def _own_modules(function: Callable[..., Any]) -> set[str]:
    return {"__main__", *(module.__name__ for module in local_modules(function))}


def _reached(function: Callable[..., Any]) -> Iterator[Any]:
    own_modules, seen, waiting = _own_modules(function), {}, [function]
    while waiting:
        it = waiting.pop()
        if isinstance(it, _PLAIN) or (isinstance(it, np.ndarray) and not it.dtype.hasobject):
            yield it
        elif id(it) not in seen:
            seen[id(it)] = it  # kept alive, so that its id is not used again
            yield it
            waiting += _parts(it, own_modules)


def _parts(it: Any, own_modules: set[str]) -> list[Any]:
    """What an object's behaviour depends on. Of installed code, that is only its name."""
    if isinstance(it, list | tuple):
        return list(it)
    if isinstance(it, set | frozenset):
        return sorted(it, key=repr)
    if isinstance(it, dict):
        return [part for key, value in it.items() if key not in _BOOKKEEPING for part in (key, value)]
    if isinstance(it, CodeType):
        return [it.co_code, it.co_names, it.co_consts]
    if isinstance(it, functools.partial):  # its keywords are parameters, and so part of a run's id
        return [it.func, it.args]
    if isinstance(it, MethodType):
        return [it.__func__, it.__self__]
    if isinstance(it, staticmethod | classmethod) or (not inspect.isclass(it) and "__wrapped__" in _attributes(it)):
        own_part = (
            _used_by(it) if isinstance(it, FunctionType) and it.__globals__.get("__name__") in own_modules else []
        )
        return [it.__wrapped__, *own_part]
    if isinstance(it, ModuleType):
        return [_attributes(it, public=True)] if it.__name__ in own_modules else [it.__name__]
    if getattr(it, "__module__", None) not in (*own_modules, None):
        return [getattr(it, "__qualname__", type(it).__qualname__)]
    if isinstance(it, FunctionType):
        return _used_by(it)
    return [it.__bases__ if inspect.isclass(it) else type(it), _attributes(it)]


def _used_by(function: FunctionType) -> list[Any]:
    in_globals = [function.__globals__.get(name) for name in _globals_in(function.__code__)]
    cells = [cell.cell_contents for cell in function.__closure__ or () if "empty" not in repr(cell)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, in_globals, cells]


def _globals_in(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_in(constant)


def _attributes(it: Any, *, public: bool = False) -> dict[str, Any]:
    attributes = getattr(it, "__dict__", {})
    return {name: value for name, value in attributes.items() if not (public and name.startswith("__"))}


def local_modules(function: Callable[..., Any]) -> list[ModuleType]:
    """The user's own imported modules: those from the function's folder, the script's and the current one."""
    homes = (sys.modules.get(name or "") for name in ("__main__", getattr(innermost(function), "__module__", None)))
    folders = [Path.cwd(), *(file.parent for file in map(_source_file, homes) if file)]
    local = []
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if top not in ("__main__", "mkpdist") and top not in sys.stdlib_module_names:
            file = _source_file(module)
            if file and module.__name__ == name and any(map(file.is_relative_to, folders)):
                local.append(module)
    return local


def _source_file(module: ModuleType | None) -> Path | None:
    """Unless it is installed."""
    file = getattr(module, "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py") or is_installed(file):
        return None
    return Path(file).absolute()


def pickled_by_value(content: Any, function: Callable[..., Any]) -> bytes:
    """With the user's own modules inside, as a node may lack them and a warm worker may hold an older version."""
    import cloudpickle

    with _REGISTRY_LOCK:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in local_modules(function) if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(content)
        except Exception:  # a module holds something like a lock; the workers may still be able to import it
            pass
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        return cloudpickle.dumps(content)

"""Makes an `Algorithm` of a user's function."""

import dataclasses
import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from mkpdist.algorithms.external.own.code import Code
from mkpdist.algorithms.external.own.signature import Signature
from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance
from mkpdist.problem.paths import is_file, path_from
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.run import Run
from mkpdist.run.units import Unit, UnitFunction


def from_function(function: Callable[..., Any]) -> Algorithm:
    """For `mkpdist.solve`, where the function never leaves its process."""
    name = getattr(function, "__name__", type(function).__name__)
    own = _Own(function, name)
    return Algorithm(name, own.summary, own, own.params, built_in=False)


def from_file(reference: str, folder: Path) -> Algorithm:
    """`reference` is FILE.py:FUNCTION. The algorithm is named without the file's folder, so it is one from anywhere."""
    file, function_name = (reference, "") if reference.endswith(".py") else reference.rsplit(":", 1)
    path = path_from(folder, file).resolve()
    if not is_file(path) or path.suffix != ".py":
        raise InputError(f"there is no Python file {path}; your own algorithm is written FILE.py:FUNCTION")
    try:
        code = Code.read(path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    module = _imported(code)
    if not callable(getattr(module, function_name, None)):
        defined = [name for name, it in vars(module).items() if getattr(it, "__module__", "") == module.__name__]
        if not function_name:
            raise InputError(f"name the function too, as in {file}:{defined[-1] if defined else 'FUNCTION'}")
        raise unknown(f"function of {file}", function_name, defined)
    own = _shipped(code, function_name)
    return _algorithm_of(own, own.name)


class _FileAlgorithm(Algorithm):
    """Its class of parameters is made on the spot, so it is made again wherever it is unpickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _algorithm_of, (self.function, self.name)


def _algorithm_of(own: "_Shipped", name: str) -> Algorithm:
    return _FileAlgorithm(
        name, own.summary, own, own.params, warm_up=own.warm_up, code_digest=own.code.digest, built_in=False
    )


def _imported(code: Code) -> ModuleType:
    try:
        return code.module()
    except SyntaxError as error:
        raise InputError(f"{error.filename or code.main}, line {error.lineno or 1}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        own_files = {str(code.folder / file) for file in code.files}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own_files]
        where = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else code.main
        raise InputError(f"{where}: {type(error).__name__} while importing: {error}") from None


class _Own:
    """Calls a user's function as built-in algorithms are called, and offers what it returns or yields."""

    def __init__(self, function: Callable[..., Any], name: str, **methods: Any) -> None:
        self.name, self.summary = name, (inspect.getdoc(function) or "").partition("\n")[0]
        self._yields_solutions = inspect.isgeneratorfunction(function)
        self._signature = signature = Signature(function, name)
        methods["__post_init__"] = lambda params: signature.arguments(params)
        self.params = dataclasses.make_dataclass(
            "Params", signature.fields, namespace=methods, frozen=True, kw_only=True
        )

    def __call__(self, instance: Instance, params: Any, run: Run) -> None:
        items = self._signature.call(instance, params, run)
        if self._yields_solutions:
            for solution in items:
                run.offer(solution)
                if run.should_stop():
                    break
        elif items is not None:
            run.offer(items)
        elif not run.items.size and not run.should_stop():
            run.notify(f"{self.name} neither returned nor offered any item")


class _Shipped(_Own):
    """A function from a file. It, its parameters and its units each pickle together with the file's text."""

    def __init__(self, code: Code, function_name: str) -> None:
        self.code, self._function_name = code, function_name
        self._warm = False
        super().__init__(
            getattr(code.module(), function_name),
            f"{code.main}:{function_name}",
            __reduce__=lambda params: (_params_of, (self, vars(params))),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _shipped, (self.code, self._function_name)

    def warm_up(self, _: Any) -> None:
        module = self.code.module()
        if not self._warm and callable(getattr(module, "warm_up", None)):
            module.warm_up()
        self._warm = True

    def __call__(self, instance: Instance, params: Any, run: Run) -> None:
        self.code.module()
        submit = run.submit

        def submit_with_code(function: UnitFunction, argument: Any, **names: str) -> int:
            return submit(_own_unit, (self.code, function, argument), **names)

        # A unit may land on a worker that has never seen the file. `run.map` submits through this attribute too.
        vars(run)["submit"] = submit_with_code
        try:
            super().__call__(instance, params, run)
        finally:
            del vars(run)["submit"]


def _own_unit(instance: Instance, parcel: tuple[Code, UnitFunction, Any], unit: Unit) -> Any:
    _, function, argument = parcel
    return function(instance, argument, unit)


def _params_of(own: _Shipped, values: dict[str, Any]) -> Any:
    return own.params(**values)


def _shipped(code: Code, function_name: str) -> _Shipped:
    key = code.folder, code.digest, function_name
    if key not in _KNOWN:
        _KNOWN[key] = _Shipped(code, function_name)
    return _KNOWN[key]


_KNOWN: dict[tuple[Path, str, str], _Shipped] = {}

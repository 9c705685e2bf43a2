"""Makes an `Algorithm` of a user's function."""

import dataclasses
import inspect
import pickle
import re
import traceback
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from mkpdist.algorithms.external.own.code import Code
from mkpdist.algorithms.external.own.in_memory import digest_of, innermost, name_of, pickled_by_value, sources_of
from mkpdist.algorithms.external.own.seeding import CLASH, CLASH_WARNING, GLOBAL_GENERATORS
from mkpdist.algorithms.external.own.signature import Signature
from mkpdist.algorithms.external.revisions import Checkout
from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance
from mkpdist.problem.paths import is_file, path_from
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.provenance import Sources
from mkpdist.run.run import Run
from mkpdist.run.units import Unit, UnitFunction, seeded_rng

_SEEDS = 2**63


def from_function(function: Callable[..., Any], *, digest: bool = True) -> Algorithm:
    """The digest of its code is of use only where results are stored."""
    own = _InMemory(Signature(function, name_of(function)))
    return _algorithm_of(own, own.name, digest_of(function) if digest else "")


def from_file(reference: str, folder: Path) -> Algorithm:
    """`reference` is FILE.py:FUNCTION, perhaps with @REVISION. The name leaves out the folder, so it holds anywhere."""
    revision = None
    if found := re.fullmatch(r"(.*\.py:\w+)@(.+)", reference):
        reference, revision = found.groups()
    file, function_name = (reference, "") if reference.endswith(".py") else reference.rsplit(":", 1)
    path = path_from(folder, file).resolve()
    checkout = Checkout.of(path, revision) if revision else None
    if checkout and not is_file(path := checkout.twin(path)):
        raise InputError(
            f"the revision {revision} of {checkout.repository} has no file {path.relative_to(checkout.folder)}"
        )
    if not is_file(path) or path.suffix != ".py":
        raise InputError(f"there is no Python file {path}; your own algorithm is written FILE.py:FUNCTION")
    try:
        code = Code.at_revision(path, checkout) if checkout else Code.read(path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    module = _imported(code)
    if not callable(getattr(module, function_name, None)):
        defined = [name for name, it in vars(module).items() if getattr(it, "__module__", "") == module.__name__]
        if not function_name:
            raise InputError(f"name the function too, as in {file}:{defined[-1] if defined else 'FUNCTION'}")
        raise unknown(f"function of {file}", function_name, defined)
    own = _in_file(code, function_name)
    return _algorithm_of(own, f"{own.name}@{revision}" if revision else own.name, code.digest)


class _OwnAlgorithm(Algorithm):
    """Its class of parameters is made on the spot, so it is made again wherever it is unpickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _algorithm_of, (self.function, self.name, self.code_digest)


def _algorithm_of(own: "_Own", name: str, code_digest: str) -> Algorithm:
    function = own.signature.function
    return _OwnAlgorithm(
        name=name,
        summary=(inspect.getdoc(innermost(function)) or "").partition("\n")[0],
        function=own,
        params=own.params,
        warm_up=own.warm_up,
        code_digest=code_digest,
        sources=own.sources,
        side_constraints=any(getattr(it, "side_constraints", None) is True for it in (function, innermost(function))),
        built_in=False,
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

    code: Code | None = None  # the file that it and its units need

    def __init__(self, signature: Signature) -> None:
        self.signature, self.name = signature, signature.name
        self._has_told_of_a_clash = False
        methods = {
            "__post_init__": lambda params: signature.arguments(params),
            "__reduce__": lambda params: (_params_of, (self, vars(params))),
        }
        self.params = dataclasses.make_dataclass(
            "Params", signature.fields(), namespace=methods, frozen=True, kw_only=True
        )

    def warm_up(self, _: Any) -> None:
        pass

    def sources(self, texts: Sequence[str]) -> Sources:
        if self.code:
            return self.code.named_files().sources(self.name, texts, commit=self.code.commit)
        return sources_of(self.signature.function, texts)

    def __call__(self, instance: Instance, params: Any, run: Run) -> None:
        submit, clashes = run.submit, GLOBAL_GENERATORS.clashes

        def submit_as_own(function: UnitFunction, argument: Any, **names: str) -> int:
            return submit(_OwnUnit(self.code, function, run.seed), argument, **names)

        if self.code:
            self.code.module()
        vars(run)["submit"] = submit_as_own  # `run.map` submits through this attribute too
        try:
            with GLOBAL_GENERATORS.seeded(run.seed):
                self._offer(self.signature.call(instance, params, run), run)
        finally:
            del vars(run)["submit"]
        if GLOBAL_GENERATORS.clashes > clashes:
            run.stats[CLASH] = True
            if not self._has_told_of_a_clash:
                run.notify(f"{self.name} {CLASH_WARNING}")
            self._has_told_of_a_clash = True

    def _offer(self, returned: Any, run: Run) -> None:
        if inspect.isgeneratorfunction(self.signature.function):
            for solution in returned:
                run.offer(solution)
                if run.should_stop():
                    break
        elif returned is not None:
            run.offer(returned)
        elif not run.items.size and not run.should_stop():
            run.notify(f"{self.name} neither returned nor offered any item")


@dataclasses.dataclass(frozen=True)
class _OwnUnit:
    """It may land on a worker that has never seen the user's file, so the file is unpickled first."""

    code: Code | None
    function: UnitFunction
    seed: int

    def __call__(self, instance: Instance, argument: Any, unit: Unit) -> Any:
        seed = int(seeded_rng(self.seed, f"{unit.label}/global").integers(_SEEDS))
        with GLOBAL_GENERATORS.seeded(seed):
            return self.function(instance, argument, unit)


class _InMemory(_Own):
    """A function given as an object. Its signature travels with it, as the names in its annotations do not."""

    @cached_property
    def _pickled(self) -> bytes:
        try:
            return pickled_by_value(self.signature, self.signature.function)
        except Exception as error:
            raise InputError(
                f"{self.name} cannot be sent to other processes ({error}); "
                "create that object inside the function, or use executor=threads"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_memory, (self._pickled,)


def _in_memory(pickled: bytes) -> _InMemory:
    own = _InMemory(pickle.loads(pickled))
    vars(own)["_pickled"] = pickled
    return own


class _InFile(_Own):
    """A function from a file. It, its parameters and its units each pickle together with the file's text."""

    code: Code

    def __init__(self, code: Code, function_name: str) -> None:
        super().__init__(Signature(getattr(code.module(), function_name), f"{Path(code.main).name}:{function_name}"))
        self.code, self._function_name = code, function_name
        self._is_warm = False

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_file, (self.code, self._function_name)

    def warm_up(self, _: Any) -> None:
        module = self.code.module()
        if not self._is_warm and callable(getattr(module, "warm_up", None)):
            module.warm_up()
        self._is_warm = True


def _params_of(own: _Own, values: dict[str, Any]) -> Any:
    return own.params(**values)


def _in_file(code: Code, function_name: str) -> _InFile:
    key = code.folder, code.digest, function_name
    if key not in _KNOWN:
        _KNOWN[key] = _InFile(code, function_name)
    return _KNOWN[key]


_KNOWN: dict[tuple[Path, str, str], _InFile] = {}

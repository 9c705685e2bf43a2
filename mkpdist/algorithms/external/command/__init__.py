"""`command`: any program as an algorithm. Its answers are verified, and its time is limited."""

import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, make_dataclass, replace
from difflib import get_close_matches
from functools import partial
from keyword import iskeyword
from pathlib import Path
from typing import Any, Literal

from mkpdist.algorithms.external.command.answers import Answers
from mkpdist.algorithms.external.command.process import Process
from mkpdist.algorithms.external.command.program import Program
from mkpdist.algorithms.external.revisions import Build, run_build
from mkpdist.errors import InputError
from mkpdist.formats.writing import instance_bytes
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import fields_of, parameter
from mkpdist.run.provenance import Sources
from mkpdist.run.run import Run

PLACES = ("instance", "seed", "time_limit", "workers")
NO_LIMIT = 10**9  # seconds, for {time_limit} when there is none
GRACE_SECONDS = 1.0  # a program's clock starts later than the run's
KILL_SECONDS = 0.3  # from SIGTERM to SIGKILL

_PLACE = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class CommandParams:
    argv: tuple[str, ...] = parameter(
        (),
        "The program and its arguments, with places: {instance}, {seed}, {time_limit}, {workers} and your {NAME}.",
    )
    format: Literal["orlib", "json", "mps", "lp"] = parameter("orlib", "The format of the instance file it is given.")
    answer: Literal["from_0", "from_1", "bits"] = parameter(
        "from_0", "How it prints a solution: item numbers from 0 or from 1, or a 0 or 1 for each item."
    )
    side_constraints: bool = parameter(
        False, "It also takes numbers of any sign, which needs a format other than orlib.", earlier=False
    )
    revision: str | None = parameter(None, "A git revision to run in place of the working tree.", earlier=None)
    build: Build | None = parameter(None, "A line for the shell that makes the program.", earlier=None)

    def __post_init__(self) -> None:
        example = "algorithm.argv=[./solver,{instance},{seed},{time_limit}]"
        if not self.argv or not self.argv[0] or any("\0" in argument for argument in self.argv):
            raise InputError(f"command needs a program and its arguments, as in {example}")
        if " " in self.argv[0] and _PLACE.search(self.argv[0]):
            raise InputError(f"command uses no shell, so argv is a list, as in {example}")
        for name in (name for argument in self.argv for name in _PLACE.findall(argument)):
            if name not in (*PLACES, *vars(self)) and (close := get_close_matches(name, PLACES, n=1, cutoff=0.8)):
                raise InputError(f"command: unknown place {{{name}}}; did you mean {{{close[0]}}}?")


class ProgramFailed(RuntimeError):
    """The program ended badly, or gave no answer."""


def command(instance: Instance, params: CommandParams, run: Run, program: Program | None = None) -> None:
    program = program or _Programs().program(params, Path())
    answers = Answers(run, params.answer)
    with tempfile.TemporaryDirectory(prefix="mkpdist-command-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        program = program.on_this_node(scratch)
        file = scratch / f"instance.{params.format.replace('orlib', 'txt')}"
        file.write_bytes(instance_bytes([Instance(instance.c, instance.matrix, instance.b)], params.format))
        argv = _arguments(params, program, run, file)
        with file.open("rb") as text:
            stdin = subprocess.DEVNULL if any("{instance}" in argument for argument in params.argv) else text
            process = Process(argv, stdin, program.folder, scratch, _environment(program))
        with closing(process):
            run.watch_child(process.pid)
            was_stopped = _follow(process, answers, run)
    run.add_cpu_seconds(process.cpu_seconds)
    run.stats.update(exit_code=process.exit_code, stopped=was_stopped)
    if process.exit_code and not was_stopped:
        raise _failure(f"ended with exit code {process.exit_code}", params, process, answers)
    if not was_stopped:
        answers.finish()
    # Under side constraints, finding no solution is an outcome like any other.
    if not answers.count and not _is_interrupted(run) and instance.is_pure:
        what = "ran past its time limit with no answer" if was_stopped else "printed no line such as 'items 0 3 7'"
        raise _failure(what, params, process, answers)


def _arguments(params: CommandParams, program: Program, run: Run, file: Path) -> list[str]:
    limit = NO_LIMIT if run.time_limit is None else run.time_limit
    seconds = f"{limit:f}".rstrip("0").rstrip(".")
    named = {name: value for name, value in vars(params).items() if name not in fields_of(CommandParams)}
    values = {name: str(value).lower() if isinstance(value, bool) else value for name, value in named.items()}
    values |= {"instance": file, "seed": run.seed, "time_limit": seconds, "workers": run.workers}
    argv = [_PLACE.sub(lambda place: str(values.get(place[1], place[0])), argument) for argument in params.argv]
    for position, path in program.arguments.items():
        argv[position] = str(path)
    return argv


def _environment(program: Program) -> dict[str, str]:
    folders = [*map(str, program.python_path), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | ({"PYTHONPATH": os.pathsep.join(folders)} if folders else {})


def _is_interrupted(run: Run) -> bool:
    return run.seconds_left == 0.0 and (run.time_limit is None or run.seconds < run.time_limit)


def _follow(process: Process, answers: Answers, run: Run) -> bool:
    """Read the program's output to its end; returns whether we had to end it."""
    ask_at = kill_at = None
    while process.exit_code is None:
        now = time.monotonic()
        if ask_at is None and run.seconds_left == 0.0:
            ask_at = now if _is_interrupted(run) else now + GRACE_SECONDS
        if kill_at is None and ask_at is not None and now >= ask_at:
            kill_at = now + KILL_SECONDS
            process.end(at_once=False)
        elif kill_at is not None and now >= kill_at:
            process.end(at_once=True)
        for line in process.lines():
            answers.read(line)
    return kill_at is not None


def _failure(what: str, params: CommandParams, process: Process, answers: Answers) -> ProgramFailed:
    errors = process.error_tail.decode(errors="replace").strip()
    last = errors.splitlines()[-1] if errors else answers.last_line
    failure = ProgramFailed(f"{shlex.join(params.argv):.80} {what}" + (f"; it last said {last!r:.200}" if last else ""))
    if errors:
        failure.add_note(f"The end of its standard error:\n{errors}")
    return failure


def _check(instance: Instance, params: CommandParams) -> None:
    if not instance.is_pure and (not params.side_constraints or params.format == "orlib"):
        raise InputError(
            f"command needs a pure MKP, and {instance.name or 'this instance'} is not one; if the program takes "
            "numbers of any sign, set algorithm.side_constraints=true and algorithm.format=json, mps or lp"
        )


class _Programs:
    """Those of one plan, so that each is built and read once."""

    def __init__(self) -> None:
        self._built: set[tuple[Build, Path]] = set()
        self._bound: dict[tuple[Any, ...], dict[str, Any]] = {}

    def program(self, params: CommandParams, folder: Path) -> Program:
        folder = folder.resolve()
        if params.revision:
            return Program.at_revision(params.argv, folder, params.revision, params.build)
        if params.build and (params.build, folder) not in self._built:
            run_build(params.build, folder)
            self._built.add((params.build, folder))
        return Program.find(params.argv, folder)

    def bind(self, algorithm: Algorithm, params: CommandParams, folders: Mapping[str, Path]) -> Algorithm:
        key = params.argv, params.revision, params.build, folders["argv"]
        if key not in self._bound:
            program = self.program(params, folders["argv"])
            self._bound[key] = {
                "function": partial(command, program=program),
                "sources": partial(_sources, program, params.argv),
                "code_digest": program.released_digest,
            }
        return replace(algorithm, bind=_bind, **self._bound[key])


def _bind(algorithm: Algorithm, params: CommandParams, folders: Mapping[str, Path]) -> Algorithm:
    return _Programs().bind(algorithm, params, folders)


def _sources(program: Program, argv: Sequence[str], texts: Sequence[str]) -> Sources:
    return program.files(argv).sources(shlex.join(argv), texts, commit=program.commit)


def with_places(algorithm: Algorithm, names: Iterable[str]) -> Algorithm:
    """With a parameter for each of these names, whose value fills the place {NAME}."""
    new = sorted(set(names) - set(fields_of(CommandParams)))
    for name in new:
        if name in PLACES or not name.isidentifier() or iskeyword(name):
            raise InputError(f"command: {name} cannot be the name of a parameter")
    places = [(name, Any, field(default=None)) for name in new]
    params = make_dataclass("CommandParams", places, bases=(CommandParams,), frozen=True) if new else CommandParams
    return replace(algorithm, params=params, bind=_Programs().bind)


ALGORITHM = Algorithm(
    "command",
    "Any program, given as a list of arguments; its answer is verified.",
    command,
    CommandParams,
    check=_check,
    bind=_bind,
    side_constraints=True,
    one_node=True,
)

"""`command`: any program as an algorithm. Its answers are verified, and its time is limited."""

import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Literal

from mkpdist.algorithms.external.command.answers import Answers
from mkpdist.algorithms.external.command.process import Process
from mkpdist.algorithms.external.command.program import ProgramFiles
from mkpdist.errors import InputError
from mkpdist.formats.writing import instance_bytes
from mkpdist.problem.instance import Instance
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import parameter
from mkpdist.run.run import Run

PLACES = ("instance", "seed", "time_limit", "workers")
NO_LIMIT = 10**9  # seconds, for {time_limit} when there is none
GRACE_SECONDS = 1.0  # a program's clock starts later than the run's
KILL_SECONDS = 0.3  # from SIGTERM to SIGKILL

_PLACE = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class CommandParams:
    argv: tuple[str, ...] = parameter(
        (), "The program and its arguments, in which {instance}, {seed}, {time_limit} and {workers} are filled in."
    )
    format: Literal["orlib", "json", "mps", "lp"] = parameter("orlib", "The format of the instance file it is given.")
    answer: Literal["from_0", "from_1", "bits"] = parameter(
        "from_0", "How it prints a solution: item numbers from 0 or from 1, or a 0 or 1 for each item."
    )
    side_constraints: bool = parameter(
        False, "It also takes numbers of any sign, which needs a format other than orlib.", earlier=False
    )

    def __post_init__(self) -> None:
        example = "algorithm.argv=[./solver,{instance},{seed},{time_limit}]"
        if not self.argv or not self.argv[0] or any("\0" in argument for argument in self.argv):
            raise InputError(f"command needs a program and its arguments, as in {example}")
        if " " in self.argv[0] and _PLACE.search(self.argv[0]):
            raise InputError(f"command uses no shell, so argv is a list, as in {example}")
        for name in (name for argument in self.argv for name in _PLACE.findall(argument)):
            if name not in PLACES and (close := get_close_matches(name, PLACES, n=1, cutoff=0.8)):
                raise InputError(f"command: unknown place {{{name}}}; did you mean {{{close[0]}}}?")


class ProgramFailed(RuntimeError):
    """The program ended badly, or gave no answer."""


def command(instance: Instance, params: CommandParams, run: Run, program: ProgramFiles | None = None) -> None:
    program = program or ProgramFiles.find(params.argv, Path())
    answers = Answers(run, params.answer)
    with tempfile.TemporaryDirectory(prefix="mkpdist-command-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        file = scratch / f"instance.{params.format.replace('orlib', 'txt')}"
        file.write_bytes(instance_bytes([Instance(instance.c, instance.A, instance.b)], params.format))
        argv = _arguments(params, program, run, file)
        with file.open("rb") as text:
            stdin = subprocess.DEVNULL if any("{instance}" in argument for argument in params.argv) else text
            process = Process(argv, stdin, program.folder if program.folder.is_dir() else scratch, scratch)
        with closing(process):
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


def _arguments(params: CommandParams, program: ProgramFiles, run: Run, file: Path) -> list[str]:
    limit = NO_LIMIT if run.time_limit is None else run.time_limit
    seconds = f"{limit:f}".rstrip("0").rstrip(".")
    values = {"instance": file, "seed": run.seed, "time_limit": seconds, "workers": run.workers}
    argv = [_PLACE.sub(lambda place: str(values.get(place[1], place[0])), argument) for argument in params.argv]
    for position, code in program.files.items():
        argv[position] = str(code.on_this_node(file.parent))
    return argv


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


def _bind(algorithm: Algorithm, params: CommandParams, folders: Mapping[str, Path]) -> Algorithm:
    program = ProgramFiles.find(params.argv, folders["argv"])
    return replace(algorithm, function=partial(command, program=program), code_digest=program.digest)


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

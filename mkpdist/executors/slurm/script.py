"""The batch script of a job, and the arguments with which it is submitted."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.executors.settings import Executor

_OUR_NEEDS = (
    "--open-mode=append",  # all jobs of a sweep share a log
    "--no-kill",  # the job goes on when one of its other nodes fails
)
# They say when a sweep may start, and so are for its first job alone. sbatch also takes the beginnings of long options.
_FIRST_JOB_ONLY = re.compile(r"-[Hbd]|--(hol|beg|dep)")
_FLAG_AND_VALUE = re.compile(r"(-[\w-]+) +(.+)")
_PLAIN_WORD = re.compile(r"[\w%+,./:=@-]+", re.ASCII)


def batch_script(executor: Executor, log: Path, command: Sequence[str]) -> str:
    """A script that runs `command` in the folder from which it is submitted."""
    options = [["--job-name=mkpdist"], ["--requeue"], *_options(executor, log, is_first=False)]
    first_only = [words for words in _grouped(executor.options) if _FIRST_JOB_ONLY.match(words[0])]
    lines = [
        "#!/bin/bash" if executor.setup else "#!/bin/sh",
        *(f"#SBATCH {' '.join(map(_quoted, words))}" for words in options),
        *(f"# The first job only: {shlex.join(words)}" for words in first_only),
        *(f"eval {shlex.quote(line)} || exit" for line in executor.setup),
        f"exec {shlex.join(command)}",
    ]
    return "\n".join(lines) + "\n"


def sbatch_arguments(executor: Executor, log: Path, *, is_first: bool) -> list[str]:
    """The script's options once more, since only the command line overrules a site's SBATCH_ variables."""
    return [word for words in _options(executor, log, is_first=is_first) for word in words]


def _options(executor: Executor, log: Path, *, is_first: bool) -> list[list[str]]:
    """Of two options for the same thing, Slurm takes the later."""
    size = [f"--nodes={executor.nodes}", "--ntasks-per-node=1", f"--cpus-per-task={executor.cpus}"]
    time = [f"--time={executor.time}"] if executor.time else []
    pattern = _literal_pattern(log)
    options = [*size, *time, "--export=ALL", f"--error={pattern}", *executor.options, f"--output={pattern}"]
    return [words for words in _grouped([*options, *_OUR_NEEDS]) if is_first or not _FIRST_JOB_ONLY.match(words[0])]


def _literal_pattern(path: Path) -> str:
    """Slurm fills in %j and the like in a file's name, unless the name holds a backslash."""
    text = str(path)
    if not text.isprintable():
        raise InputError(f"a Slurm job cannot write to a folder with a control character in its name: {text!r}")
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")


def _grouped(options: Sequence[str]) -> list[list[str]]:
    """Each option with its value, however the user gave them: `-p long`, `-p` then `long`, or `--partition=long`."""
    groups: list[list[str]] = []
    for option in options:
        if not option.startswith("-"):
            groups[-1].append(option)
        elif found := _FLAG_AND_VALUE.fullmatch(option):
            groups.append(list(found.groups()))
        else:
            groups.append([option])
    return groups


def _quoted(word: str) -> str:
    """In sbatch's own way, which is not the shell's. To the shell the whole line is a comment."""
    return word if _PLAIN_WORD.fullmatch(word) else '"' + re.sub(r'["\\]', r"\\\g<0>", word) + '"'

"""What a Slurm job runs: `python -m mkpdist.cli.slurm_job FOLDER`. The login node shows each line that it prints."""

import sys
from contextlib import suppress
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.problem.messages import printable
from mkpdist.sweep.slurm_job import run_job
from mkpdist.sweep.watcher import Watcher


class _Log(Watcher):
    def notice(self, text: str) -> None:
        with suppress(OSError):  # a full log is no reason to stop a sweep
            sys.stderr.write(printable(text) + "\n")


def main() -> None:
    log = _Log()
    try:
        sys.exit(run_job(Path(sys.argv[1]), log))
    except InputError as error:
        log.notice(f"mkpdist: {error}")
        sys.exit(2)


if __name__ == "__main__":
    main()

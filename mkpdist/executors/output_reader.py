"""A script that reads what a process prints. It needs only the standard library, and so starts in a few milliseconds.

As a process of its own, it reads on while C code holds the GIL, and it still has the text after a segfault.
"""

import os
import select
import signal
import sys
import time

HEAD_BYTES, TAIL_BYTES = 16_000, 48_000
_GAP = b"\n[... the middle is left out ...]\n"
LENGTH_BYTES = 4  # of the number that begins each answer
_PIPE_BYTES = 1 << 20  # no pipe holds more, so one read empties it
_GATHERING_SECONDS = 0.002  # waking up for each short line would take CPU time from the run
_LAST_OUTPUT_SECONDS = 30


def extend(excerpt: bytearray, data: bytes) -> None:
    """Adds to a text of which only the head and the tail are kept."""
    excerpt += data
    if len(excerpt) > HEAD_BYTES + len(_GAP) + TAIL_BYTES:
        excerpt[HEAD_BYTES:-TAIL_BYTES] = _GAP


def serve(answers: int, pipes: dict[int, int]) -> bytes:
    """Answers each byte of standard input with what came since the last. Returns what nobody has asked for.

    What comes from a pipe is also passed on, to the descriptor that `pipes` has for it.
    """
    excerpt = bytearray()
    while True:
        is_asked = 0 in select.select([0, *pipes], [], [])[0]
        data = pass_on(pipes, 0)
        extend(excerpt, data)
        if is_asked:
            if not os.read(0, 1):
                return bytes(excerpt)
            write_all(answers, len(excerpt).to_bytes(LENGTH_BYTES) + excerpt)
            excerpt.clear()
        elif len(data) < select.PIPE_BUF:
            select.select([0], [], [], _GATHERING_SECONDS)


def pass_on(pipes: dict[int, int], seconds: float | None) -> bytes:
    """All that is in the pipes. Those that have ended are taken out."""
    data = b""
    for pipe in select.select(pipes, [], [], seconds)[0]:
        if chunk := os.read(pipe, _PIPE_BYTES):
            write_all(pipes[pipe], chunk)
            data += chunk
        else:
            del pipes[pipe]
    return data


def write_all(descriptor: int, data: bytes) -> None:
    try:
        while data:
            data = data[os.write(descriptor, data) :]
    except OSError:  # nobody listens any more
        return


def main(last_output: str, answers: str, *streams: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to all, and runs then save their work
    if os.fork():  # Ray kills the children of a worker that it ends
        return
    pipes = {os.dup(int(pipe)): shown for shown, pipe in enumerate(streams, 1)}  # `select` takes only low numbers
    text = serve(int(answers), pipes)
    if last_output and text:
        unfinished = f"{last_output}.part"
        write_all(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), text)
        os.rename(unfinished, last_output)  # noqa: PTH104 (pathlib is slow to import)
        time.sleep(_LAST_OUTPUT_SECONDS)
        os.unlink(last_output)  # noqa: PTH108
    while pipes and not last_output:  # a process that a run has left behind may print on
        pass_on(pipes, None)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Seeds `random` and numpy's global generator, from which most published heuristics draw."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

CLASH = "shared_global_generators"  # the entry in the stats of a run that its seed does not repeat
CLASH_WARNING = (
    "drew from `random` or numpy's global generator while other threads shared them, so its seed does not repeat the "
    "result. Use run.rng() and unit.rng, or workers=1 with executor=ray or inline"
)
_WORD = 2**32  # numpy's global generator takes a larger seed only as several words


class _GlobalGenerators:
    """A process has one of each, so they can follow a seed only while one thread at a time runs a user's code."""

    def __init__(self) -> None:
        self.clashes = 0  # how often they were drawn from while several threads might have done it
        self._lock = threading.Lock()
        self._threads: list[int] = []  # those inside `seeded`, once for each time
        self._outer_states: list[Any] = []

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Seed them, unless another thread is using them. Afterwards they are as the caller had them."""
        thread = threading.get_ident()
        with self._lock:
            is_alone = set(self._threads) <= {thread}
            self._threads.append(thread)
            self._outer_states.append(before := _state())
            if is_alone:
                random.seed(seed)
                np.random.seed(seed if seed < _WORD else divmod(seed, _WORD))
        try:
            yield
        finally:
            with self._lock:
                if not is_alone and pickle.dumps(_state()) != pickle.dumps(before):
                    self.clashes += 1
                self._threads.remove(thread)
                outer = self._outer_states.pop()
                if set(self._threads) <= {thread}:
                    random.setstate(outer[0])
                    np.random.set_state(outer[1])


def _state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


GLOBAL_GENERATORS = _GlobalGenerators()

"""The finished units of a run, kept in its checkpoints so that a resumed run need not do them again.

A resumed algorithm starts from its first line. When it submits a unit that it finished before, it gets the kept result.
"""

import hashlib
import json
import pickle
import time
from collections import Counter
from contextlib import suppress
from types import FunctionType
from typing import Any

from mkpdist.run.plain_data import NotPlainData, decode, encode
from mkpdist.run.units import Done, Order

MOST_BYTES = 8 * 2**20  # a checkpoint is written as a whole, every few seconds
_MOST_LABELS = 200_000  # more results than this would not fit anyway
# Keeping may take this long, and this share of the units' own time. So the tiniest units are simply done again.
_FREE_SECONDS, _SHARE_OF_TIME = 0.05, 0.02
_DIGEST_LENGTH = 32


class FinishedUnits:
    """Each result is kept as JSON text, under a digest of all that its unit was given."""

    def __init__(self, saved: dict[str, str]) -> None:
        self.has_unsaved = False
        self._results = dict(saved)
        self._to_replay = len(saved)
        self._bytes = sum(len(key) + len(text) for key, text in saved.items())
        self._spare_seconds = _FREE_SECONDS
        self._maps = 0
        self._repeats: Counter[tuple[str, str]] = Counter()
        self._key_of_ticket: dict[int, str] = {}

    def saved(self) -> dict[str, str]:
        self.has_unsaved = False
        return dict(self._results)

    def begin_map(self) -> None:
        """Count units anew: how many a map draws before it is abandoned depends on the schedule."""
        self._maps += 1
        self._repeats.clear()

    def recall(self, order: Order) -> tuple[bool, Any]:
        """Whether this unit was finished before, and its result. If not, `keep` expects it."""
        if len(self._repeats) > _MOST_LABELS:
            return False, None
        self._repeats[order.kind, order.label] += 1  # a closure may do something else each time
        may_keep = self._spare_seconds > 0 and self._bytes < MOST_BYTES
        if not may_keep and not self._to_replay:
            return False, None
        began = time.thread_time()
        with suppress(NotPlainData, RecursionError, ValueError):
            key = _digest(order, occasion=(self._maps, self._repeats[order.kind, order.label]))
            self._key_of_ticket[order.ticket] = key
            if key in self._results:
                self._to_replay -= 1
                result = decode(json.loads(self._results[key]))
                del self._key_of_ticket[order.ticket]
                return True, result
        self._spare_seconds -= time.thread_time() - began
        return False, None

    def keep(self, done: Done) -> None:
        self._spare_seconds += _SHARE_OF_TIME * done.record.seconds
        key = self._key_of_ticket.pop(done.ticket, None)
        if key is None or done.was_cut_short or self._bytes >= MOST_BYTES:
            return
        began = time.thread_time()
        with suppress(NotPlainData, RecursionError, ValueError):
            text = json.dumps(encode(done.result), separators=(",", ":"))
            if len(text) < MOST_BYTES:
                self._results[key], self.has_unsaved = text, True
                self._bytes += len(key) + len(text)
        self._spare_seconds -= time.thread_time() - began


def _digest(order: Order, occasion: tuple[int, int]) -> str:
    unit = order.function, order.argument, order.kind, order.label, occasion
    given = encode(unit, otherwise=_fingerprint, first_names=True)
    return hashlib.sha256(json.dumps(given).encode()).hexdigest()[:_DIGEST_LENGTH]


def _fingerprint(value: Any) -> str:
    """Tells apart values that cannot be encoded. It is only ever compared, never loaded."""
    if isinstance(value, FunctionType):  # a lambda too, which cannot be pickled
        return value.__qualname__
    try:
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    except Exception:
        raise NotPlainData from None

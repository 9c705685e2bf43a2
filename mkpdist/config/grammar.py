"""Hydra's override grammar, with each scalar kept as text.

What text means depends on its key: `2024_01` is a number for `seed` and a name for `output`. Hydra's parser decides
without the key, refuses most paths, and takes too long to import for `solve`. So it is asked about functions only.
"""

import math
import random
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from mkpdist.errors import InputError

MAX_RUNS = 1_000_000

_FUNCTION = re.compile(r"(range|choice|sort|shuffle|interval|tag|glob|int|float|str|bool)\(.{0,300}\)", re.DOTALL)
_PLAIN_RANGE = re.compile(r"range\((\d{1,18}), ?(\d{1,18})\)")
_BEFORE_A_CONTAINER = re.compile(r"""\s*('[^']*'|"[^"]*"|[^\[{('"]*?)\s*:\s*((?:[\[{'"]|\w+\().*)""", re.DOTALL)
_DEEPEST = 20
_STEP_DECIMALS = 9  # a range of decimals misses a whole number of steps by rounding errors far below this


def too_many_runs(what: str) -> InputError:
    return InputError(f"{what}; a sweep may have at most {MAX_RUNS:,} runs")


def split_choices(text: str, depth: int = 0) -> list[Any]:
    """`a,[b,'c,d'],range(0,2)` as ["a", ["b", "c,d"], "range(0,2)"]; `null` is None."""
    if depth > _DEEPEST:
        raise InputError("lists are nested too deeply")
    choices: list[Any] = []
    for piece in map(str.strip, _top_level_pieces(text)):
        if len(piece) > 1 and piece[0] == piece[-1] and piece[0] in "'\"":
            choices.append(piece[1:-1].replace("\\" + piece[0], piece[0]))
        elif piece.startswith("[") and piece.endswith("]"):
            choices.append(split_choices(piece[1:-1], depth + 1))
        elif piece.startswith("choice(") and piece.endswith(")"):
            choices += split_choices(piece[len("choice(") : -1], depth + 1)
        elif piece:
            choices.append(None if piece == "null" else piece.replace("\\,", ","))
    return choices


def _top_level_pieces(text: str, openers: str = ",[(") -> list[str]:
    """The text between those commas that stand in no brackets or quotes. A quote opens only after `openers`."""
    pieces, start, depth, quote, previous = [], 0, 0, "", ","
    for position, character in enumerate(text):
        if previous == "\\":
            pass
        elif quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and previous in openers:  # elsewhere it is an apostrophe
            quote = character
        elif character in "([{":
            depth += 1
        elif character in ")]}":
            depth = max(0, depth - 1)
        elif character == "," and not depth:
            pieces.append(text[start:position])
            start = position + 1
        if character != " " or previous == "\\":
            previous = character
    return [*pieces, text[start:]]


def flattened(given: Any) -> list[Any]:
    return [leaf for entry in given for leaf in flattened(entry)] if isinstance(given, list) else [given]


def is_mapping(given: Any) -> bool:
    return isinstance(given, dict) or (isinstance(given, str) and given.startswith("{") and given.endswith("}"))


def pairs_of(text: str, *, keys_have_colons: bool) -> dict[str, Any]:
    """`{a:1,b:[2,3]}` as {"a": "1", "b": ["2", "3"]}. Of `a:b:c`, either the key or the value has the spare colon."""
    if text.startswith("{" * _DEEPEST) or text.endswith("}" * _DEEPEST):
        raise InputError("mappings are nested too deeply")
    pairs = {}
    for piece in filter(str.strip, _top_level_pieces(text[1:-1], openers=",[(:")):
        value: Any
        if not keys_have_colons:
            key, _, rest = piece.partition(":")
            value = _one_value(rest)
        elif found := _BEFORE_A_CONTAINER.fullmatch(piece):
            key, value = found[1], _one_value(found[2])
        else:
            key, _, rest = piece.rpartition(":")
            value = rest.strip()
        pairs[key.strip().strip("'\"")] = value
    return pairs


def _one_value(text: str) -> Any:
    choices = split_choices(text)
    return choices[0] if len(choices) == 1 else choices


def expanded(entry: Any, options: Callable[[], Iterable[str]] = tuple, *, spelled: bool = False) -> list[Any]:
    """The values of a call such as `range(0,3)`, as text if `spelled`. Anything else stands for itself."""
    if not is_function(entry):
        return [entry]
    if plain := _PLAIN_RANGE.fullmatch(entry):  # the commonest call need not wait for Hydra's parser
        start, stop = map(int, plain.groups())
        values = list(range(start, start + _length(entry, start, stop, 1)))
    else:
        values = _called(entry, options)
    return list(map(str, values)) if spelled else values


def is_function(entry: Any) -> bool:
    return isinstance(entry, str) and bool(_FUNCTION.fullmatch(entry))


def _called(text: str, options: Callable[[], Iterable[str]]) -> list[Any]:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep
    from hydra.errors import HydraException

    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        reason = str(error).splitlines()[0].replace("key=", "")
        raise InputError(f"cannot read {text!r:.80}: {reason:.200}") from None
    value: Any = override.value()
    if override.is_interval_sweep():
        raise InputError(f"{text} has no end of values; use range(start,stop,step)")
    if isinstance(value, Glob):
        names = list(options())
        if not (matches := value.filter(names)):
            among = f"none of {', '.join(names):.300}" if names else "nothing, as this key has no named options"
            raise InputError(f"{text} matches {among}")
        return matches
    if isinstance(value, RangeSweep):
        length = _length(text, value.start or 0, value.stop or 0, value.step)
        values = list(islice(value.range(), length))
        return random.sample(values, len(values)) if value.shuffle else values
    if override.is_sweep_override():
        return [it.text if isinstance(it, QuotedString) else it for it in override.sweep_iterator()]
    return value if isinstance(value, list) else [value]


def _length(text: str, start: float, stop: float, step: float) -> int:
    """Hydra adds up binary fractions, which takes range(0.1,0.4,0.1) to 0.4. Rounding the count leaves the end out."""
    steps = (stop - start) / step if step else math.nan
    if not steps > 0:
        raise InputError(f"{text} is empty")
    if steps > MAX_RUNS:
        raise too_many_runs(f"{text} has {steps:,.0f} values")
    return max(1, math.ceil(round(steps, _STEP_DECIMALS)))

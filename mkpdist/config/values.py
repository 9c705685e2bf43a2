"""From text as the user typed it to the values of a key.

What text means depends on the key's type: `2024_01` is a number for `seed` and a name for `output`. So the command
line and experiment files both give their scalars as text, and Hydra's grammar is asked only where no text is wanted.
"""

import math
import re
import typing
from typing import Any

from mkpdist.errors import InputError
from mkpdist.run.parameters import SEQUENCES, choices_of, options_of

MAX_RUNS = 1_000_000

_WHOLE = re.compile(r"[-+]?(0|[1-9](_?\d){0,100})")
_REAL = re.compile(r"[-+]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_SWEEP = re.compile(r"(range|choice|sort|shuffle|interval|tag|int|float|str|bool)\(.*\)", re.DOTALL)
_PLAIN_RANGE = re.compile(r"range\((\d+), ?(\d+)\)")
_FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}
_DEEPEST = 20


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


def _top_level_pieces(text: str) -> list[str]:
    pieces, start, depth, quote, previous = [], 0, 0, "", ","
    for position, character in enumerate(text):
        if previous == "\\":
            pass
        elif quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and previous in ",[(":  # elsewhere it is an apostrophe
            quote = character
        elif character in "([{":
            depth += 1
        elif character in ")]}":
            depth = max(0, depth - 1)
        elif character == "," and not depth:
            pieces.append(text[start:position])
            start = position + 1
        previous = previous if character == " " and previous != "\\" else character
    return [*pieces, text[start:]]


def flattened(given: Any) -> list[Any]:
    return [leaf for entry in given for leaf in flattened(entry)] if isinstance(given, list) else [given]


def values_of(given: Any, hint: Any) -> list[Any]:
    """The values that a key of this type sweeps over. A list sweeps, unless the type takes it as one value."""
    options = options_of(hint)
    entry_hints = [
        (*typing.get_args(option), Any)[0] for option in options if (typing.get_origin(option) or option) in SEQUENCES
    ]
    choices = given if isinstance(given, list) else [given]
    if entry_hints and not (any(typing.get_origin(it) is dict for it in options) and any(map(_is_mapping, choices))):
        if not any(choice is None or isinstance(choice, list) for choice in choices):
            choices = [choices]
        return [None if choice is None else _entries(choice, entry_hints[0]) for choice in choices]
    values = _entries(choices if Any in options else flattened(choices), hint)
    if not values:
        raise InputError("no value is given")
    return values


def _is_mapping(given: Any) -> bool:
    return isinstance(given, dict) or (isinstance(given, str) and given.startswith("{") and given.endswith("}"))


def _entries(given: Any, hint: Any) -> list[Any]:
    entries: list[Any] = []
    for entry in given if isinstance(given, list) else [given]:
        if isinstance(entry, list):
            is_typed = typing.get_origin(hint) in SEQUENCES
            entries.append(values_of([entry], hint)[0] if is_typed else _entries(entry, hint))
        elif isinstance(entry, dict) and hint is str and list(entry.values()) == [None]:
            entries.append("{" + next(iter(entry)) + "}")  # YAML takes an unquoted {instance} for a mapping
        elif isinstance(entry, dict):
            entries.append({key: _entries([value], Any)[0] for key, value in entry.items()})
        elif isinstance(entry, str):
            entries += _read(entry, hint)
        else:
            entries.append(entry)
        if len(entries) > MAX_RUNS:
            raise too_many_runs("it has too many values")
    return entries


def _read(text: str, hint: Any) -> list[Any]:
    """What the text stands for; text that fits no option is returned, for the check of types to name."""
    options = set(options_of(hint))
    if text in choices_of(hint) or options <= {str, type(None)}:
        return [text]
    if _WHOLE.fullmatch(text):
        return [int(text)]
    if _REAL.fullmatch(text):
        return [float(text)]
    if text.lower() in (_FLAGS if bool in options else ("true", "false")):
        return [_FLAGS[text.lower()]]
    if type(None) in options and text.lower() in ("none", "inf", ".inf") and str not in options:
        return [None]
    if _is_mapping(text):
        pairs = [piece.rpartition(":") for piece in _top_level_pieces(text[1:-1]) if piece.strip()]
        return _entries({key.strip().strip("'\""): value.strip() for key, _, value in pairs}, Any)
    if plain := _PLAIN_RANGE.fullmatch(text):  # importing Hydra would double the time to refuse an endless one
        _check_range(text, float(plain[1]), float(plain[2]), 1)
    if len(text) < 300 and _SWEEP.fullmatch(text):
        return _parsed_by_hydra(text)
    if "," in text and not {str, Any} & options:
        raise InputError(f"{text!r:.60} is ambiguous: write a number as 1234.5, and several values as [1, 5]")
    return [text]


def _parsed_by_hydra(text: str) -> list[Any]:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import RangeSweep
    from hydra.errors import HydraException

    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        reason = str(error).splitlines()[0].replace("key=", "")
        raise InputError(f"cannot read {text!r:.80}: {reason:.200}") from None
    value: Any = override.value()
    if override.is_interval_sweep():
        raise InputError(f"{text} has no end of values; use range(start,stop,step)")
    if isinstance(value, RangeSweep):
        _check_range(text, float(value.start or 0), float(value.stop or 0), value.step)
        return list(value.range())
    return list(override.sweep_iterator()) if override.is_sweep_override() else [value]


def _check_range(text: str, start: float, stop: float, step: float) -> None:
    count = (stop - start) / step if step else math.nan
    if not count > 0:
        raise InputError(f"{text} is empty")
    if count > MAX_RUNS:
        raise too_many_runs(f"{text} has {count:,.0f} values")

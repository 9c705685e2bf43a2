"""From text as the user wrote it to the values of a key: Hydra's override grammar, read by the key's type.

What text means depends on its key: `2024_01` is a number for `seed` and a name for `output`. Hydra's parser decides
without the key, refuses most paths, and takes too long to import for `solve`. So it is asked about functions only.
"""

import math
import random
import re
import typing
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from mkpdist.errors import InputError
from mkpdist.run.parameters import SEQUENCES, choices_of, options_of

MAX_RUNS = 1_000_000

_FUNCTION = re.compile(r"(range|choice|sort|shuffle|interval|tag|glob|int|float|str|bool)\(.{0,300}\)", re.DOTALL)
_PLAIN_RANGE = re.compile(r"range\((\d{1,18}), ?(\d{1,18})\)")
_BEFORE_A_CONTAINER = re.compile(r"""\s*('[^']*'|"[^"]*"|[^\[{('"]*?)\s*:\s*((?:[\[{'"]|\w+\().*)""", re.DOTALL)
QUOTED = r""""[^"]*"|(?<!\w)'[^']*'"""  # after a letter, ' is an apostrophe
_RULE = re.compile(rf"(?:{QUOTED}|\([^()]*\)|[^,])+")
_DEEPEST = 20
_STEP_DECIMALS = 9  # a range of decimals misses a whole number of steps by rounding errors far below this
_WHOLE = re.compile(r"[-+]?(0|[1-9](_?\d){0,100})")
_REAL = re.compile(r"[-+]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}


class PythonText(str):
    """A string given in Python. Where its key takes text, it is no number, however it looks."""


class Line(str):
    """A line for the shell. It is one value as it stands, even of a key that takes a list too."""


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


def split_rules(text: str) -> list[str]:
    """A rule may hold commas and quotes anywhere, so only a list in brackets is split."""
    is_list = text.startswith("[") and text.endswith("]")
    rules = map(str.strip, _RULE.findall(text[1:-1]) if is_list else [text])
    return [rule[1:-1] if re.fullmatch(QUOTED, rule) else rule for rule in rules if rule not in ("", "null")]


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


def parsed_by_hydra(text: str) -> Any:
    """Hydra's `Override` for a call such as `sort(3,1,2)`."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        reason = str(error).splitlines()[0].replace("key=", "")
        raise InputError(f"cannot read {text!r:.80}: {reason:.200}") from None


def _called(text: str, options: Callable[[], Iterable[str]]) -> list[Any]:
    from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep

    override = parsed_by_hydra(text)
    value: Any = override.value()
    if override.is_interval_sweep():
        raise InputError(f"{text} has no end of values; use range(start,stop,step), or `mkpdist tune`")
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


def values_of(given: Any, hint: Any) -> list[Any]:
    """The values that a key of this type sweeps over. A list sweeps, unless the type takes it as one value."""
    if isinstance(given, Line):
        return [str(given)]
    options = options_of(hint)
    choices = given if isinstance(given, list) else [given]
    sequences = [option for option in options if (typing.get_origin(option) or option) in SEQUENCES]
    gives_mappings = any(typing.get_origin(option) is dict for option in options) and any(map(is_mapping, choices))
    if sequences and not gives_mappings:
        entry_hint = (*typing.get_args(sequences[0]), Any)[0]
        if not any(choice is None or isinstance(choice, list) for choice in choices):
            choices = [choices]
        return [None if choice is None else _entries(choice, entry_hint) for choice in choices]
    values = _entries(choices if Any in options else flattened(choices), hint)
    if not values:
        raise InputError("no value is given")
    return values


def native(given: Any) -> Any:
    """The number or flag that a text spells exactly; else the text. A function or an instance gives its name."""
    if given is None or type(given) in (bool, int, float):
        return given
    if not isinstance(given, str):
        return getattr(given, "name", None) or getattr(given, "__name__", None) or str(given)
    if isinstance(given, PythonText):
        return str(given)
    if given in ("true", "false"):
        return _FLAGS[given]
    number = _number(given)
    return number if number is not None and repr(number) == given else str(given)


def _number(text: str) -> float | None:
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else None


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
        elif hint is str and isinstance(entry, int | float):  # from Python, or from YAML that OmegaConf has read
            entries.append(str(entry))
        else:
            entries.append(entry)
        if len(entries) > MAX_RUNS:
            raise too_many_runs("it has too many values")
    return entries


def _read(text: str, hint: Any) -> list[Any]:
    """What the text stands for; text that fits no option is returned, for the check of types to name."""
    options = set(options_of(hint))
    takes_text = bool({str, Any} & options)
    if text in choices_of(hint) or options <= {str, type(None)} or (takes_text and isinstance(text, PythonText)):
        return [str(text)]
    if (number := _number(text)) is not None:
        return [number]
    if text.lower() in (_FLAGS if bool in options else ("true", "false")):
        return [_FLAGS[text.lower()]]
    if type(None) in options and text.lower() in ("none", "inf", ".inf") and str not in options:
        return [None]
    if is_mapping(text):
        return _entries(pairs_of(text, keys_have_colons=True), Any)
    if is_function(text) and not (takes_text and text.startswith("glob(")):
        return expanded(text, lambda: [choice for choice in choices_of(hint) if isinstance(choice, str)])
    if "," in text and not takes_text:
        raise InputError(f"{text!r:.60} is ambiguous: write a number as 1234.5, and several values as [1, 5]")
    return [str(text)]

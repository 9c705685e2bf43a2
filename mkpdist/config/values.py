"""From text as the user wrote it to the values of a key, by the key's type."""

import re
import typing
from typing import Any

from mkpdist.config.grammar import MAX_RUNS, expanded, flattened, is_function, is_mapping, pairs_of, too_many_runs
from mkpdist.errors import InputError
from mkpdist.run.parameters import SEQUENCES, choices_of, options_of

_WHOLE = re.compile(r"[-+]?(0|[1-9](_?\d){0,100})")
_REAL = re.compile(r"[-+]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}


class PythonText(str):
    """A string given in Python. Where its key takes text, it is no number, however it looks."""


def values_of(given: Any, hint: Any) -> list[Any]:
    """The values that a key of this type sweeps over. A list sweeps, unless the type takes it as one value."""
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


def native(text: str) -> Any:
    """The number or flag that is spelled exactly so; else the text."""
    if isinstance(text, PythonText):
        return str(text)
    if text in ("true", "false"):
        return _FLAGS[text]
    number = _number(text)
    return number if repr(number) == text else str(text)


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

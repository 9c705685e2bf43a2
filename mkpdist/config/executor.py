"""The executor of a sweep, with the settings of its keys."""

from collections.abc import Sequence
from dataclasses import replace

from mkpdist.config.keys import single_values
from mkpdist.config.layers import UNSET, Layer, Setting, dotted
from mkpdist.config.presets import Presets
from mkpdist.errors import InputError, unknown
from mkpdist.executors.settings import KEYS, Executor

GROUP = "executor"


def executor_settings(layers: Sequence[Layer], presets: Presets) -> Layer:
    """By field of `Executor`. Choosing another executor drops the keys that were given to the one before."""
    defaults: Layer = {}
    given: Layer = {}
    given_as_dotted: Layer = {}
    chosen = None
    for layer in layers:
        if GROUP in layer:
            own = _entry(layer[GROUP])
            name = own.pop("name")
            defaults = _defaults(name, presets)
            if name.value != chosen:
                taker = defaults["name"].value
                given = {key: setting for key, setting in given_as_dotted.items() if KEYS.get(key, taker) == taker}
            chosen = name.value
            given |= own
        given |= dotted(GROUP, layer)
        given_as_dotted |= dotted(GROUP, layer)
    return defaults | given


def checked_executor(settings: Layer) -> Executor:
    for key, setting in settings.items():
        if key not in ("name", *KEYS):
            with setting.blamed():
                raise unknown("key", f"{GROUP}.{key}", [f"{GROUP}.{known}" for known in KEYS])
    if isinstance(settings.get("time", UNSET).value, int):
        raise InputError('executor.time is text, such as "24:00:00"; without the quotes, YAML makes a number of that')
    executor = single_values(Executor, settings, prefix=f"{GROUP}.")
    return replace(executor, address=executor.address or None)


def _entry(setting: Setting) -> Layer:
    with setting.blamed(GROUP):
        entries = setting.names() or [Executor().name]
        if len(entries) > 1:
            raise InputError("it takes one value, and cannot be swept")
        if not isinstance(entries[0], dict):
            return {"name": replace(setting, value=entries[0], typed=None)}
        if "name" not in entries[0]:
            raise InputError("it needs a 'name:' beside its keys")
        return dict(entries[0])


def _defaults(name: Setting, presets: Presets) -> Layer:
    """The executor that a name stands for, with what its preset sets."""
    if name.value not in presets.options(GROUP):
        return {"name": name}
    return executor_settings(presets.layers(GROUP, name.value), presets.without(GROUP, name.value))

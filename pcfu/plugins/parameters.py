"""A plugin's parameters: from a spec to a variant, and back to its label."""

import dataclasses
import hashlib
import inspect
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from .specs import Spec, format_value

UNSET: Any = inspect.Parameter.empty  # no default
KINDS = {"bool": "True or False", "int": "a whole number", "float": "a number"}


def parameters_of(plugin: Any) -> dict[str, dataclasses.Field[Any]]:
    fields = dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ()
    return {f.name: f for f in fields if f.init and f.name != "name" and not f.name.startswith("_")}


def is_same_plugin(first: Any, second: Any) -> bool:
    """Tell whether two objects must behave alike."""
    if first is second or type(first) is not type(second) or not hasattr(first, "__dict__"):
        return first is second
    has_slots = any(vars(kind).get("__slots__") for kind in type(first).__mro__)
    own, other = vars(first), vars(second)

    def agree(x: Any, y: Any) -> bool:
        return x is y or (type(x) is type(y) and isinstance(x, numbers.Number | str) and x == y)

    return (
        not has_slots
        and own.keys() == other.keys()
        and all(agree(own[name], other[name]) for name in own)
    )


def as_value(given: Any, spec_of: Callable[[Any], Spec]) -> Any:
    """Return a parameter as a spec holds it. What no spec can hold is named in angle brackets."""
    if given is None or given is UNSET:
        return given
    if isinstance(given, bool | np.bool_):
        return bool(given)
    if isinstance(given, numbers.Integral):
        return int(given)
    if isinstance(given, numbers.Complex):
        return float(given) if isinstance(given, numbers.Real) else complex(given)
    if isinstance(given, list | tuple):
        return [as_value(item, spec_of) for item in given]
    if isinstance(given, str) or (
        hasattr(given, "evaluate") and isinstance(getattr(given, "name", None), str)
    ):
        return spec_of(given)
    if isinstance(given, np.ndarray) and not given.dtype.hasobject:
        return f"<array {hashlib.sha256(repr((given.shape, given.dtype)).encode() + given.tobytes()).hexdigest()[:6]}>"
    if isinstance(given, dict):
        content = repr(
            [(as_value(key, spec_of), as_value(item, spec_of)) for key, item in given.items()]
        )
        return f"<dict {hashlib.sha256(content.encode()).hexdigest()[:6]}>"
    return f"<{getattr(given, '__name__', type(given).__name__).strip('<>')}>"


def differences(plugin: Any, usual: Any, spec_of: Callable[[Any], Spec]) -> dict[str, Any]:
    """Return the parameters that differ from those of the plugin `usual`, or if it is None from their defaults."""
    changed = {}
    for name, default in _defaults_of(plugin).items():
        own, default = (
            getattr(plugin, name),
            default if usual is None else getattr(usual, name, UNSET),
        )
        if own is not default and (value := as_value(own, spec_of)) != as_value(default, spec_of):
            changed[name.lstrip("_")] = value
    return changed


def arguments_of(plugin: Any) -> dict[str, Any]:
    """Guess the keywords that constructed the plugin. Those that still hold their default object are left out."""
    arguments = {}
    for attribute, default in _defaults_of(plugin).items():
        value = getattr(plugin, attribute)
        if value is not default:
            arguments[attribute.lstrip("_")] = value  # a plain class may keep the argument x as _x
    return arguments


def _defaults_of(plugin: Any) -> dict[str, Any]:
    """A plain class's parameters are the attributes in which it keeps its arguments, or else all that it has."""
    if dataclasses.is_dataclass(plugin):
        return {name: _default_of(field) for name, field in parameters_of(plugin).items()}
    if not inspect.isfunction(initialize := type(plugin).__init__):
        return {}
    _, *arguments = inspect.signature(initialize).parameters.values()
    kept = {
        name: x.default
        for x in arguments
        for name in (x.name, f"_{x.name}")
        if hasattr(plugin, name)
    }
    if len(kept) < len(arguments):
        kept |= {name: UNSET for name in getattr(plugin, "__dict__", {}) if name not in kept}
    return {name: default for name, default in kept.items() if name != "name"}


def _default_of(field: dataclasses.Field[Any]) -> Any:
    if callable(field.default_factory):
        return field.default_factory()
    return UNSET if isinstance(field.default, type(dataclasses.MISSING)) else field.default


def varied(
    plugin: Any,
    settings: dict[str, Any],
    choose: Callable[[Spec], Any],
    is_plugin: Callable[[Any], bool],
) -> Any:
    """Return a copy with other parameters. `choose` finds the plugin that an inner spec names."""
    fields = parameters_of(plugin)
    changes: dict[str, Any] = {}
    for name, value in settings.items():
        if name not in fields:
            choices = (
                f"choose from {', '.join(fields)}"
                if fields
                else "it has none, since only a dataclass's fields are"
            )
            raise ValueError(f"{plugin.name} has no parameter {name!r}; {choices}")
        now, field = getattr(plugin, name), fields[name]
        if value is None and "None" in str(field.type):
            changes[name] = None
        elif kind := _plain_kind(field, now):
            changes[name] = _plain(value, kind, f"{plugin.name}'s parameter {name}")
        elif is_plugin(now) or "Method" in str(field.type):
            changes[name] = _plugins(value, now, choose, f"{plugin.name}'s parameter {name}")
        else:
            changes[name] = _unchecked(value)
    return dataclasses.replace(plugin, **changes)


def _plain_kind(field: dataclasses.Field[Any], now: Any) -> str | None:
    declared = getattr(field.type, "__name__", field.type)
    if "complex" in str(declared):
        return None
    return next(
        (
            kind
            for kind in (declared, type(now).__name__)
            if isinstance(kind, str) and kind in KINDS
        ),
        None,
    )


def _plain(value: Any, kind: str, what: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    fits = {
        "bool": isinstance(value, bool),
        "int": is_number and value % 1 == 0,
        "float": is_number,
    }[kind]
    if not fits:
        raise ValueError(f"{what} must be {KINDS[kind]}, not {format_value(value)}")
    return {"bool": bool, "int": int, "float": float}[kind](value)


def _plugins(value: Any, now: Any, choose: Callable[[Spec], Any], what: str) -> Any:
    """Return specs as text if the plugin holds text there, and else as objects."""
    held = list(now) if isinstance(now, list | tuple) else [now]
    chosen = []
    for item in value if isinstance(value, list) else [value]:
        if not isinstance(item, Spec):
            raise ValueError(
                f"{what} must be a method, or a list of methods, not {format_value(item)}"
            )
        if item == Spec("default", {}):
            chosen += held
        else:
            found = choose(item)
            chosen.append(str(item) if any(isinstance(each, str) for each in held) else found)
    return tuple(chosen) if isinstance(value, list) or len(chosen) > 1 else chosen[0]


def _unchecked(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_unchecked, value))
    return str(value) if isinstance(value, Spec) else value

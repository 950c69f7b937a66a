"""The fields of a dataclass plugin as its parameters: from a spec to a variant, and back to its label."""

import dataclasses
import numbers
from collections.abc import Callable
from typing import Any

from .specs import Spec, written

UNSET: Any = object()  # no default, or a value that no spec can hold
KINDS = {"bool": "True or False", "int": "a whole number", "float": "a number"}


def parameters_of(plugin: Any) -> dict[str, dataclasses.Field[Any]]:
    fields = dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ()
    return {f.name: f for f in fields if f.init and f.name != "name" and not f.name.startswith("_")}


def default_of(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return UNSET if field.default is dataclasses.MISSING else field.default


def as_value(given: Any, spec_of: Callable[[Any], Spec]) -> Any:
    """Return a parameter as a spec holds it, or UNSET."""
    if isinstance(given, bool):
        return given
    if isinstance(given, numbers.Real):
        return int(given) if isinstance(given, numbers.Integral) else float(given)
    if isinstance(given, list | tuple):
        items = [as_value(item, spec_of) for item in given]
        return UNSET if any(item is UNSET for item in items) else items
    return spec_of(given) if isinstance(given, str) or hasattr(given, "evaluate") else UNSET


def differences(plugin: Any, usual: Any, spec_of: Callable[[Any], Spec]) -> dict[str, Any]:
    """Return the parameters that differ from those of the plugin `usual`, or if it is None from their defaults."""
    changed = {}
    for name, field in parameters_of(plugin).items():
        own, default = getattr(plugin, name), default_of(field) if usual is None else getattr(usual, name)
        if (
            own is not default
            and (value := as_value(own, spec_of)) is not UNSET
            and value != as_value(default, spec_of)
        ):
            changed[name] = value
    return changed


def varied(
    plugin: Any, settings: dict[str, Any], choose: Callable[[Spec], Any], is_plugin: Callable[[Any], bool]
) -> Any:
    """Return a copy with other parameters. `choose` finds the plugin that an inner spec names."""
    fields = parameters_of(plugin)
    changes = {}
    for name, value in settings.items():
        if name not in fields:
            choices = (
                f"choose from {', '.join(fields)}" if fields else "it has none, since only a dataclass's fields are"
            )
            raise ValueError(f"{plugin.name} has no parameter {name!r}; {choices}")
        now, field = getattr(plugin, name), fields[name]
        if kind := _plain_kind(field, now):
            changes[name] = _plain(value, kind, f"{plugin.name}'s parameter {name}")
        elif is_plugin(now) or "Method" in str(field.type):
            changes[name] = _plugins(value, now, choose, f"{plugin.name}'s parameter {name}")
        else:
            changes[name] = _unchecked(value)
    return dataclasses.replace(plugin, **changes)


def _plain_kind(field: dataclasses.Field[Any], now: Any) -> str | None:
    declared = getattr(field.type, "__name__", field.type)
    return next((kind for kind in (declared, type(now).__name__) if isinstance(kind, str) and kind in KINDS), None)


def _plain(value: Any, kind: str, what: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    fits = {"bool": isinstance(value, bool), "int": is_number and value % 1 == 0, "float": is_number}[kind]
    if not fits:
        raise ValueError(f"{what} must be {KINDS[kind]}, not {written(value)}")
    return {"bool": bool, "int": int, "float": float}[kind](value)


def _plugins(value: Any, now: Any, choose: Callable[[Spec], Any], what: str) -> Any:
    """Return specs as text if the plugin holds text there, and else as objects."""
    held = list(now) if isinstance(now, list | tuple) else [now]
    chosen = []
    for item in value if isinstance(value, list) else [value]:
        if not isinstance(item, Spec):
            raise ValueError(f"{what} must be a method, or a list of methods, not {written(item)}")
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

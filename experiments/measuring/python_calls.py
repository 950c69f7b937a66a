"""Plugins as Python writes them, for those that no shell command can name, such as a notebook's classes."""

import dataclasses
import inspect
import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

import pcfu
from pcfu.parameters import arguments_of, is_same_plugin
from pcfu.registry import registry

LARGEST_ARRAY = 8  # numbers that are written out


class Unwritable(Exception):
    """No expression is known that gives this value."""


def is_known_to_commands(plugin: Any) -> bool:
    """Tell whether the plugin's spec gives the same plugin in another process, with `--plugin` for each file."""
    known = registry()
    listing = known.entries[known.kind_of(plugin)].get(plugin.name)
    is_found_elsewhere = listing and (listing.is_installed or listing.source in known.files.values())
    return bool(is_found_elsewhere) and has_spec(plugin)


def has_spec(plugin: Any) -> bool:
    """Tell whether the plugin's spec gives the same plugin in this process."""
    known = registry()
    try:
        found = known.find(known.kind_of(plugin), pcfu.label(plugin))
    except ValueError:
        return False
    if found is plugin:
        return True
    inner = _plugins_among(arguments_of(plugin).values())
    return type(found) is type(plugin) and not _is_patched(plugin) and all(map(has_spec, inner))


def are_alike(first: Any, second: Any) -> bool:
    if is_same_plugin(first, second):
        return True
    return pcfu.label(first) == pcfu.label(second) and has_spec(first) and has_spec(second)


def _plugins_among(values: Iterable[Any]) -> list[Any]:
    items = [item for value in values for item in (value if isinstance(value, list | tuple) else [value])]
    return [item for item in items if hasattr(item, "evaluate")]


def _is_patched(plugin: Any) -> bool:
    """Tell whether an attribute of the class was overridden on this object, as its constructor may not do again."""
    own = getattr(plugin, "__dict__", {}).keys() - arguments_of(plugin).keys()
    fields = {field.name for field in dataclasses.fields(plugin)} if dataclasses.is_dataclass(plugin) else set()
    return any(hasattr(type(plugin), name) for name in own - fields)


class Writer:
    """Writes plugins as expressions, and collects the modules that those need imported."""

    def __init__(self) -> None:
        self.modules: set[str] = set()

    def plugin(self, plugin: Any) -> str:
        """Prefer a spec, then a call of its class, then a variable of the session that holds it."""
        if has_spec(plugin):
            return repr(pcfu.label(plugin))
        try:
            return self._constructed(plugin)
        except Unwritable:
            session = vars(sys.modules["__main__"])
            names = [name for name, value in session.items() if value is plugin and not name.startswith("_")]
            return names[0] if names else f"your_{plugin.name.replace('-', '_')}"

    def _constructed(self, plugin: Any) -> str:
        arguments = arguments_of(plugin)
        try:
            inspect.signature(type(plugin)).bind(**arguments)
        except (TypeError, ValueError):
            raise Unwritable from None
        if _is_patched(plugin):
            raise Unwritable
        written = ", ".join(f"{name}={self._value(value)}" for name, value in arguments.items())
        return f"{self._class_name(type(plugin))}({written})"

    def _class_name(self, kind: type) -> str:
        if kind.__module__ == "__main__" or getattr(sys.modules.get(kind.__module__), kind.__name__, None) is not kind:
            return kind.__name__
        self.modules.add(kind.__module__)
        return f"{kind.__module__}.{kind.__name__}"

    def _value(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return f"float({str(value)!r})"
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) is list:
            return f"[{', '.join(map(self._value, value))}]"
        if type(value) is tuple:
            return f"({''.join(f'{self._value(item)}, ' for item in value).rstrip()})"
        if type(value) is np.ndarray and value.size <= LARGEST_ARRAY:
            self.modules.add("numpy")
            return f"numpy.array({self._value(value.tolist())}, {value.dtype.name!r})"
        if hasattr(value, "evaluate"):
            return self.plugin(value)
        raise Unwritable

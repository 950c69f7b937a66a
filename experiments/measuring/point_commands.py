"""Plugins as Python writes them, for those that no shell command can name, such as a notebook's classes."""

import math
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.cli.numbers import format_number
from pcfu.console import command_line
from pcfu.isolation import hash_object
from pcfu.plugins.faults import ignore_faults
from pcfu.plugins.parameters import arguments_of, is_same_plugin, parameters_of
from pcfu.plugins.registry import get_registry

LARGEST_ARRAY = 8  # numbers that are written out


class Unwritable(Exception):
    """No expression is known that gives this value."""


def is_known_to_commands(plugin: Any) -> bool:
    """Tell whether the plugin's spec gives the same plugin in another process, with `--plugin` for each file."""
    known = get_registry()
    listing = known.entries[known.kind_of(plugin)].get(plugin.name)
    is_found_elsewhere = listing and (
        listing.is_installed or listing.source in known.files.values()
    )
    return bool(is_found_elsewhere) and has_spec(plugin)


def has_spec(plugin: Any) -> bool:
    """Tell whether the plugin's spec gives the same plugin in this process.

    It does if it gives the same class, parameters and other attributes, and any plugins among the parameters have
    specs too.
    """
    known = get_registry()
    spec = pcfu.label(plugin)
    try:
        found = known.find(known.kind_of(plugin), spec)
    except ValueError:
        return False
    if found is plugin:
        return True
    if type(found) is not type(plugin) or pcfu.label(found) != spec:
        return False
    if hash_object(_other_attributes(found)) != hash_object(_other_attributes(plugin)):
        return False
    return all(map(has_spec, _plugins_among(arguments_of(plugin).values())))


def are_alike(first: Any, second: Any) -> bool:
    """Tell whether two plugins are equal, or one spec gives both."""
    if is_same_plugin(first, second):
        return True
    return pcfu.label(first) == pcfu.label(second) and has_spec(first) and has_spec(second)


def _other_attributes(plugin: Any) -> dict[str, Any]:
    parameters = parameters_of(plugin)
    return {
        name: value
        for name, value in getattr(plugin, "__dict__", {}).items()
        if name not in parameters
    }


def _plugins_among(values: Iterable[Any]) -> list[Any]:
    items = [
        item for value in values for item in (value if isinstance(value, list | tuple) else [value])
    ]
    return [item for item in items if hasattr(item, "evaluate")]


class Writer:
    """Writes plugins as expressions, and collects the modules that those need imported."""

    def __init__(self) -> None:
        self.session = vars(sys.modules["__main__"])
        self.modules = set() if self.session.get("pcfu") is pcfu else {"pcfu"}

    def plugin(self, plugin: Any) -> str:
        """Prefer a spec, then a call of its class, then a variable of the session that holds it."""
        if has_spec(plugin):
            return repr(pcfu.label(plugin))
        try:
            return self._constructed(plugin)
        except Unwritable:
            names = [
                name
                for name, value in self.session.items()
                if value is plugin and not name.startswith("_")
            ]
            return names[0] if names else f"your_{plugin.name.replace('-', '_')}"

    def _constructed(self, plugin: Any) -> str:
        """Write a call of its class, after trying that the call gives an equal object."""
        arguments = arguments_of(plugin)
        written = ", ".join(f"{name}={self._value(value)}" for name, value in arguments.items())
        with ignore_faults():  # the arguments were a guess
            if hash_object(type(plugin)(**arguments)) == hash_object(plugin):
                return f"{self._class_name(type(plugin))}({written})"
        raise Unwritable

    def _class_name(self, kind: type) -> str:
        if "<locals>" in kind.__qualname__:
            raise Unwritable
        outermost = kind.__qualname__.partition(".")[0]
        if kind.__module__ == "__main__" or not hasattr(
            sys.modules.get(kind.__module__), outermost
        ):
            return kind.__qualname__
        self.modules.add(kind.__module__)
        return f"{kind.__module__}.{kind.__qualname__}"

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


class PythonCall(NamedTuple):
    """Stands in for a shell command where a plugin exists only in the session that measured it."""

    modules: list[str]  # to import first
    keywords: list[str]  # such as "rtol=1e-10"
    beyond_predicate: bool = False  # which `explain` has, and `evaluate` lacks


def point_command(
    command: str, a: Any, z: Any, options: list[str], python: PythonCall | None = None
) -> str:
    """Return `pcfu eval` or `pcfu explain` with these options, or else the call that does the same in Python."""
    point = [format_number(a.item()), format_number(z.item())]
    if python is None:
        return command_line(["pcfu", command, *point, *options])
    keywords = (
        [*python.keywords, "beyond_predicate=True"] if python.beyond_predicate else python.keywords
    )
    needs_explain = command == "explain" or python.beyond_predicate
    function = "pcfu.experiments.explain" if needs_explain else "pcfu.evaluate"
    call = f"{function}({', '.join([*point, *keywords])})"
    return "; ".join([*(f"import {module}" for module in python.modules), call])

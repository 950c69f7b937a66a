"""A plugin's parameters by their paths, such as `outer.terms`, which reach into the plugins within it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import pcfu
from pcfu.plugins.parameters import as_value, parameters_of
from pcfu.plugins.registry import get_registry
from pcfu.plugins.specs import format_value, parse_values

MOST_VARIANTS = 64  # of a sweep; more could not be read in one figure


def members_of(plugin: Any, name: str) -> list[Any]:
    """Return the plugins that a parameter holds or names."""
    given, known = getattr(plugin, name), get_registry()
    return [
        known.find_member(x)
        for x in (given if isinstance(given, list | tuple) else [given])
        if known.is_plugin(x)
    ]


def settings_of(plugin: Any) -> dict[str, str]:
    """Return every parameter as a spec would write it, those at their defaults too."""
    found: dict[str, str] = {}
    for name in parameters_of(plugin):
        members = members_of(plugin, name)
        own = "+".join(member.name for member in members)
        found[name] = own or format_value(as_value(getattr(plugin, name), get_registry().spec_of))
        for member in reversed(members):
            found |= {f"{name}.{path}": value for path, value in settings_of(member).items()}
    return found


def with_setting(plugin: Any, path: str, value: Any) -> Any:
    """Return a copy with one parameter changed. In a list of plugins, all change that have it."""
    name, _, rest = path.partition(".")
    if hasattr(value, "evaluate") and name in parameters_of(plugin) and not rest:
        return replace(plugin, **{name: value})
    if not rest or name not in parameters_of(plugin):
        is_text = isinstance(value, str)
        return get_registry().varied(
            plugin, {name: parse_values(value)[0] if is_text else _as_spec_value(value)}
        )
    if not (members := members_of(plugin, name)):
        raise ValueError(
            f"{plugin.name}'s parameter {name} is no method or strategy, so it has no {rest!r}"
        )
    takers = [member for member in members if rest in settings_of(member)] or members
    changed = [
        with_setting(member, rest, value) if any(member is x for x in takers) else member
        for member in members
    ]
    given = getattr(plugin, name)
    is_list = isinstance(given, list | tuple)
    held = [
        pcfu.label(new) if isinstance(old, str) else new
        for old, new in zip(given if is_list else [given], changed, strict=True)
    ]
    return replace(plugin, **{name: tuple(held) if is_list else held[0]})


def _as_spec_value(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value  # NumPy's numbers


def combinations(sweeps: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    if not 1 <= prod(map(len, sweeps.values())) <= MOST_VARIANTS:
        raise ValueError(
            f"a sweep must have at least one variant, and may have at most {MOST_VARIANTS} variants"
        )
    return [dict(zip(sweeps, values, strict=True)) for values in product(*sweeps.values())]


def variant_of(plugin: Any, settings: Mapping[str, Any]) -> Any:
    for path in sorted(
        settings, key=lambda path: path.count(".")
    ):  # a choice of method before its parameters
        plugin = with_setting(plugin, path, settings[path])
    return plugin

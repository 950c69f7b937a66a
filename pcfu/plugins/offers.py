"""Calls the hooks of a source, and validates the methods and strategies that they offer."""

import inspect
import re
from typing import NamedTuple, cast

import pluggy

from ..contracts import ALL_FORMS, Declarations, Plugin
from . import hookspecs

Kind = str  # "method" or "strategy"

HOOK_NAMES: dict[Kind, str] = {"method": "pcfu_methods", "strategy": "pcfu_strategies"}
REQUIRED_FUNCTIONS: dict[Kind, tuple[str, ...]] = {
    "method": ("evaluate", "is_valid"),
    "strategy": ("evaluate",),
}
VALID_NAME = re.compile(r"[a-z0-9][a-z0-9-]*")


class Offer(NamedTuple):
    """An object that a source presents as a plugin. It has yet to be validated."""

    kind: Kind
    plugin: object


def collect_offers(source: object) -> list[Offer]:
    """Return what the hooks of a source return. A bare method or strategy offers itself."""
    if _is_bare_plugin(source):
        return [Offer(kind_of_object(source), source)]

    # Each source has a manager of its own, so that a failure leaves nothing half registered.
    manager = pluggy.PluginManager("pcfu")
    manager.add_hookspecs(hookspecs)
    manager.register(source)
    manager.check_pending()  # or a misspelt hook would go unnoticed
    if not manager.get_hookcallers(source):
        hook_names = " or ".join(HOOK_NAMES.values())
        raise ValueError(f"it has no hook: mark {hook_names} with @pcfu.hookimpl")

    offers = []
    for kind, hook_name in HOOK_NAMES.items():
        call_hook = getattr(manager.hook, hook_name)
        for plugins in call_hook():  # pluggy returns one result for each implementation
            offers += [Offer(kind, plugin) for plugin in plugins]
    return offers


def _is_bare_plugin(source: object) -> bool:
    if not hasattr(source, "evaluate") or inspect.ismodule(source):
        return False
    return not any(hasattr(source, hook_name) for hook_name in HOOK_NAMES.values())


def kind_of_object(plugin: object) -> Kind:
    """Tell a method from a strategy by its predicate."""
    return "method" if hasattr(plugin, "is_valid") else "strategy"


def validate_plugin(kind: Kind, plugin: object) -> Plugin:
    """Return `plugin` if it has what its kind needs. Else raise an error that says what is wrong.

    Nothing is evaluated here. The core's adapters check a plugin's answers as it gives them.
    """
    if inspect.isclass(plugin):
        raise TypeError(
            f"{plugin.__name__} is a class; a {kind} is an instance, {plugin.__name__}()"
        )
    for function_name in REQUIRED_FUNCTIONS[kind]:
        if not callable(getattr(plugin, function_name, None)):
            raise TypeError(f"{plugin!r} is not a {kind}: it has no {function_name}()")

    name = getattr(plugin, "name", None)
    if not (isinstance(name, str) and VALID_NAME.fullmatch(name)):
        raise ValueError(
            f"a {kind}'s name must be lower-case letters, digits and hyphens, not {name!r}"
        )
    if not Declarations.of(plugin).forms.issubset(ALL_FORMS):
        raise ValueError(f"the forms of {name!r} must be a set drawn from {sorted(ALL_FORMS)}")
    return cast(Plugin, plugin)

"""The one registry of a process, and the public functions that change it or ask it."""

import os
import threading
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ..contracts import PluginWarning
from .listings import WATCHERS, Listing, Listings, Problem
from .resolver import Choice, Resolver

__all__ = ["WATCHERS", "Listing", "Registry", "get_registry", "label", "register", "unregister"]


class Registry(Listings, Resolver):
    """All known methods and strategies. `Listings` stores them, and `Resolver` looks them up."""


def register(plugin: object) -> None:
    """Add a module or object with hooks, a bare method or strategy, or the path of a .py file.

    A plugin that is at fault is named in a PluginWarning, and the others keep working.
    """
    registry = get_registry()
    earlier_problems = len(registry.problems)
    if isinstance(plugin, str | os.PathLike):
        registry.load_file(Path(plugin).resolve())
    else:
        origin = getattr(plugin, "__name__", None) or type(plugin).__qualname__
        registry.add(plugin, origin)
    _warn_of(registry.problems[earlier_problems:])


def unregister(plugin: object) -> None:
    """Remove what `register(plugin)` added."""
    registry = get_registry()
    if isinstance(plugin, str | os.PathLike):
        module = registry.files.get(Path(plugin).resolve())
        registry.remove(module)
    else:
        registry.remove(plugin)


def label(plugin: Choice) -> str:
    """Return the spec by which results name a method or a strategy, given as object or as spec."""
    registry = get_registry()
    found = registry.find(registry.kind_of(plugin), plugin)
    return str(registry.spec_of(found))


_loading_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A fork waits until the plugins are loaded, or its child would inherit half an import.
    os.register_at_fork(
        before=_loading_lock.acquire,
        after_in_parent=_loading_lock.release,
        after_in_child=_loading_lock.release,
    )


def get_registry() -> Registry:
    """Return the registry. The first call loads the installed plugins."""
    with _loading_lock:
        return _load_registry()


@cache
def _load_registry() -> Registry:
    registry = Registry()
    registry.load_installed()
    _warn_of(registry.problems)
    return registry


def _warn_of(problems: Iterable[Problem]) -> None:
    for origin, cause in problems:
        # The third level is the line that called `register`.
        warnings.warn(f"plugin {origin}: {cause}", PluginWarning, stacklevel=3)

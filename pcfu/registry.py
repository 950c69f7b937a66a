"""Finds plugins through pluggy, keeps the sound ones by name, and remembers what was wrong with the rest."""

from __future__ import annotations

import hashlib
import importlib.util
import inspect
import os
import re
import sys
import warnings
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from .contracts import FORMS, Declarations, Method, PluginWarning, Strategy
from .core.guard import GuardedStrategy

hookspec = pluggy.HookspecMarker("pcfu")
NAME = re.compile(r"[a-z0-9][a-z0-9-]*")
HOOKS = {"method": "pcfu_methods", "strategy": "pcfu_strategies"}


class Hooks:
    @hookspec
    def pcfu_methods(self) -> Iterable[Method]:
        """Return the plugin's methods."""
        raise NotImplementedError

    @hookspec
    def pcfu_strategies(self) -> Iterable[Strategy]:
        """Return the plugin's strategies."""
        raise NotImplementedError


class Entry(NamedTuple):
    plugin: Any  # a method or a strategy
    origin: str
    source: object  # what was registered


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in HOOKS}
        self.problems: list[tuple[str, str]] = []  # origin and cause
        self.files: dict[Path, ModuleType] = {}
        self._bound: dict[str, GuardedStrategy] = {}

    def load_installed(self) -> None:
        """Load entry points one by one, ours first, so that no stranger can take a built-in name or stop the rest."""
        found = [(point.dist.name if point.dist else "", point) for point in entry_points(group="pcfu")]
        for package, point in sorted(found, key=lambda pair: (pair[0] != "pcfu", pair[0], pair[1].name)):
            origin = f"{package}: {point.value}"
            try:
                self.add(point.load(), origin)
            except (Exception, SystemExit) as error:
                self.problems.append((origin, f"failed to import: {type(error).__name__}: {error}"))

    def load_file(self, path: Path) -> None:
        if path in self.files:  # it may have been edited
            self.remove(self.files[path])
        name = f"pcfu_plugin_{hashlib.sha1(os.fsencode(path), usedforsecurity=False).hexdigest()[:12]}"
        try:
            module = import_file(name, path)
        except (Exception, SystemExit) as error:
            self.problems.append((str(path), f"failed to import: {type(error).__name__}: {error}"))
        else:
            self.add(module, str(path))
            self.files[path] = module

    def add(self, source: object, origin: str) -> None:
        self.remove(source)  # to register it again is no clash
        try:
            offers = _offers(source)
        except Exception as error:
            self.problems.append((origin, f"{type(error).__name__}: {error}"))
            return
        for kind, plugin in offers:
            try:
                name = checked(kind, plugin).name
                taken = self.entries[kind].setdefault(name, Entry(plugin, origin, source))
                if taken.plugin is not plugin:
                    raise ValueError(f"the {kind} name {name!r} is already taken by {taken.origin}")
            except Exception as error:
                self.problems.append((origin, str(error)))

    def remove(self, source: object) -> None:
        self._bound.clear()
        self.files = {path: module for path, module in self.files.items() if module is not source}
        for kind, entries in self.entries.items():
            self.entries[kind] = {name: entry for name, entry in entries.items() if entry.source is not source}

    def find(self, kind: str, choice: Any) -> Any:
        """Return the method or strategy that is named, or given as an object."""
        if not isinstance(choice, str):
            return checked(kind, choice)
        if choice not in self.entries[kind]:
            raise ValueError(f"unknown {kind} {choice!r}; choose from {', '.join(sorted(self.entries[kind]))}")
        return self.entries[kind][choice].plugin

    def methods_for(self, strategy: Strategy, methods: Any) -> list[Method]:
        if methods is None:
            methods = getattr(strategy, "default_methods", None)
        if methods is None:
            every = (entry.plugin for _, entry in sorted(self.entries["method"].items()))
            return [method for method in every if not Declarations.of(method).last_resort]
        chosen = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
        if not chosen:
            raise ValueError("methods is empty; leave it out to let the strategy choose")
        return [self.find("method", method) for method in chosen]

    def bind(self, strategy: Any, methods: Any) -> GuardedStrategy:
        reusable = methods is None and isinstance(strategy, str)
        if reusable and strategy in self._bound:
            return self._bound[strategy]
        found = self.find("strategy", strategy)
        bound = GuardedStrategy(found, self.methods_for(found, methods))
        if reusable:
            self._bound[strategy] = bound
        return bound


def import_file(name: str, path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None:
        raise ImportError("not a .py file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    # From the text itself: cached bytecode would miss an edit made within the same second.
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _offers(source: object) -> list[tuple[str, Any]]:
    """Call a plugin's hooks. It has a manager of its own, so that a failure leaves nothing half registered."""
    if hasattr(source, "evaluate") and not (
        inspect.ismodule(source) or any(hasattr(source, h) for h in HOOKS.values())
    ):
        return [("method" if hasattr(source, "is_valid") else "strategy", source)]
    manager = pluggy.PluginManager("pcfu")
    manager.add_hookspecs(Hooks)
    manager.register(source)
    manager.check_pending()
    if not manager.get_hookcallers(source):
        raise ValueError(f"it has no hook: mark {' or '.join(HOOKS.values())} with @pcfu.hookimpl")
    return [(kind, item) for kind, hook in HOOKS.items() for items in getattr(manager.hook, hook)() for item in items]


def checked(kind: str, plugin: Any) -> Any:
    if inspect.isclass(plugin):
        raise TypeError(f"{plugin.__name__} is a class; a {kind} is an instance, {plugin.__name__}()")
    for needed in ("evaluate", "is_valid") if kind == "method" else ("evaluate",):
        if not callable(getattr(plugin, needed, None)):
            raise TypeError(f"{plugin!r} is not a {kind}: it has no {needed}()")
    name = getattr(plugin, "name", None)
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise ValueError(f"a {kind}'s name must be lower-case letters, digits and hyphens, not {name!r}")
    if not Declarations.of(plugin).forms <= FORMS:
        raise ValueError(f"the forms of {name!r} must be a set drawn from {sorted(FORMS)}")
    return plugin


def _warn(problems: Iterable[tuple[str, str]]) -> None:
    for origin, cause in problems:
        warnings.warn(f"plugin {origin}: {cause}", PluginWarning, stacklevel=3)


@cache
def registry() -> Registry:
    loaded = Registry()
    loaded.load_installed()
    _warn(loaded.problems)
    return loaded


def register(plugin: Any) -> None:
    """Add a module or object with hooks, a bare method or strategy, or the path of a .py file.

    A plugin that is at fault is named in a PluginWarning, and the others keep working.
    """
    known = registry()
    before = len(known.problems)
    if isinstance(plugin, str | os.PathLike):
        known.load_file(Path(plugin).resolve())
    else:
        known.add(plugin, getattr(plugin, "__name__", None) or type(plugin).__qualname__)
    _warn(known.problems[before:])


def unregister(plugin: Any) -> None:
    """Remove what `register(plugin)` added."""
    known = registry()
    known.remove(known.files.get(Path(plugin).resolve()) if isinstance(plugin, str | os.PathLike) else plugin)

"""Finds plugins through pluggy, keeps the sound ones by name, and remembers what was wrong with the rest."""

from __future__ import annotations

import inspect
import os
import re
import warnings
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from .contracts import ALL_FORMS, Declarations, Method, PluginWarning, Strategy
from .core.faults import described
from .core.guard import GuardedMethod, GuardedStrategy, unwrapped
from .parameters import differences, varied
from .plugin_files import import_file, module_name
from .specs import Spec, parse

hookspec = pluggy.HookspecMarker("pcfu")
NAME = re.compile(r"[a-z0-9][a-z0-9-]*")
HOOKS = {"method": "pcfu_methods", "strategy": "pcfu_strategies"}
CALLS: dict[Any, Any] = {}  # prepared calls by their options, which hold only while the plugins stay as they are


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

    @property
    def is_built_in(self) -> bool:
        return self.origin.startswith("pcfu:")


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in HOOKS}
        self.problems: list[tuple[str, str]] = []  # origin and cause
        self.files: dict[Path, ModuleType] = {}

    def load_installed(self) -> None:
        """Load entry points one by one, ours first, so that no stranger can take a built-in name or stop the rest."""
        found = [(point.dist.name if point.dist else "", point) for point in entry_points(group="pcfu")]
        for package, point in sorted(found, key=lambda pair: (pair[0] != "pcfu", pair[0], pair[1].name)):
            origin = f"{package}: {point.value}"
            try:
                self.add(point.load(), origin)
            except (Exception, SystemExit) as error:
                self.problems.append((origin, f"failed to import: {described(error, None)}"))

    def load_file(self, path: Path) -> None:
        if path in self.files:  # it may have been edited
            self.remove(self.files[path])
        try:
            module = import_file(module_name(path), path, path.read_bytes())
        except (Exception, SystemExit) as error:
            self.problems.append((str(path), f"failed to import: {described(error, str(path))}"))
        else:
            self.add(module, str(path))
            self.files[path] = module

    def add(self, source: object, origin: str) -> None:
        self.remove(source)  # to register it again is no clash
        try:
            offers = _offers(source)
        except (Exception, SystemExit) as error:
            self.problems.append((origin, described(error, None)))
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
        CALLS.clear()
        self.files = {path: module for path, module in self.files.items() if module is not source}
        for kind, entries in self.entries.items():
            self.entries[kind] = {name: entry for name, entry in entries.items() if entry.source is not source}

    def strangers(self) -> list[tuple[str, Entry]]:
        """Return the kind and the entry of each plugin that does not come with pcfu."""
        return [(kind, entry) for kind in HOOKS for entry in self.entries[kind].values() if not entry.is_built_in]

    def find(self, kind: str, choice: Any) -> Any:
        """Return the method or strategy that a name or a spec stands for, or that is given as an object."""
        if not isinstance(choice, str | Spec):
            return checked(kind, choice)
        name, settings = parse(choice) if isinstance(choice, str) else choice
        if name not in self.entries[kind]:
            raise ValueError(f"unknown {kind} {name!r}; choose from {', '.join(sorted(self.entries[kind]))}")
        plugin = self.entries[kind][name].plugin
        return varied(plugin, settings, self._inner, self._is_plugin) if settings else plugin

    def kind_of(self, choice: Any) -> str:
        if not isinstance(choice, str | Spec):
            return "method" if hasattr(choice, "is_valid") else "strategy"
        name = (parse(choice) if isinstance(choice, str) else choice).name
        if kinds := [kind for kind, entries in self.entries.items() if name in entries]:
            return kinds[-1]
        names = sorted(name for entries in self.entries.values() for name in entries)
        raise ValueError(f"unknown method or strategy {name!r}; choose from {', '.join(names)}")

    def _inner(self, spec: Spec) -> Any:
        return self.find("method", spec)

    def _is_plugin(self, value: Any) -> bool:
        if isinstance(value, list | tuple):
            return any(map(self._is_plugin, value))
        if isinstance(value, str):
            return value.partition("(")[0].strip() in self.entries["method"]
        return hasattr(value, "is_valid")

    def spec_of(self, choice: Any) -> Spec:
        """Return the shortest spec: what the registered plugin of that name has anyway is left out."""
        if isinstance(choice, str):
            try:
                choice = self.find("method" if self._is_plugin(choice) else "strategy", choice)
            except ValueError:  # a parameter that is just a word
                return Spec(choice, {})
        plugin = unwrapped(choice)
        entry = self.entries[self.kind_of(plugin)].get(plugin.name)
        usual = entry.plugin if entry and type(entry.plugin) is type(plugin) else None
        return Spec(plugin.name, {} if plugin is usual else differences(plugin, usual, self.spec_of))

    def methods_for(self, strategy: Strategy, methods: Any) -> list[Method]:
        if methods is None:
            methods = "default"
        chosen = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
        if not chosen:
            raise ValueError("methods is empty; leave it out to let the strategy choose")
        found: dict[Any, Method] = {}
        for choice in chosen:
            for each in self._own_methods(strategy) if isinstance(choice, str) and choice == "default" else [choice]:
                method = self.find("method", each)
                found.setdefault(str(self.spec_of(method)) if isinstance(each, str) else id(method), method)
        return list(found.values())

    def _own_methods(self, strategy: Strategy) -> list[Any]:
        own = getattr(strategy, "default_methods", None)
        if own is None:
            every = sorted(self.entries["method"].items())
            return [name for name, entry in every if not Declarations.of(entry.plugin).last_resort]
        if not (own := [own] if isinstance(own, str) or not isinstance(own, Iterable) else list(own)):
            raise ValueError(f"the strategy {strategy.name!r} has no methods")
        return own

    def guarded(self, method: Method) -> GuardedMethod:
        return GuardedMethod(method, str(self.spec_of(method)))

    def bind(self, strategy: Any, methods: Any) -> GuardedStrategy:
        found = self.find("strategy", strategy)
        guarded = [self.guarded(method) for method in self.methods_for(found, methods)]
        return GuardedStrategy(found, str(self.spec_of(found)), guarded)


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
    if not Declarations.of(plugin).forms <= ALL_FORMS:
        raise ValueError(f"the forms of {name!r} must be a set drawn from {sorted(ALL_FORMS)}")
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


def label(plugin: Any) -> str:
    """Return the spec by which results name a method or a strategy, given as an object or as a spec."""
    known = registry()
    return str(known.spec_of(known.find(known.kind_of(plugin), plugin)))


def unregister(plugin: Any) -> None:
    """Remove what `register(plugin)` added."""
    known = registry()
    known.remove(known.files.get(Path(plugin).resolve()) if isinstance(plugin, str | os.PathLike) else plugin)

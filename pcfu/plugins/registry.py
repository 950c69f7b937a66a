"""Finds plugins through pluggy, keeps the sound ones by name, and remembers what was wrong with the rest."""

from __future__ import annotations

import inspect
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from ..contracts import ALL_FORMS, Declarations, Method, PluginWarning, Strategy
from . import hookspecs
from .faults import describe_error, message_of
from .loading import import_file, module_name
from .parameters import differences, varied
from .specs import Spec, parse

NAME = re.compile(r"[a-z0-9][a-z0-9-]*")
HOOKS = {"method": "pcfu_methods", "strategy": "pcfu_strategies"}
WATCHERS: list[Callable[[], None]] = []  # are told when the plugins change

_loading = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child would inherit half an import
    os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )


class Listing(NamedTuple):
    plugin: Any  # a method or a strategy
    origin: str
    source: object  # what was registered
    is_installed: bool = False  # it came through an entry point

    @property
    def is_built_in(self) -> bool:
        return self.origin.startswith("pcfu:")


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Listing]] = {kind: {} for kind in HOOKS}
        self.problems: list[tuple[str, str]] = []  # origin and cause
        self.files: dict[Path, ModuleType] = {}

    def load_installed(self) -> None:
        """Load entry points one by one, ours first, so that no stranger can take a built-in name or stop the rest."""
        found = [
            (point.dist.name if point.dist else "", point) for point in entry_points(group="pcfu")
        ]
        for package, point in sorted(
            found, key=lambda pair: (pair[0] != "pcfu", pair[0], pair[1].name)
        ):
            origin = f"{package}: {point.value}"
            try:
                self.add(point.load(), origin, is_installed=True)
            except (Exception, SystemExit) as error:
                self.problems.append((origin, f"failed to import: {describe_error(error, None)}"))

    def load_file(self, path: Path) -> None:
        if path in self.files:  # it may have been edited
            self.remove(self.files[path])
        try:
            module = import_file(module_name(path), path, path.read_bytes())
        except (Exception, SystemExit) as error:
            self.problems.append(
                (str(path), f"failed to import: {describe_error(error, str(path))}")
            )
        else:
            self.add(module, str(path))
            self.files[path] = module

    def add(self, source: object, origin: str, is_installed: bool = False) -> None:
        self.remove(source)  # to register it again is no clash
        earlier = [
            listing
            for _, listing in self.third_party()
            if _made_by(listing.source) == _made_by(source)
        ]
        try:
            offers = _offers(source)
        except (Exception, SystemExit) as error:
            self.problems.append((origin, describe_error(error, None)))
            return
        for kind, plugin in offers:
            try:
                name = checked(kind, plugin).name
                if any(
                    self.entries[kind].get(name) is listing for listing in earlier
                ):  # it was defined anew
                    del self.entries[kind][name]
                taken = self.entries[kind].setdefault(
                    name, Listing(plugin, origin, source, is_installed)
                )
                if taken.plugin is not plugin:
                    raise ValueError(f"the {kind} name {name!r} is already taken by {taken.origin}")
            except Exception as error:
                self.problems.append((origin, message_of(error)))

    def remove(self, source: object) -> None:
        for tell in WATCHERS:
            tell()
        self.files = {path: module for path, module in self.files.items() if module is not source}
        for kind, entries in self.entries.items():
            self.entries[kind] = {
                name: entry for name, entry in entries.items() if entry.source is not source
            }

    def replace_third_party(self, plugins: list[tuple[str, Any, str]]) -> None:
        """Take over another process's, each with its kind and origin."""
        for _, listing in self.third_party():
            self.remove(listing.source)
        for kind, plugin, origin in plugins:
            self.entries[kind][plugin.name] = Listing(plugin, origin, plugin)

    def third_party(self) -> list[tuple[str, Listing]]:
        """Return the kind and the entry of each plugin that does not come with pcfu."""
        return [
            (kind, entry)
            for kind in HOOKS
            for entry in self.entries[kind].values()
            if not entry.is_built_in
        ]

    def find(self, kind: str, choice: Any) -> Any:
        """Return the method or strategy that a name or a spec stands for, or that is given as an object."""
        if not isinstance(choice, str | Spec):
            return checked(kind, choice)
        name, settings = parse(choice) if isinstance(choice, str) else choice
        if name not in self.entries[kind]:
            raise ValueError(
                f"unknown {kind} {name!r}; choose from {', '.join(sorted(self.entries[kind]))}"
            )
        plugin = self.entries[kind][name].plugin
        return self.varied(plugin, settings) if settings else plugin

    def varied(self, plugin: Any, settings: dict[str, Any]) -> Any:
        return varied(plugin, settings, self.find_member, self.is_plugin)

    def kind_of(self, choice: Any) -> str:
        if not isinstance(choice, str | Spec):
            return "method" if hasattr(choice, "is_valid") else "strategy"
        name = (parse(choice) if isinstance(choice, str) else choice).name
        if kinds := [kind for kind, entries in self.entries.items() if name in entries]:
            return kinds[-1]
        names = sorted(name for entries in self.entries.values() for name in entries)
        raise ValueError(f"unknown method or strategy {name!r}; choose from {', '.join(names)}")

    def find_member(self, choice: Any) -> Any:
        """Return what a strategy is to choose from: a method, or else another strategy."""
        if isinstance(choice, str | Spec):
            is_strategy = (
                self._kind_of_name((parse(choice) if isinstance(choice, str) else choice).name)
                == "strategy"
            )
        else:
            is_strategy = not hasattr(choice, "is_valid") and _takes_methods(choice)
        return self.find("strategy" if is_strategy else "method", choice)

    def _kind_of_name(self, name: str) -> str | None:
        return next((kind for kind, entries in self.entries.items() if name in entries), None)

    def is_plugin(self, value: Any) -> bool:
        if isinstance(value, list | tuple):
            return any(map(self.is_plugin, value))
        if isinstance(value, str):
            return bool(self._kind_of_name(value.partition("(")[0].strip()))
        return hasattr(value, "is_valid") or _takes_methods(value)

    def spec_of(self, choice: Any) -> Spec:
        """Return the shortest spec: what the registered plugin of that name has anyway is left out."""
        if isinstance(choice, str):
            try:
                choice = self.find_member(choice)
            except ValueError:  # a parameter that is just a word
                return Spec(choice, {})
        listing = self.entries[self.kind_of(choice)].get(choice.name)
        usual = listing.plugin if listing and type(listing.plugin) is type(choice) else None
        return Spec(
            choice.name, {} if choice is usual else differences(choice, usual, self.spec_of)
        )

    def methods_for(self, strategy: Strategy, methods: Any) -> list[Method]:
        if methods is None:
            methods = "default"
        chosen = (
            [methods]
            if isinstance(methods, str) or not isinstance(methods, Iterable)
            else list(methods)
        )
        if not chosen:
            raise ValueError("methods is empty; leave it out to let the strategy choose")
        found: dict[Any, Method] = {}
        for choice in chosen:
            for each in (
                self._own_methods(strategy)
                if isinstance(choice, str) and choice == "default"
                else [choice]
            ):
                method = self.find_member(each)
                found.setdefault(
                    str(self.spec_of(method)) if isinstance(each, str) else id(method), method
                )
        return list(found.values())

    def _own_methods(self, strategy: Strategy) -> list[Any]:
        own = getattr(strategy, "default_methods", None)
        if own is None:
            every = sorted(self.entries["method"].items())
            return [name for name, entry in every if not Declarations.of(entry.plugin).last_resort]
        if not (
            own := [own] if isinstance(own, str) or not isinstance(own, Iterable) else list(own)
        ):
            raise ValueError(f"the strategy {strategy.name!r} has no methods")
        return own


def _takes_methods(plugin: Any) -> bool:
    """Tell a strategy from a method that lacks its predicate."""
    return (
        callable(getattr(plugin, "evaluate", None))
        and len(inspect.signature(plugin.evaluate).parameters) != 2
    )


def _made_by(source: Any) -> tuple[str, ...]:
    """Return the name under which a source was defined, which stays as it is when its cell or module is run again."""
    if inspect.ismodule(source):
        return (source.__name__,)
    own = [part for part in getattr(source, "__dict__", {}).values() if inspect.isfunction(part)]
    return tuple(
        f"{maker.__module__}.{maker.__qualname__}"
        for maker in (source if inspect.isclass(source) else type(source), *own)
    )


def _offers(source: object) -> list[tuple[str, Any]]:
    """Call a plugin's hooks. It has a manager of its own, so that a failure leaves nothing half registered."""
    if hasattr(source, "evaluate") and not (
        inspect.ismodule(source) or any(hasattr(source, h) for h in HOOKS.values())
    ):
        return [("method" if hasattr(source, "is_valid") else "strategy", source)]
    manager = pluggy.PluginManager("pcfu")
    manager.add_hookspecs(hookspecs)
    manager.register(source)
    manager.check_pending()
    if not manager.get_hookcallers(source):
        raise ValueError(f"it has no hook: mark {' or '.join(HOOKS.values())} with @pcfu.hookimpl")
    return [
        (kind, item)
        for kind, hook in HOOKS.items()
        for items in getattr(manager.hook, hook)()
        for item in items
    ]


def checked(kind: str, plugin: Any) -> Any:
    if inspect.isclass(plugin):
        raise TypeError(
            f"{plugin.__name__} is a class; a {kind} is an instance, {plugin.__name__}()"
        )
    for needed in ("evaluate", "is_valid") if kind == "method" else ("evaluate",):
        if not callable(getattr(plugin, needed, None)):
            raise TypeError(f"{plugin!r} is not a {kind}: it has no {needed}()")
    name = getattr(plugin, "name", None)
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise ValueError(
            f"a {kind}'s name must be lower-case letters, digits and hyphens, not {name!r}"
        )
    if not Declarations.of(plugin).forms <= ALL_FORMS:
        raise ValueError(f"the forms of {name!r} must be a set drawn from {sorted(ALL_FORMS)}")
    return plugin


def _warn(problems: Iterable[tuple[str, str]]) -> None:
    for origin, cause in problems:
        warnings.warn(f"plugin {origin}: {cause}", PluginWarning, stacklevel=3)


def get_registry() -> Registry:
    with _loading:
        return _loaded()


@cache
def _loaded() -> Registry:
    loaded = Registry()
    loaded.load_installed()
    _warn(loaded.problems)
    return loaded


def register(plugin: Any) -> None:
    """Add a module or object with hooks, a bare method or strategy, or the path of a .py file.

    A plugin that is at fault is named in a PluginWarning, and the others keep working.
    """
    known = get_registry()
    before = len(known.problems)
    if isinstance(plugin, str | os.PathLike):
        known.load_file(Path(plugin).resolve())
    else:
        known.add(plugin, getattr(plugin, "__name__", None) or type(plugin).__qualname__)
    _warn(known.problems[before:])


def label(plugin: Any) -> str:
    """Return the spec by which results name a method or a strategy, given as an object or as a spec."""
    known = get_registry()
    return str(known.spec_of(known.find(known.kind_of(plugin), plugin)))


def unregister(plugin: Any) -> None:
    """Remove what `register(plugin)` added."""
    known = get_registry()
    known.remove(
        known.files.get(Path(plugin).resolve()) if isinstance(plugin, str | os.PathLike) else plugin
    )

"""Pickles the user's own code by value, as it is now. A worker that imported it would find what is on its disk."""

import dataclasses
import functools
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..compiler.formulas import Formula
from ..compiler.kernels import Compiled
from ..plugins.faults import ignore_faults
from ..plugins.loading import import_file
from .user_code import is_users, is_users_code, modules_imported_by

OF_THE_IMPORT = {"__builtins__", "__loader__", "__spec__", "__cached__", "__warningregistry__"}
Place = tuple[str, str, str]  # a module's name, its file, and the name of one of its attributes

_registering = threading.Lock()


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, stuck: dict[int, Place]) -> None:
        super().__init__(file)
        self.stuck, self.imported = stuck, dict[str, ModuleType]()

    def persistent_id(self, thing: Any) -> Place | None:
        return self.stuck.get(id(thing))

    def reducer_override(self, thing: Any) -> Any:
        if thing is dataclasses.MISSING:  # a copy would not be missing
            return getattr, (dataclasses, "MISSING")
        if isinstance(
            thing, CodeType
        ):  # cloudpickle would drop its file's name, which messages and the cache need
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, ModuleType) and is_users(thing):
            state = {
                name: value for name, value in vars(thing).items() if name not in OF_THE_IMPORT
            }
            return ModuleType, (thing.__name__,), state
        if isinstance(thing, Compiled | Formula) and is_users_code(thing):
            return type(thing), (thing.__wrapped__,)  # type: ignore[union-attr]
        if hasattr(type(thing), "cache_info"):  # functools.cache
            return (
                (_cached, (thing.__wrapped__, thing.cache_parameters()))
                if is_users_code(thing)
                else NotImplemented
            )
        if isinstance(thing, FunctionType) and is_users_code(thing):
            self.imported |= modules_imported_by(thing.__code__)
        return super().reducer_override(thing)


class Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes) -> None:
        super().__init__(io.BytesIO(pickled))
        self.modules: dict[str, ModuleType] = {}

    def persistent_load(self, place: Place) -> Any:
        name, file, attribute = place
        if name not in self.modules:
            try:
                self.modules[name] = import_file(name, Path(file), Path(file).read_bytes())
            except OSError as error:
                raise ImportError(
                    f"{name}.{attribute} cannot be sent, nor read from {file}: {error}"
                ) from None
        return getattr(self.modules[name], attribute)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def dumps(thing: Any) -> bytes:
    """What cannot be pickled, such as a loaded C library, comes from its module's file instead."""
    modules = [
        module
        for module in list(sys.modules.values())
        if is_users(module) and module.__name__ != "__main__"
    ]
    with _by_value(modules):
        with ignore_faults():
            return _dumps(thing, {})
        return _dumps(thing, dict(_unpicklable(modules)))


def loads(pickled: bytes) -> Any:
    thing, imported = Unpickler(pickled).load()
    sys.modules.update(imported)  # for the functions that import them as they run
    return thing


def _dumps(thing: Any, stuck: dict[int, Place]) -> bytes:
    imported: dict[str, ModuleType] = {}
    while True:  # those modules' functions may import more
        pickler = Pickler(file := io.BytesIO(), stuck)
        pickler.dump((thing, imported))
        if pickler.imported.keys() <= imported.keys():
            return file.getvalue()
        imported |= pickler.imported


def _unpicklable(modules: list[ModuleType]) -> Iterator[tuple[int, Place]]:
    for module in modules:
        for name, value in list(vars(module).items()):
            if not (
                name in OF_THE_IMPORT
                or isinstance(value, ModuleType | FunctionType | type)
                or _is_plugin(value)
            ):
                with ignore_faults():
                    _dumps(value, {})
                    continue
                yield id(value), (module.__name__, str(module.__file__), name)


def _is_plugin(value: Any) -> bool:
    """A plugin itself must never be replaced by what its file holds."""
    return hasattr(type(value), "evaluate")


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    with _registering:
        already = cloudpickle.list_registry_pickle_by_value()
        added = {
            module.__name__: module
            for module in modules
            if sys.modules.get(module.__name__) is module
        }
        added = {name: module for name, module in added.items() if name not in already}
        for module in added.values():
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added.values():
                cloudpickle.unregister_pickle_by_value(module)

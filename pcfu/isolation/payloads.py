"""A task together with all that it needs of this session, for a process that may not share our disk."""

import importlib
import os
import sys
import threading
import uuid
import warnings
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from ..internal import refresh_kernels
from ..plugins.faults import ignore_faults, message_of, refuse_exits
from ..plugins.registry import get_registry
from . import pickling
from .user_code import constants_of_plugins


class PluginMissing(ImportError):
    """The other process cannot import what the task needs."""


_unpacking = threading.Lock()
_latest: dict[str, Any] = {}  # the task of the parcel that this process opened last, by its key
_originals: WeakValueDictionary[tuple[int, str], Any] = (
    WeakValueDictionary()
)  # for a cluster of our own threads


class Payload(NamedTuple):
    key: str
    content: bytes  # the task, and the sender's plugins so that specs mean the same here
    constants: dict[str, dict[str, Any]]
    files: list[str]  # the module names of plugin files
    precision: int | None  # mpmath's

    def run(self, *arguments: Any) -> Any:
        with _unpacking:
            task = (
                _originals.get((os.getpid(), self.key)) or _latest.get(self.key) or self._unpacked()
            )
        with refuse_exits():
            return task(*arguments)

    def _unpacked(self) -> Any:
        for name in self.files:  # Numba looks for a cached kernel's module
            sys.modules.setdefault(name, ModuleType(name))
        if self.precision:
            importlib.import_module("mpmath").mp.prec = self.precision
        if any([_set_constants(name, constants) for name, constants in self.constants.items()]):  # noqa: C419
            refresh_kernels()
        try:
            task, strangers = pickling.loads(self.content)
        except (ImportError, AttributeError) as error:
            raise PluginMissing(str(error)) from None
        get_registry().replace_third_party(strangers)
        _latest.clear()
        _latest[self.key] = task
        return task


def _set_constants(name: str, constants: dict[str, Any]) -> bool:
    with ignore_faults(ImportError):  # if the task needs this module, it fails to load
        about = vars(importlib.import_module(name))
        if any(repr(about.get(key)) != repr(value) for key, value in constants.items()):
            about.update(constants)
            return True
    return False


def pack_task(task: partial[Any]) -> Payload | None:
    """Return None, with a warning, if the task cannot leave this process."""
    known, strangers = get_registry(), []
    for kind, listing in known.third_party():
        with ignore_faults():  # if the task needs this one, it fails below
            pickling.dumps(listing.plugin)
            strangers.append((kind, listing.plugin, listing.origin))
    try:
        content = pickling.dumps((task, strangers))
    except Exception as error:
        warnings.warn(
            f"running on one core: a plugin cannot be sent to workers ({message_of(error)})",
            stacklevel=4,
        )
        return None
    _originals[os.getpid(), key := uuid.uuid4().hex] = task
    precision = sys.modules["mpmath"].mp.prec if "mpmath" in sys.modules else None
    return Payload(
        key,
        content,
        constants_of_plugins(),
        [each.__name__ for each in known.files.values()],
        precision,
    )

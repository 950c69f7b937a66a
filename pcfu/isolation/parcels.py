"""A task together with the plugins that it needs, for a process that may not share our disk."""

import hashlib
import pickle
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from ..core.faults import exits_refused
from ..plugin_files import import_file, neighbours_of
from ..registry import CALLS, Entry, registry


class PluginMissing(ImportError):
    """The other process cannot import what the task needs."""


class PluginFile(NamedTuple):
    module: str
    path: Path
    texts: dict[str, bytes]  # its own and those of the modules beside it, by their paths from its folder


_unpacking = threading.Lock()
_imported: dict[str, PluginFile] = {}  # by the receiving process


class Parcel(NamedTuple):
    files: list[PluginFile]
    plugins: list[bytes]  # the sender's registry, so that specs mean the same here
    task: bytes

    def run(self, *arguments: Any) -> Any:
        try:
            with _unpacking:
                task = self._unpacked()
        except (ImportError, AttributeError) as error:
            raise PluginMissing(str(error)) from None
        with exits_refused():
            return task(*arguments)

    def _unpacked(self) -> Any:
        for file in self.files:
            if _imported.get(file.module) != file:
                import_file(file.module, _on_this_disk(file), file.texts[file.path.name])
                _imported[file.module] = file
        for pickled in self.plugins:
            with suppress(ImportError, AttributeError):  # if the task needs this one, it fails below
                kind, origin, plugin = pickle.loads(pickled)
                registry().entries[kind][plugin.name] = Entry(plugin, origin, plugin)
                CALLS.clear()
        return pickle.loads(self.task)


def packed(task: Callable[..., Any]) -> Parcel | None:
    """Return None, with a warning, if the task cannot leave this process."""
    known, plugins = registry(), []
    for kind, entry in known.strangers():
        with suppress(Exception):
            plugins.append(cloudpickle.dumps((kind, entry.origin, entry.plugin)))
    try:
        files = [
            PluginFile(module.__name__, path, {path.name: path.read_bytes()} | neighbours_of(path))
            for path, module in known.files.items()
        ]
        return Parcel(files, plugins, cloudpickle.dumps(task))
    except Exception as error:
        warnings.warn(f"running on one core: a plugin cannot be sent to workers ({error})", stacklevel=4)
        return None


def _on_this_disk(file: PluginFile) -> Path:
    with suppress(OSError):
        if all((file.path.parent / name).read_bytes() == text for name, text in file.texts.items()):
            return file.path
    folder = Path(_scratch().name, hashlib.sha256(repr(file.texts).encode()).hexdigest()[:16])
    for name, text in file.texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return folder / file.path.name


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pcfu-plugins-")

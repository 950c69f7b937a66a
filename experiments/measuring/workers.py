"""Runs chunks in this process, on all cores, or on a Dask cluster. The numbers are the same."""

import hashlib
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
import loky

from pcfu.registry import import_file, registry

CHUNKS_AHEAD = 4  # a worker: enough to keep it busy, few enough to bound memory


class Workers:
    """`count` processes, all cores by default, or the Dask cluster at the address `scheduler`."""

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        if count is not None and count < 1 and count != -1:
            raise ValueError(f"workers must be positive, or -1 for all cores, not {count}")
        self.count, self.scheduler = loky.cpu_count() if count in (None, -1) else count, scheduler

    def map(self, task: Callable[..., Any], chunks: Iterable[tuple[Any, ...]], how_many: int) -> Iterator[Any]:
        """Yield `task(*chunk)` for each chunk, in order."""
        parcel = self._parcel(task) if self.scheduler or min(self.count, how_many) > 1 else None
        if parcel is None:
            yield from (task(*chunk) for chunk in chunks)
        elif self.scheduler:
            with _dask_client(self.scheduler) as client:
                threads = max(1, sum(client.nthreads().values()))
                yield from _in_order(client.get_executor(pure=False), threads, parcel, task, chunks)
        else:
            pool = loky.get_reusable_executor(self.count, initializer=_follow_parent, initargs=(os.getpid(),))
            try:
                yield from _in_order(pool, self.count, parcel, task, chunks)
            except BaseException:
                pool.shutdown(wait=False, kill_workers=True)
                raise

    @staticmethod
    def _parcel(task: Callable[..., Any]) -> tuple[Any, ...] | None:
        """Pack the task with the text of the plugin files, which a cluster cannot read from our disk."""
        try:
            files = tuple((module.__name__, path.read_bytes()) for path, module in registry().files.items())
            return files, cloudpickle.dumps(task)
        except Exception as error:
            warnings.warn(f"running on one core: a plugin cannot be sent to workers ({error})", stacklevel=4)
            return None


def _in_order(pool: Any, size: int, parcel: Any, task: Callable[..., Any], chunks: Iterable[Any]) -> Iterator[Any]:
    pending: deque[tuple[Any, Any]] = deque()

    def oldest() -> Any:
        future, chunk = pending.popleft()
        result = future.result()
        if isinstance(result, ImportError):
            warnings.warn(f"running on one core: the workers lack a plugin ({result})", stacklevel=1)
            return task(*chunk)
        return result

    for chunk in chunks:
        pending.append((pool.submit(_unpack_and_run, parcel, chunk), chunk))
        if len(pending) >= CHUNKS_AHEAD * size:
            yield oldest()
    while pending:
        yield oldest()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: pip install 'pcfu[dask]'") from None
    return Client(address, set_as_default=False)


_unpacking = threading.Lock()
_installed: dict[str, bytes] = {}  # the text behind each plugin module of this worker


def _unpack_and_run(parcel: tuple[Any, ...], chunk: tuple[Any, ...]) -> Any:
    files, pickled = parcel
    try:
        with _unpacking:
            for name, source in files:
                if _installed.get(name) != source:
                    path = Path(_plugin_folder().name, f"{hashlib.sha256(source).hexdigest()[:16]}.py")
                    path.write_bytes(source)
                    import_file(name, path)
                    _installed[name] = source
            task = pickle.loads(pickled)
    except (ImportError, AttributeError) as error:
        return ImportError(str(error))
    return task(*chunk)


@cache
def _plugin_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pcfu-plugins-")


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()

"""Worker processes, each of which keeps a note in shared memory of which plugin it is running, and since when."""

import mmap
import os
import re
import signal
import struct
import sys
import tempfile
import threading
import time
import warnings
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import wait
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import loky
from loky.process_executor import TerminatedWorkerError
from numba.core import event

from ..contracts import PluginError
from ..plugins.faults import refuse_exits, set_witness
from .payloads import Payload, PluginMissing, pack_task

T = TypeVar("T")
NOTE = struct.Struct(
    "d500p"
)  # when the outermost plugin was called, or zero, and the name of the innermost
GLANCE = 0.1  # seconds between two looks at the note
IDLE = 10.0  # seconds after which an unused process ends

_environment: dict[str, str] = {}  # in a worker: its parent's, as last told
_resting: list["Worker"] = []  # kept for the next task, since a start takes a second or two


class Worker:
    def __init__(self, setting: Any) -> None:
        self.setting = setting
        handle, name = tempfile.mkstemp(prefix="pcfu-worker-")
        os.write(handle, bytes(NOTE.size))
        os.close(handle)
        self.note = Path(name)
        weakref.finalize(self, self.note.unlink, missing_ok=True)
        self.pool = loky.ProcessPoolExecutor(
            1, timeout=IDLE, initializer=_start, initargs=(os.getpid(), name)
        )

    def begin(self, parcel: Payload, chunk: tuple[Any, ...]) -> None:
        self.chunk, self.future = chunk, self.pool.submit(_run, dict(os.environ), parcel, chunk)

    def result(self, timeout: float | None) -> Any:
        while not wait([self.future], GLANCE).done:
            since, name = self._read_note()
            if timeout and since and time.time() - since > timeout:
                raise PluginError(
                    f"{name} hung: it gave no answer within the timeout of {timeout:g} s"
                )
        try:
            return self.future.result()
        except TerminatedWorkerError as error:
            codes = re.search(r"exit codes.*\{(.+)\}", str(error))
            cause = f"ended the process, with {codes[1]}" if codes else "ended the process"
            raise PluginError(
                f"{self._read_note()[1] or 'something other than a plugin'} {cause}"
            ) from None

    def _read_note(self) -> tuple[float, str]:
        since, name = NOTE.unpack(self.note.read_bytes())
        return since, name.decode(errors="replace")

    def end(self) -> None:
        self.pool.shutdown(wait=True, kill_workers=True)


def map_in_processes(
    task: Callable[..., T], chunks: Iterable[tuple[Any, ...]], count: int, timeout: float | None
) -> Generator[T, None, None]:
    """Yield `task(*chunk)` for each chunk in order, from `count` processes. `timeout` is for one call of a plugin."""
    if (parcel := pack_task(partial(task))) is None:
        yield from (_here(task, chunk) for chunk in chunks)
        return
    busy: deque[Worker] = deque()

    def oldest() -> Any:
        try:
            result = busy[0].result(timeout)
        except PluginMissing as error:
            warnings.warn(f"running on one core: the workers lack a plugin ({error})", stacklevel=1)
            result = _here(task, busy[0].chunk)
        _resting.append(busy.popleft())
        return result

    try:
        for chunk in chunks:
            if len(busy) == count:
                yield oldest()
            busy.append(_hired())
            busy[-1].begin(parcel, chunk)
        while busy:
            yield oldest()
    finally:
        for worker in busy:
            worker.end()


def run_isolated(task: Callable[..., T], *arguments: Any, timeout: float | None) -> T:
    """Return `task(*arguments)`: from another process if there is a timeout, and else from this one."""
    if timeout is None:
        return _here(task, arguments)
    (result,) = map_in_processes(
        partial(task, *arguments), [()], 1, timeout
    )  # in the parcel, since they may be plugins
    return result


def _run(environment: dict[str, str], parcel: Payload, chunk: tuple[Any, ...]) -> Any:
    for name in _environment.keys() - environment.keys():
        os.environ.pop(name, None)
    os.environ.update(
        {name: value for name, value in environment.items() if _environment.get(name) != value}
    )
    _environment.clear()
    _environment.update(environment)
    return parcel.run(*chunk)


def _here(task: Callable[..., T], chunk: tuple[Any, ...]) -> T:
    with refuse_exits():
        return task(*chunk)


def _hired() -> Worker:
    """Return a resting worker that started in our present surroundings, or a new one."""
    variables = {
        name: value for name, value in os.environ.items() if name.startswith(("PCFU_", "NUMBA_"))
    }
    setting = os.getpid(), Path.cwd(), list(sys.path), variables, _edition()
    while _resting:
        if (worker := _resting.pop()).setting == setting:
            return worker
        worker.pool.shutdown(wait=False)
    return Worker(setting)


def _edition() -> int:
    """Return when the files of our own plugins were last changed, which in a clone they may be."""
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name.startswith(("pcfu.methods", "pcfu.strat"))
    ]
    files = [Path(module.__file__) for module in modules if module.__file__]
    return max((file.stat().st_mtime_ns for file in files if file.is_file()), default=0)


class Witness(event.Listener):  # type: ignore[misc]
    """Writes the note. The clock stops while Numba compiles, which is no hang."""

    def __init__(self, path: str) -> None:
        with Path(path).open("r+b") as file:
            self.note = mmap.mmap(file.fileno(), NOTE.size)
        self.running: list[str] = []
        self.since, self.compilations = 0.0, 0

    def __call__(self, running: list[str]) -> None:
        self.running = running
        self.since = (self.since or time.time()) if running and not self.compilations else 0.0
        NOTE.pack_into(self.note, 0, self.since, running[-1].encode() if running else b"")

    def on_start(self, event: Any) -> None:
        self.compilations += 1
        self(self.running)

    def on_end(self, event: Any) -> None:
        self.compilations -= 1
        self(self.running)


def _start(parent: int, note: str) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    witness = Witness(note)
    set_witness(witness)
    event.register("numba:compile", witness)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        Path(note).unlink(missing_ok=True)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()

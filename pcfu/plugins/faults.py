"""How a plugin's failure is told: who, what and where."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from ..contracts import PluginError, PluginWarning
from ..interrupts import ignoring, pass_on_interrupt

CORE = str(Path(__file__).parents[1])

_running: list[str] = []
_witness: Callable[[list[str]], None] | None = None


def set_witness(witness: Callable[[list[str]], None]) -> None:
    """Have `witness` told which plugins are running, the innermost last. For a process with one thread of work."""
    global _witness
    _witness = witness


@contextmanager
def mark_running(kind: str, label: str) -> Iterator[None]:
    """Mark a plugin's call, since one that hangs or ends the process cannot be asked afterwards."""
    if _witness is None:
        yield
        return
    _running.append(f"{kind} {label!r}")
    _witness(_running)
    try:
        yield
    finally:
        _running.pop()
        _witness(_running)


def ignore_faults(*kinds: type[BaseException]) -> AbstractContextManager[None]:
    """Suppress what the user's code raises in the block, by default any `Exception`, but never an interrupt."""
    return ignoring(*(kinds or [Exception]))


def message_of(error: Exception) -> str:
    """Return an error's own message, for one that needs no place. An interrupt is raised again."""
    pass_on_interrupt(error)
    return str(error)


def describe_error(error: BaseException, file: str | None) -> str:
    """Return the cause, with the innermost line of `file`, or failing that the innermost that is not the core's.

    What a signal handler raised is nobody's fault, and is raised again. So whoever catches every exception of a
    plugin calls this, or uses `ignore_faults`.
    """
    pass_on_interrupt(error)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith("<frozen")
    ]
    blamed = [f for f in frames if f.filename == file] or [
        f for f in frames if not f.filename.startswith(CORE)
    ]
    place = f" ({blamed[-1].filename}, line {blamed[-1].lineno})" if blamed else ""
    return f"{type(error).__name__}: {error}{place}"


def report_fault(kind: str, label: str, plugin: Any, error: BaseException) -> None:
    """Warn of an exception. An exit goes on, since a signal handler may have asked for it, but says whose it is."""
    code = getattr(inspect.unwrap(plugin.evaluate), "__code__", None)
    cause = describe_error(
        error, code.co_filename if code and not code.co_filename.startswith(CORE) else None
    )
    if isinstance(error, SystemExit):
        error.add_note(f"{kind} {label!r} tried to end the program: {cause}")
        raise error
    warnings.warn(
        f"{kind} {label!r} failed and its points were declined: {cause}",
        PluginWarning,
        stacklevel=2,
    )


@contextmanager
def refuse_exits() -> Iterator[None]:
    """Turn a plugin's `sys.exit` into an error, lest its status pass for ours."""
    try:
        yield
    except SystemExit as error:
        if notes := getattr(error, "__notes__", None):
            raise PluginError(notes[0]) from None
        raise


@contextmanager
def collect_faults() -> Iterator[list[str]]:
    """Silence all warnings. After the block, the list holds the distinct complaints about plugins."""
    faults: list[str] = []
    with refuse_exits(), warnings.catch_warnings(record=True, action="always") as caught:
        yield faults
    faults += sorted(
        {str(warning.message) for warning in caught if warning.category is PluginWarning}
    )

"""Tells what a signal handler raised from a fault of the code that it interrupted, so that no `except` hides it."""

import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any


def pass_on_interrupt(error: BaseException | None) -> None:
    """Raise the interrupt that an error is or stems from. Numba wraps one in a SystemError or a TypingError."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt) or _comes_from_handler(error):
            raise error from None
        seen.add(id(error))
        error = error.__cause__ or (
            None if error.__context__ is None or _is_old(error) else error.__context__
        )


@contextmanager
def ignoring(*faults: type[BaseException]) -> Iterator[None]:
    """Suppress these exceptions, but no interrupt: a TimeoutError is an OSError too."""
    try:
        yield
    except faults as error:
        pass_on_interrupt(error)


def _is_old(error: BaseException) -> bool:
    """Tell whether an error's context had reached the caller already, who has called us while handling it."""
    assert error.__context__ is not None
    catcher = next((frame for frame, _ in traceback.walk_tb(error.__context__.__traceback__)), None)
    return all(frame is not catcher for frame, _ in traceback.walk_tb(error.__traceback__))


def _comes_from_handler(error: BaseException) -> bool:
    handlers = {_code_of(signal.getsignal(number)) for number in signal.valid_signals()}
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(frame.f_code in handlers or _was_handed_its_caller(frame) for frame in frames)


def _code_of(handler: Any) -> CodeType | None:
    handler = getattr(handler, "func", handler)  # of a partial
    return getattr(handler, "__code__", None) or getattr(type(handler).__call__, "__code__", None)


def _was_handed_its_caller(frame: FrameType) -> bool:
    """Know a handler that has since been removed by its arguments: a signal's number, and the interrupted frame."""
    given = [
        x
        for value in frame.f_locals.values()
        for x in (value if type(value) is tuple else (value,))
    ]
    return (
        frame.f_back is not None
        and any(x is frame.f_back for x in given)
        and any(type(x) is int for x in given)
    )

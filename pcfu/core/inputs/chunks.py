"""Runs a task over the chunks of a long array, on one thread or several."""

import operator
import os
import threading
from collections.abc import Callable

from ...interrupts import pass_on_interrupt

CHUNK = (
    8192  # points: few enough to stay in cache and to answer Ctrl-C, enough to hide Python's share
)


def thread_count(workers: int) -> int:
    """Read `workers` as scipy.fft does: -1 is every core, -2 all but one."""
    try:
        count = operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be a whole number, not {workers!r}") from None
    if count < 0:
        count += (os.cpu_count() or 1) + 1
    if count < 1:
        raise ValueError(
            f"workers must be positive, or count back from -1 for all cores, not {workers}"
        )
    return count


def for_each_chunk(task: Callable[[slice], None], size: int, threads: int) -> None:
    """Call `task` for each chunk. No thread outlives its chunk, so nothing is left to break after a fork."""
    if 0 < size <= CHUNK:
        try:
            task(slice(0, size))
        except SystemError as error:
            pass_on_interrupt(error)
            raise
        return
    starts = iter(range(0, size, CHUNK))
    failures: list[BaseException] = []
    taking = threading.Lock()

    def work() -> None:
        try:
            while not failures:
                with taking:
                    start = next(starts, None)
                if start is None:
                    return
                task(slice(start, min(start + CHUNK, size)))
        except BaseException as failure:
            failures.append(failure)

    # Daemons, so that Ctrl-C need not wait for a slow chunk.
    helpers = [
        threading.Thread(target=work, daemon=True)
        for _ in range(min(threads, -(-size // CHUNK)) - 1)
    ]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        if not failures:
            helper.join()
    if failures:
        pass_on_interrupt(failures[0])
        raise failures[0]

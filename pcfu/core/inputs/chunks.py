"""Runs a task over the chunks of a long array, on one thread or several."""

import operator
import os
import threading
from collections.abc import Callable

# Points: few enough to stay in cache and to answer Ctrl-C, and enough to hide Python's overhead.
CHUNK = 8192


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
    """Call `task` for each chunk of `size` points, and raise the first exception of any thread.

    There is no pool: each call starts its own threads, so nothing is left to break after a fork.
    """
    if 0 < size <= CHUNK:
        task(slice(0, size))
        return

    starts = range(0, size, CHUNK)
    remaining = iter(starts)
    lock = threading.Lock()
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not failures:
                with lock:
                    start = next(remaining, None)
                if start is None:
                    return
                task(slice(start, min(start + CHUNK, size)))
        except BaseException as failure:
            failures.append(failure)

    # This thread works too. The others are daemons, so that Ctrl-C need not wait for a slow chunk.
    helper_count = min(threads, len(starts)) - 1
    helpers = [threading.Thread(target=work, daemon=True) for _ in range(helper_count)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        if not failures:
            helper.join()
    if failures:
        raise failures[0]

"""Signs of life from long work: a bar in a terminal or a notebook, and in a log a plain line after a long silence."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tqdm import tqdm

LONGEST_TITLE = 40
TICK = 1.0  # seconds between two looks at the work
SILENCE = 10.0  # seconds without a finished chunk, after which a log gets a line. Each further wait is twice as long.

_tally: ContextVar[Path | None] = ContextVar("tally", default=None)


class Progress:
    """Counts the points of finished chunks. Work of unknown size has no `total`, and shows only its clock.

    A slow program takes minutes for one chunk, often in another process. So it also adds a byte to the file `tally`
    for each point that it has answered.
    """

    def __init__(self, title: str, total: int | None, done: int, tally: Path) -> None:
        self.title = title[:LONGEST_TITLE]
        self.tally = tally
        self._total = total
        self._at_start = self._finished = done
        self._start = self._last_sign = time.monotonic()
        self._silence = SILENCE
        ipython = sys.modules.get("IPython")
        in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
        self._bar = tqdm(
            desc=self.title,
            total=total,
            initial=done,
            unit=" points",
            unit_scale=True,
            bar_format=None if total else "{desc}: working for {elapsed}",
            delay=2,
            leave=False,
            miniters=0,
            file=sys.stdout
            if in_notebook
            else sys.stderr,  # a notebook shows standard error as an alarm
            disable=False if in_notebook else None,
        )

    def update(self, points: int) -> None:
        """Note a finished chunk."""
        self._finished += points
        self._last_sign = time.monotonic()

    def show_until(self, ended: threading.Event) -> None:
        with self._bar:
            while not ended.wait(TICK):
                self._show()

    def _show(self) -> None:
        done = max(self._finished, self._at_start + self.tally.stat().st_size)
        now = time.monotonic()
        if not self._bar.disable:
            self._bar.update(done - self._bar.n)
        elif now - self._last_sign > self._silence:
            state = f"{done:,} of {self._total:,} points" if self._total else "still working"
            print(
                f"{self.title}: {state} after {now - self._start:.0f} s",
                file=sys.stderr,
                flush=True,
            )
            self._last_sign = now
            self._silence *= 2


@contextmanager
def progress(
    title: str,
    total: int | None = None,
    done: int = 0,
    scratch: str | os.PathLike[str] | None = None,
) -> Iterator[Progress]:
    """Show the block's progress from a thread of its own, so that the clock runs while the block waits.

    The tally lies in the folder `scratch`, if one is given: a command that is killed cannot remove it.
    """
    if scratch:
        Path(scratch).mkdir(parents=True, exist_ok=True)
    handle, name = tempfile.mkstemp(prefix="pcfu-tally-", dir=scratch or None)
    os.close(handle)
    shown = Progress(title, total, done, Path(name))
    ended = threading.Event()
    ticker = threading.Thread(target=shown.show_until, args=(ended,), daemon=True)
    ticker.start()
    try:
        yield shown
    finally:
        ended.set()
        ticker.join()
        shown.tally.unlink(missing_ok=True)


@contextmanager
def counting_in(tally: Path | None) -> Iterator[None]:
    """Have `count_point` add to the tally of a `Progress`, which may be another process's."""
    token = _tally.set(tally)
    try:
        yield
    finally:
        _tally.reset(token)


def count_point() -> None:
    if tally := _tally.get():
        with suppress(FileNotFoundError):  # on another machine of a cluster
            handle = os.open(tally, os.O_WRONLY | os.O_APPEND)
            os.write(handle, b".")
            os.close(handle)

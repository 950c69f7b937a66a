"""A program in any language, which reads points on standard input and writes values on standard output."""

import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from pcfu import PluginError
from pcfu.cli.options import DEFAULT_TIMEOUT
from pcfu.contracts import Array

from .progress import count_point

LONGEST_LINE, SHOWN = 1000, 200  # characters
# Fortran writes 1.5D+00, and leaves out the letter before an exponent of three digits.
NUMBER = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3,}))?|([+-]?(?:inf(?:inity)?|nan))(?:\(\w*\))?"
)


@dataclass(frozen=True)
class Program:
    """A command that reads lines of `a_re a_im z_re z_im`, and writes a line of `re im` for each.

    It is split into words as a shell would, and run without one. `timeout` is in seconds for one chunk of points.
    """

    command: str | os.PathLike[str] | Sequence[str]
    timeout: float | None = None

    def __post_init__(self) -> None:
        if not self.words:
            raise ValueError("a program needs a command")

    @property
    def words(self) -> list[str]:
        if isinstance(self.command, os.PathLike):
            return [str(Path(self.command).absolute())]
        if isinstance(self.command, str):
            return shlex.split(
                self.command if os.sep == "/" else self.command.replace(os.sep, os.sep * 2)
            )
        return list(map(os.fspath, self.command))

    def __str__(self) -> str:
        return self.command if isinstance(self.command, str) else shlex.join(self.words)

    def __call__(self, a: Array, z: Array) -> Array:
        points = zip(a.tolist(), z.tolist(), strict=True)
        lines = [f"{order.real!r} {order.imag!r} {x.real!r} {x.imag!r}\n" for order, x in points]
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as complaints:
            given.write("".join(lines).encode())
            given.seek(0)
            try:
                process = subprocess.Popen(
                    self.words,
                    stdin=given,
                    stdout=subprocess.PIPE,
                    stderr=complaints,
                    start_new_session=True,
                )
            except OSError as error:
                cause = "is missing" if isinstance(error, FileNotFoundError) else "cannot be run"
                raise PluginError(f"program {str(self)!r} {cause}: {error}") from None
            with _ending_with_us(process):
                values, fault = self._answers(process, len(lines))
            if not fault:
                return np.array(values, complex)
            complaints.seek(max(complaints.seek(0, os.SEEK_END) - SHOWN, 0))
            said = " ".join(complaints.read().decode(errors="replace").split())
        text = f"program {str(self)!r} {fault}"
        text += (
            f"; line {len(values) + 1} of its input was '{lines[len(values)].strip()}'"
            if lines[len(values) :]
            else ""
        )
        raise PluginError(text + (f"; its standard error ends: {said}" if said else ""))

    def _answers(self, process: "subprocess.Popen[bytes]", count: int) -> tuple[list[complex], str]:
        """Return the values up to the first fault, and that fault."""
        values: list[complex] = []
        seconds, hung = self.timeout or DEFAULT_TIMEOUT, threading.Event()

        def give_up() -> None:
            hung.set()
            _kill(process)

        watch = threading.Timer(seconds, give_up)
        watch.start()
        try:
            for number, line in _lines(process.stdout):
                if len(values) == count:
                    return (
                        values,
                        f"printed too many lines: line {number} is {line[:SHOWN]!r}, after all {count} values",
                    )
                if (value := _value_in(line)) is None:
                    if hung.is_set():
                        break
                    return (
                        values,
                        f"printed {line[:SHOWN]!r} on line {number}, which is not two numbers, re and im",
                    )
                values.append(value)
                count_point()
            status, progress = process.wait(), f"after {len(values)} of {count} lines"
        finally:
            watch.cancel()
            _kill(process)
            with process:  # closes its pipe, and waits
                pass
        if hung.is_set():
            return values, f"hung: it had not ended within the timeout of {seconds:g} s, {progress}"
        if status:
            return values, f"died {_how(status)}, {progress}"
        return values, f"printed too few lines: it ended {progress}" * (len(values) < count)


def _lines(stream: IO[bytes] | None) -> Iterator[tuple[int, str]]:
    assert stream
    for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE), b""), start=1):
        if text := line.decode("utf-8-sig", errors="replace").strip():
            yield number, text


def _value_in(line: str) -> complex | None:
    """Read `re im`, or Fortran's `(re, im)`."""
    pair = line[1:-1] if line.startswith("(") and line.endswith(")") else line
    parts = [NUMBER.fullmatch(word) for word in re.split(r"\s*,\s*|\s+", pair.strip().lower())]
    numbers = [float(x[4] or f"{x[1]}e{x[2] or x[3] or 0}") for x in parts if x]
    return complex(*numbers) if len(parts) == len(numbers) == 2 else None


def _how(status: int) -> str:
    with suppress(ValueError):
        return f"of {signal.Signals(-status).name}"
    return f"with exit status {status}"


@contextmanager
def _ending_with_us(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    """Have the program's process group killed if this process dies within the block, even by SIGKILL.

    A watchdog waits for the end of a pipe that only we hold open.
    """
    if os.name != "posix":
        yield
        return
    command = [
        "/bin/sh",
        "-c",
        'read -r nothing; kill -s KILL -- "-$1"',
        "pcfu-watchdog",
        str(process.pid),
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    ) as watchdog:
        try:
            yield
        finally:
            watchdog.kill()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """End whatever it has started too, which could keep its pipe open."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()

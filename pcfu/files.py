"""Where things are cached, and writing a file so that it is either whole or as it was."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from pathlib import Path
from typing import IO

import platformdirs

from .interrupts import ignoring


def cache_folder() -> Path:
    return Path(os.environ.get("PCFU_CACHE") or users_cache() or _until_exit().name)


def users_cache() -> Path | None:
    """Return None for a user without a home."""
    try:
        folder = Path(platformdirs.user_cache_dir("pcfu"))
    except (RuntimeError, KeyError):
        return None
    return folder if folder.is_absolute() else None


@cache
def _until_exit() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pcfu-")


def ignore_file_errors(*damage: type[Exception]) -> AbstractContextManager[None]:
    """Suppress the errors of a file that one can do without: OSError, and those by which its reader tells `damage`.

    The TimeoutError of a signal handler is an OSError too, and is let through.
    """
    return ignoring(OSError, *damage)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside `path`, and take its place only if the block ends well."""
    if path.exists() and not path.is_file():  # a device or a pipe, which must not be replaced
        with path.open("wb") as device:
            yield device
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)

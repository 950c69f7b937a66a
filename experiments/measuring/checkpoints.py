"""What tells one job from another, so that only the same job resumes from its checkpoints."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mpmath

import pcfu.methods
import pcfu.strategies
from pcfu.files import ignore_file_errors
from pcfu.isolation import constants_of_plugins, hash_object

from . import store
from .subjects import Subject

LOADED_LATE = (
    "pcfu.methods.coefficients.",
    "pcfu.methods.parts.balls",
)  # whether they are loaded yet says nothing


def identity(subject: Subject, *settings: Any) -> str:
    ours = [path for package in (pcfu, pcfu.methods, pcfu.strategies) for path in _sources(package)]
    constants = {
        name: values
        for name, values in constants_of_plugins().items()
        if not name.startswith(LOADED_LATE)
    }
    precision = mpmath.mp.prec
    return hashlib.sha256(
        repr((settings, ours, constants, precision, hash_object(subject.essence()))).encode()
    ).hexdigest()[:16]


def _sources(package: Any) -> list[bytes]:
    return [
        hashlib.sha256(path.read_bytes()).digest()
        for path in sorted(Path(package.__file__).parent.rglob("*.py"))
    ]


@contextmanager
def checkpoints_in(out: str | os.PathLike[str], job: str) -> Iterator[Path]:
    """Lend a folder for checkpoints, which is removed only if the job ends well."""
    Path(out).mkdir(parents=True, exist_ok=True)
    folder = Path(out, f".pcfu-checkpoints-{hashlib.sha256(job.encode()).hexdigest()[:8]}")
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


def _resumed(path: Path) -> store.Record | None:
    with ignore_file_errors(ValueError):
        return store.load(path, "chunk")
    return None

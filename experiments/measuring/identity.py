"""What tells one job from another, so that only the same job resumes from its checkpoints."""

import hashlib
from pathlib import Path
from typing import Any

import mpmath

import pcfu.methods
import pcfu.strategies
from pcfu.isolation import constants_of_plugins, hash_object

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

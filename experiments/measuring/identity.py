"""What tells one job from another, so that only the same job resumes from its checkpoints."""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

import pcfu.methods
import pcfu.strategies
from pcfu.core.guard import unwrapped
from pcfu.registry import registry

from .subjects import Subject


def identity(subject: Subject, *settings: Any) -> str:
    digest = hashlib.sha256(repr(settings).encode())
    for file in sorted(set(_sources(subject))):
        with suppress(OSError):
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    with suppress(Exception):  # the parameters of the objects, if they can be had
        digest.update(cloudpickle.dumps(subject))
    return digest.hexdigest()[:16]


def _sources(subject: Subject) -> Iterator[Path]:
    """Yield the files that a plugin may use: ours, its package's, those beside it, and all that are not installed."""
    for package in (pcfu, pcfu.methods, pcfu.strategies):
        yield from Path(str(package.__file__)).parent.rglob("*.py")
    plugins = map(unwrapped, (subject.strategy, *subject.methods))
    packages = {type(plugin).__module__.partition(".")[0] for plugin in plugins}
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    for name, module in list(sys.modules.items()):
        top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and top != "pcfu" and (top in packages or not file.startswith(installed)):
            yield Path(file)
    for path in registry().files:  # a plugin may import them only once it runs
        yield from path.parent.glob("*.py")

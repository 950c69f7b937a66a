"""Compiled kernels on disk, a file for each: NAME-SIGNATURE-PROCESSOR-FINGERPRINT.nbc.

Any trouble here, a change in Numba's private names included, only means compiling again.
"""

import hashlib
import os
import pickle
import re
import sys
from pathlib import Path
from typing import Any

import numba

from ..files import replacing, users_cache
from ..interrupts import ignoring

VERSIONS_KEPT = 3  # of one kernel, so that going back and forth between edits costs nothing
CHECKSUM_BYTES = 32
SHIPPED = Path(__file__).parents[1] / "precompiled"  # filled when the package is built
# The processors for which a wheel is handed out, with the features that code for them may use.
COMMON_PROCESSORS = {
    "x86_64": (
        "x86-64-v3",
        "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave",
    ),
    "aarch64": ("generic", ""),
    "arm64": ("generic", ""),
}

unsaved: list[str] = []  # why, for each kernel of this process that no folder took


def _short(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


class KernelCache:
    """What Numba asks of a cache. `fingerprint` is set before each compilation, to None if there is none."""

    def __init__(self, function: Any) -> None:
        self.source, self.function_name = Path(function.__code__.co_filename), function.__name__
        self.fingerprint: str | None = None

    def folders(self) -> list[Path]:
        """Return where to read, and the first of them that can be written is where to write."""
        is_file = self.source.is_file()
        own = _short(self.source.resolve().parent) if is_file else "interactive"
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, "pcfu", own)]
        beside_source = [self.source.parent / "__pycache__"] if is_file else []
        return beside_source + ([home / "kernels" / own] if (home := users_cache()) else [])

    @property
    def cache_path(self) -> str:
        return str([*self.folders(), SHIPPED][0])

    def _name(self) -> str:
        return re.sub(
            r"[^\w.]",
            "_",
            f"{self.source.stem if self.source.is_file() else 'cell'}.{self.function_name}",
        )

    def _stems(self, signature: Any, context: Any) -> list[str]:
        """Return the name for this processor, and then that for a common one whose features it has."""
        settings = [
            getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")
        ]
        triple, _, features = own = context.codegen().magic_tuple()
        targets = [own]
        if common := COMMON_PROCESSORS.get(triple.partition("-")[0]):
            name, needed = common
            targets += [(triple, name, "")] * (
                {f"+{each}" for each in needed.split()} <= set(features.split(","))
            )
        processors = (
            _short((target, sys.implementation.cache_tag, *map(str, settings)))
            for target in targets
        )
        return [f"{self._name()}-{_short(signature)}-{processor}" for processor in processors]

    def load_overload(self, signature: Any, context: Any) -> Any:
        paths = []
        with ignoring(Exception):
            names = [
                f"{stem}-{self.fingerprint}.nbc"
                for stem in self._stems(signature, context)
                if self.fingerprint
            ]
            paths = [folder / name for name in names for folder in (*self.folders(), SHIPPED)]
        for path in paths:
            with ignoring(Exception):
                from numba.core.compiler import CompileResult
                from numba.core.runtime import rtsys

                content = path.read_bytes()
                checksum, pickled = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
                if hashlib.sha256(pickled).digest() == checksum:
                    # Numba's own cache first imports all that compiling needs: a third of our start-up.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with ignoring(Exception):
            from numba.core.serialize import dumps

            if not self.fingerprint or compiled.lifted or compiled.library.has_dynamic_globals:
                return
            pickled, stem = (
                dumps(compiled._reduce()),
                self._stems(signature, compiled.target_context)[0],
            )
            for folder in self.folders():
                with ignoring(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    with replacing(folder / f"{stem}-{self.fingerprint}.nbc") as file:
                        file.write(hashlib.sha256(pickled).digest() + pickled)
                    self._prune(folder, stem)
                    return
            unsaved.append(
                f"cannot write to {' or '.join(map(str, self.folders())) or 'any folder'}"
            )

    def _prune(self, folder: Path, stem: str) -> None:
        newest_first = sorted(folder.glob(f"{stem}-*.nbc"), key=os.path.getmtime, reverse=True)
        in_numbas_format = folder.glob(f"{self.source.stem}.*_{'[0-9a-f]' * 12}-*.nb[ic]")
        for path in [*newest_first[VERSIONS_KEPT:], *in_numbas_format]:
            path.unlink(missing_ok=True)

    def flush(self) -> None:
        """Do nothing: a file that is out of date has another name."""

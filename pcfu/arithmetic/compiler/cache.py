"""Compiled kernels on disk, a file for each: NAME-SIGNATURE-PROCESSOR-FINGERPRINT.nbc.

Any trouble here, a change in Numba's private names included, only means compiling again.
"""

import hashlib
import os
import pickle
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

from ...files import replacing

VERSIONS_KEPT = 3  # of one kernel, so that going back and forth between edits costs nothing
CHECKSUM_BYTES = 32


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
        return [*beside_source, Path(platformdirs.user_cache_dir("pcfu"), "kernels", own)]

    @property
    def cache_path(self) -> str:
        return str(self.folders()[0])

    def _name(self) -> str:
        return re.sub(r"[^\w.]", "_", f"{self.source.stem if self.source.is_file() else 'cell'}.{self.function_name}")

    def _stem(self, signature: Any, context: Any) -> str:
        settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
        processor = _short((context.codegen().magic_tuple(), sys.implementation.cache_tag, *map(str, settings)))
        return f"{self._name()}-{_short(signature)}-{processor}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self.folders() if self.fingerprint else ():
            with suppress(Exception):
                from numba.core.compiler import CompileResult
                from numba.core.runtime import rtsys

                content = (folder / f"{self._stem(signature, context)}-{self.fingerprint}.nbc").read_bytes()
                checksum, pickled = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
                if hashlib.sha256(pickled).digest() == checksum:
                    # Numba's own cache first imports all that compiling needs: a third of our start-up.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not self.fingerprint or compiled.lifted or compiled.library.has_dynamic_globals:
                return
            pickled, stem = dumps(compiled._reduce()), self._stem(signature, compiled.target_context)
            for folder in self.folders():
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    with replacing(folder / f"{stem}-{self.fingerprint}.nbc") as file:
                        file.write(hashlib.sha256(pickled).digest() + pickled)
                    self._prune(folder, stem)
                    return

    def _prune(self, folder: Path, stem: str) -> None:
        newest_first = sorted(folder.glob(f"{stem}-*.nbc"), key=os.path.getmtime, reverse=True)
        in_numbas_format = folder.glob(f"{self.source.stem}.*_{'[0-9a-f]' * 12}-*.nb[ic]")
        for path in [*newest_first[VERSIONS_KEPT:], *in_numbas_format]:
            path.unlink(missing_ok=True)

    def flush(self) -> None:
        """Do nothing: a file that is out of date has another name."""

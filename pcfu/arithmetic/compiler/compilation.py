"""The decorators that compile kernels, and keep their disk cache true."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from .bridge import Function

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, for which any trouble only means compiling again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # Numba would first import all that compiling needs, SciPy's BLAS included: a third of our start-up.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
            # Two processes that compile different signatures at once can write to the same file.
            if found.signature.args == tuple(signature):
                return found
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            try:
                super().save_overload(signature, compiled)
            except Exception:  # a damaged index, which this replaces
                self.flush()


@cache
def _toolkit_source() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))


def _fingerprint(function: Callable[..., Any]) -> str:
    """Digest what a function may compile in: this package, its file, and the kernels and constants it imports."""
    digest = hashlib.sha1(_toolkit_source(), usedforsecurity=False)
    files = {function.__code__.co_filename}
    for name, value in function.__globals__.items():
        if isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float) and not name.startswith("_"):
            digest.update(repr(value).encode())
        elif isinstance(value, numba.core.dispatcher.Dispatcher):
            digest.update(getattr(value, "fingerprint", "").encode())
        elif isinstance(value, FunctionType) and not (value.__module__ or "").startswith("pcfu.arithmetic"):
            files.add(value.__code__.co_filename)
    for content in sorted(Path(file).read_bytes() for file in files if Path(file).is_file()):
        digest.update(content)
    return digest.hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever a folder can be written."""
    fingerprint = _fingerprint(function)
    # Numba names its cache files after the function, and would not notice a change in another file.
    function.__qualname__ += f"_{fingerprint}"
    compiled = numba.njit(**OPTIONS)(function)
    compiled.fingerprint = fingerprint
    with suppress(RuntimeError):  # no such folder
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a part of a kernel. Unlike a formula it may loop and branch; unlike a kernel, Python cannot call it."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function)
    compiled.fingerprint = _fingerprint(function)
    return cast(Function, compiled)

"""The decorators that compile kernels, and keep their disk cache true."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np

from .bridge import Function

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _toolkit_source() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def _fingerprint(function: Callable[..., Any]) -> str:
    """Digest what a function may compile in: this package, its file, and the kernels and constants it imports."""
    digest = hashlib.sha1(_toolkit_source(), usedforsecurity=False)
    file = Path(function.__code__.co_filename)
    digest.update(file.read_bytes() if file.is_file() else b"")
    for name, value in function.__globals__.items():
        if isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float) and not name.startswith("_"):
            digest.update(repr(value).encode())
        elif isinstance(value, numba.core.dispatcher.Dispatcher):
            digest.update(getattr(value, "fingerprint", "").encode())
    return digest.hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever a folder can be written."""
    fingerprint = _fingerprint(function)
    # Numba names its cache files after the function, and would not notice a change in another file.
    function.__qualname__ += f"_{fingerprint}"
    try:
        compiled = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(**OPTIONS)(function)
    compiled.fingerprint = fingerprint
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a part of a kernel. Unlike a formula it may loop and branch; unlike a kernel, Python cannot call it."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function)
    compiled.fingerprint = _fingerprint(function)
    return cast(Function, compiled)

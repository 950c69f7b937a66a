"""JAX's threads flush subnormal numbers to zero, which our error estimates do not allow for.

That setting is part of a thread's floating-point environment, which C's fegetenv and fesetenv read and write.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

Environment = ctypes.c_uint64 * 32  # room for any platform's fenv_t, which has up to 32 bytes

_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def _current_environment() -> "ctypes.Array[ctypes.c_uint64]":
    environment = Environment()
    _C_LIBRARY.fegetenv(environment)
    return environment


_AT_IMPORT = _current_environment()


@contextmanager
def gradual_underflow() -> Iterator[None]:
    """Compute on this thread as the one that imported us does, and then give JAX its own settings back."""
    theirs = _current_environment()
    _C_LIBRARY.fesetenv(_AT_IMPORT)
    try:
        yield
    finally:
        _C_LIBRARY.fesetenv(theirs)

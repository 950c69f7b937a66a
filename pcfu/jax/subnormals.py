"""JAX's threads flush subnormal numbers to zero, which our error estimates do not allow for.

That setting is part of a thread's floating-point environment, which C's `fegetenv` and `fesetenv`
read and write.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

Environment = ctypes.c_uint64 * 32  # room for any platform's fenv_t, which has up to 32 bytes

# None stands for the running program, which has the C library loaded.
_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def _read_environment() -> "ctypes.Array[ctypes.c_uint64]":
    environment = Environment()
    _C_LIBRARY.fegetenv(environment)
    return environment


_ENVIRONMENT_AT_IMPORT = _read_environment()


@contextmanager
def gradual_underflow() -> Iterator[None]:
    """Compute as the thread that imported this module does. Then give JAX its settings back."""
    jax_environment = _read_environment()
    _C_LIBRARY.fesetenv(_ENVIRONMENT_AT_IMPORT)
    try:
        yield
    finally:
        _C_LIBRARY.fesetenv(jax_environment)

"""SciPy's and mpmath's parabolic cylinder functions, so that changing one import is enough.

All compute in double precision, and warn as `pcfu.U` does. SciPy's V_v(x) is DLMF's V(-v - 1/2, x).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .core.evaluation import Call
from .functions import DEFAULT_RTOL, DEFAULT_STRATEGY, D, U, V

__all__ = ["pbdn_seq", "pbdv", "pbdv_seq", "pbvv", "pbvv_seq", "pcfd", "pcfu", "pcfv"]

LONGEST_SEQUENCE = 10**7  # 160 MB of values; a larger order is surely a mistake


def pcfu(a: ArrayLike, z: ArrayLike) -> Any:
    """Return U(a, z)."""
    return U(a, z)


def pcfd(n: ArrayLike, z: ArrayLike) -> Any:
    """Return D_n(z)."""
    return D(n, z)


def pcfv(a: ArrayLike, z: ArrayLike) -> Any:
    """Return V(a, z)."""
    return V(a, z)


def pbdv(v: ArrayLike, x: ArrayLike, *outputs: Any, out: Any = None) -> tuple[Any, Any]:
    """Return D_v(x) and its derivative."""
    return _with_derivative("D", v, x, outputs or out)


def pbvv(v: ArrayLike, x: ArrayLike, *outputs: Any, out: Any = None) -> tuple[Any, Any]:
    """Return V_v(x) and its derivative."""
    return _with_derivative("V", v, x, outputs or out)


def pbdv_seq(v: float, x: float) -> tuple[Any, Any]:
    """Return `pbdv` at the orders v - int(v), v - int(v) + 1, ..., v. As in SciPy, a v below 1 gives the first two."""
    return pbdv(_orders(v, x), x)


def pbvv_seq(v: float, x: float) -> tuple[Any, Any]:
    """Return `pbvv` at the orders of `pbdv_seq`."""
    return pbvv(_orders(v, x), x)


def pbdn_seq(n: int, z: complex) -> tuple[Any, Any]:
    """Return D_k(z) and its derivative for k = 0, 1, ..., n. As in SciPy, an n below -1 gives k = 0, -1, -2."""
    orders = _orders(n, z)
    if orders[0]:
        raise ValueError("n must be an integer")
    return pbdv(-np.arange(3) if n < -1 else orders, complex(z))


def _orders(v: float, x: complex) -> Any:
    if not (np.isscalar(v) and np.isscalar(x)):
        raise ValueError("arguments must be scalars")
    if not -np.inf < v < LONGEST_SEQUENCE:  # type: ignore[operator]
        raise ValueError(f"the order must be finite and below {LONGEST_SEQUENCE:.0e}")
    whole = int(v)  # type: ignore[arg-type]
    return float(v) - whole + np.arange(max(whole, 1) + 1)  # type: ignore[arg-type]


def _with_derivative(function: str, v: ArrayLike, x: ArrayLike, out: Any) -> tuple[Any, Any]:
    results = []
    for derivative in (False, True):
        call = Call(function, derivative, 0, DEFAULT_STRATEGY, None, DEFAULT_RTOL, 1, whittaker_order=True)
        results.append(call.values(v, x))
    for i, target in enumerate(out if isinstance(out, tuple) else (out,)):
        if target is not None:
            np.copyto(target, results[i], casting="same_kind")
            results[i] = target
    return results[0], results[1]

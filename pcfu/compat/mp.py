"""mpmath's names, which always return mpmath's numbers, right to its working precision."""

from typing import Any

import numpy as np

from ..core.arrays import Operands
from ..core.call import SMALLEST_RTOL
from ..result import Status
from .precise import DOUBLE_BITS, call_named, certified, in_mpmath, is_mpmaths

__all__ = ["hermite", "pcfd", "pcfu", "pcfv", "pcfw"]


def pcfu(a: Any, z: Any, **kwargs: Any) -> Any:
    """Return U(a, z)."""
    return _value("pcfu", a, z)


def pcfd(n: Any, z: Any, **kwargs: Any) -> Any:
    """Return D_n(z)."""
    return _value("pcfd", n, z)


def pcfv(a: Any, z: Any, **kwargs: Any) -> Any:
    """Return V(a, z)."""
    return _value("pcfv", a, z)


def pcfw(a: Any, z: Any, **kwargs: Any) -> Any:
    """Return W(a, z), for complex a and z too."""
    return _value("pcfw", a, z)


def hermite(n: Any, z: Any, **kwargs: Any) -> Any:
    """Return the Hermite function H_n(z)."""
    return _value("hermite", n, z)


def _value(name: str, a: Any, z: Any) -> Any:
    import mpmath

    if np.ndim(a) or np.ndim(z):
        return np.frompyfunc(lambda *point: _value(name, *point), 2, 1)(a, z)
    mp, call = next((x.context for x in (a, z) if is_mpmaths(x)), mpmath.mp), call_named(name, SMALLEST_RTOL)
    exact = [in_mpmath(mp, x) for x in (a, z)]
    doubles = [complex(x) if hasattr(x, "_mpc_") else float(x) for x in exact]
    if not all(map(mp.isfinite, exact)):
        return mp.convert(call.result(Operands(*doubles)).value.item())
    is_complex_w = call.function.real_only and any(x.imag for x in doubles)
    if mp.prec <= DOUBLE_BITS and exact == doubles and not is_complex_w:
        if found := call.small(doubles[0], doubles[1]):  # rounded once from double-double, or from a ball
            return +mp.convert(found[0].item())
        result = call.result(Operands(*doubles))
        if result.status in (Status.OVERFLOW, Status.UNDERFLOW) and result.error <= SMALLEST_RTOL:
            return mp.convert(result.mantissa.item()) * mp.ldexp(1, int(result.exponent))
    return certified(call, mp, *exact)

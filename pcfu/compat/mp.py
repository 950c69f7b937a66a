"""mpmath's names, which always return mpmath's numbers, right to its working precision."""

from functools import partial
from typing import Any

import numpy as np

from ..core.call import SMALLEST_RTOL, Call
from ..result import Status
from .precise import (
    DOUBLE_BITS,
    call_named,
    certified,
    in_mpmath,
    is_mpmaths,
    order_from,
    point_by_point,
)

__all__ = ["hermite", "pcfd", "pcfu", "pcfv", "pcfw"]

# Compiled code errs relative to the modulus, so a part that is exactly zero comes out as noise of up to 2^-52 of it.
NOISE = 2.0**-52
LARGEST_CHEAP_DEGREE = 64  # of a polynomial that balls sum quickly at any z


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

    a = order_from(a)
    if np.ndim(a) or np.ndim(z):
        return point_by_point(partial(_value, name), a, z)
    mp, call = (
        next((x.context for x in (a, z) if is_mpmaths(x)), mpmath.mp),
        call_named(name, SMALLEST_RTOL),
    )
    exact = [in_mpmath(mp, x) for x in (a, z)]
    doubles = [complex(x) if hasattr(x, "_mpc_") else float(x) for x in exact]
    if not all(map(mp.isfinite, exact)):
        return mp.convert(call.evaluate_in_full(*doubles).value.item())
    is_complex_w = call.function.real_only and any(x.imag for x in doubles)
    if mp.prec <= DOUBLE_BITS and exact == doubles and not is_complex_w:
        value = _from_doubles(call, mp, doubles[0], doubles[1])
        if value is not None and not _may_have_zero_part(name, doubles[0], doubles[1], value):
            return value
    return certified(call, mp, *exact)


def _from_doubles(call: Call, mp: Any, a: complex, z: complex) -> Any:
    """Return the value as compiled code finds it, or None if that is not right to a double's last digit."""
    if found := call.evaluate_small(a, z):  # rounded once from double-double, or from a ball
        return +mp.convert(found[0].item())
    result = call.evaluate_in_full(a, z)
    if result.status in (Status.OVERFLOW, Status.UNDERFLOW) and result.error <= SMALLEST_RTOL:
        return mp.convert(result.mantissa.item()) * mp.ldexp(1, int(result.exponent))
    return None


def _may_have_zero_part(name: str, a: complex, z: complex, value: Any) -> bool:
    """Tell whether a part of a Hermite polynomial is lost in the noise, where balls may find an exact zero."""
    degree = {"pcfd": a, "hermite": a, "pcfu": -a - 0.5, "pcfv": a - 0.5}.get(name)
    if degree is None or degree.imag or degree.real < 0 or degree.real % 1 or not z.imag:
        return False
    if (
        z.real and degree.real > LARGEST_CHEAP_DEGREE
    ):  # parity makes a part zero only on the imaginary axis
        return False
    return bool(min(abs(value.real), abs(value.imag)) <= NOISE * abs(value))

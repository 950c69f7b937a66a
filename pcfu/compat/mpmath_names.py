"""mpmath's names. They compute in doubles where that loses nothing, and else in balls, at mpmath's precision.

mpmath's keywords, which steer its own series, are accepted and have nothing to do.
"""

import cmath
from functools import partial
from typing import Any

import numpy as np

from ..contracts import DEFAULT_RTOL
from ..core.call import Call
from ..core.inputs.operands import Operands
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
    call = call_named(name, DEFAULT_RTOL)
    is_refused = call.function.real_only and (isinstance(a, complex) or isinstance(z, complex))
    if not is_refused and (found := call.evaluate_small(a, z)):
        return found[0]
    a = order_from(a)
    if np.ndim(a) or np.ndim(z):
        return _array(call, a, z)
    import mpmath

    a, z = (
        in_mpmath(mpmath.mp, x) if hasattr(x, "_to_mpmath") else x for x in (a, z)
    )  # SymPy's numbers
    contexts = [x.context for x in (a, z) if is_mpmaths(x)]
    mp = contexts[0] if contexts else mpmath.mp
    wants_precision = mp.prec > DOUBLE_BITS and bool(
        contexts or isinstance(a, str) or isinstance(z, str)
    )
    a, z = (_number(mp, x) for x in (a, z))
    doubles = [
        complex(x) if hasattr(x, "_mpc_") else float(x) if hasattr(x, "_mpf_") else x
        for x in (a, z)
    ]
    needs_balls = wants_precision or (
        bool(contexts) and any(_is_lost(x, y) for x, y in zip((a, z), doubles, strict=True))
    )
    is_complex_w = call.function.real_only and any(np.imag(x) for x in doubles)
    if (needs_balls or is_complex_w) and mp.isfinite(mp.convert(a)) and mp.isfinite(mp.convert(z)):
        value = certified(call, mp, mp.convert(a), mp.convert(z))
        return np.complex128(value) if not needs_balls and 1e-300 < abs(value) < 1e300 else value
    if found := call.evaluate_small(doubles[0], doubles[1]):
        return found[0]
    result = call.evaluate_in_full(*doubles)
    if result.status in (Status.OVERFLOW, Status.UNDERFLOW) and cmath.isfinite(doubles[1]):
        if result.error > DEFAULT_RTOL:
            return certified(call, mp, mp.convert(a), mp.convert(z))
        return mp.convert(result.mantissa.item()) * mp.ldexp(1, int(result.exponent))
    return result.value if result.status == Status.OK else call.evaluate(*doubles)[0]


def _array(call: Call, a: Any, z: Any) -> Any:
    """Go point by point for what the array path lacks: text, more than double precision, and a complex W."""
    items = [x for array in map(np.asarray, (a, z)) if array.dtype.kind in "OU" for x in array.flat]
    if any(
        isinstance(x, str) or getattr(getattr(x, "context", None), "prec", 0) > DOUBLE_BITS
        for x in items
    ):
        values = point_by_point(partial(_value, call.name), a, z)
        return np.array(np.asarray(values).tolist())
    if call.function.real_only and not Operands(a, z).is_real:
        return point_by_point(lambda *point: complex(_value(call.name, *point)), a, z).astype(
            complex
        )
    return call.evaluate(a, z)[0]


def _number(mp: Any, x: Any) -> Any:
    if isinstance(x, np.generic | np.ndarray):
        x = x.item()
    return mp.convert(str(x)) if isinstance(x, str) else x


def _is_lost(x: Any, double: complex) -> bool:
    """Tell whether rounding to a double has changed an mpmath number."""
    return is_mpmaths(x) and x != double and not cmath.isnan(double)

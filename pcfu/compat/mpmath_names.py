"""mpmath's names. They compute in doubles where that loses nothing, and else in balls, at mpmath's precision.

mpmath's keywords, which steer its own series, are accepted and have nothing to do.
"""

import cmath
from typing import Any

import numpy as np

from ..contracts import DEFAULT_RTOL
from ..core.arrays import Operands
from ..core.call import Call
from ..result import Status
from .precise import DOUBLE_BITS, call_named, certified, in_mpmath, is_mpmaths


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
    if np.ndim(a) + np.ndim(z) and (np.iscomplexobj(a) or np.iscomplexobj(z)):
        return np.vectorize(lambda *point: complex(_value("pcfw", *point)), otypes=[complex])(a, z)
    return _value("pcfw", a, z)


def hermite(n: Any, z: Any, **kwargs: Any) -> Any:
    """Return the Hermite function H_n(z)."""
    return _value("hermite", n, z)


def _value(name: str, a: Any, z: Any) -> Any:
    call = call_named(name, DEFAULT_RTOL)
    is_refused = call.function.real_only and (isinstance(a, complex) or isinstance(z, complex))
    if not is_refused and (found := call.small(a, z)):
        return found[0]
    if np.ndim(a) or np.ndim(z):
        return _array(call, a, z)
    import mpmath

    a, z = (in_mpmath(mpmath.mp, x) if hasattr(x, "_to_mpmath") else x for x in (a, z))  # SymPy's numbers
    contexts = [x.context for x in (a, z) if is_mpmaths(x)]
    mp = contexts[0] if contexts else mpmath.mp
    wants_precision = mp.prec > DOUBLE_BITS and bool(contexts or isinstance(a, str) or isinstance(z, str))
    a, z = (_number(mp, x) for x in (a, z))
    doubles = [complex(x) if hasattr(x, "_mpc_") else float(x) if hasattr(x, "_mpf_") else x for x in (a, z)]
    needs_balls = wants_precision or (
        bool(contexts) and any(_is_lost(x, y) for x, y in zip((a, z), doubles, strict=True))
    )
    is_complex_w = call.function.real_only and any(np.imag(x) for x in doubles)
    if (needs_balls or is_complex_w) and mp.isfinite(mp.convert(a)) and mp.isfinite(mp.convert(z)):
        value = certified(call, mp, mp.convert(a), mp.convert(z))
        return np.complex128(value) if not needs_balls and 1e-300 < abs(value) < 1e300 else value
    if found := call.small(doubles[0], doubles[1]):
        return found[0]
    result = call.result(Operands(*doubles))
    if result.status in (Status.OVERFLOW, Status.UNDERFLOW) and cmath.isfinite(doubles[1]):
        if result.error > DEFAULT_RTOL:
            return certified(call, mp, mp.convert(a), mp.convert(z))
        return mp.convert(result.mantissa.item()) * mp.ldexp(1, int(result.exponent))
    return result.value if result.status == Status.OK else call.values(*doubles)[0]


def _array(call: Call, a: Any, z: Any) -> Any:
    """Go point by point if there is text, or an mpmath number at more than double precision."""
    items = (x for array in map(np.asarray, (a, z)) if array.dtype.kind in "OU" for x in array.flat)
    if any(isinstance(x, str) or getattr(getattr(x, "context", None), "prec", 0) > DOUBLE_BITS for x in items):
        values = np.frompyfunc(lambda *point: _value(call.name, *point), 2, 1)(a, z)
        return np.array(values.tolist())
    return call.values(a, z)[0]


def _number(mp: Any, x: Any) -> Any:
    if isinstance(x, np.generic | np.ndarray):
        x = x.item()
    return mp.convert(str(x)) if isinstance(x, str) else x


def _is_lost(x: Any, double: complex) -> bool:
    """Tell whether rounding to a double has changed an mpmath number."""
    return is_mpmaths(x) and x != double and not cmath.isnan(double)

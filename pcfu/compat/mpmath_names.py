"""mpmath's names. They compute in doubles where that loses nothing, and else in balls, at mpmath's precision.

mpmath's keywords, which steer its own series, are accepted and have nothing to do.
"""

import cmath
from typing import Any

import numpy as np

from ..contracts import Form
from ..core.call import Call
from ..core.family import FUNCTIONS
from ..core.misses import warn_once_a_kind
from ..functions import DEFAULT_RTOL, DEFAULT_STRATEGY
from ..registry import CALLS, registry
from ..result import Status

DOUBLE_BITS = 53
GUARD_BITS = 10  # so that rounding the ball's centre is nearly always rounding the true value
FUNCTION_OF = {"pcfu": "U", "pcfd": "D", "pcfv": "V", "pcfw": "W", "hermite": "H"}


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
    function = FUNCTIONS[FUNCTION_OF[name]]
    if not (call := CALLS.get(name)):
        call = CALLS[name] = Call(name, function, [Form(function.base)], DEFAULT_STRATEGY, None, DEFAULT_RTOL, 1)
    if found := call.small(a, z):
        return found[0]
    contexts = [x.context for x in (a, z) if hasattr(x, "_mpf_") or hasattr(x, "_mpc_")]
    if np.ndim(a) or np.ndim(z):
        return _array(call, a, z)
    import mpmath

    mp = contexts[0] if contexts else mpmath.mp
    wants_precision = mp.prec > DOUBLE_BITS and bool(contexts or isinstance(a, str) or isinstance(z, str))
    a, z = (_number(mp, x) for x in (a, z))
    doubles = [complex(x) if hasattr(x, "_mpc_") else float(x) if hasattr(x, "_mpf_") else x for x in (a, z)]
    needs_balls = wants_precision or (
        bool(contexts) and any(_is_lost(x, y) for x, y in zip((a, z), doubles, strict=True))
    )
    is_complex_w = function.real_only and any(np.imag(x) for x in doubles)
    if (needs_balls or is_complex_w) and mp.isfinite(mp.convert(a)) and mp.isfinite(mp.convert(z)):
        value = _certified(call, mp, mp.convert(a), mp.convert(z))
        return np.complex128(value) if not needs_balls and 1e-300 < abs(value) < 1e300 else value
    if found := call.small(*doubles):
        return found[0]
    result = call.result(*doubles)
    if result.status in (Status.OVERFLOW, Status.UNDERFLOW) and cmath.isfinite(doubles[1]):
        if result.error > DEFAULT_RTOL:
            return _certified(call, mp, mp.convert(a), mp.convert(z))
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
    return hasattr(x, "context") and x != double and not cmath.isnan(double)


def _certified(call: Call, mp: Any, order: Any, z: Any) -> Any:
    from flint import acb, arb

    def ball_of(x: Any) -> Any:
        parts = (mp.convert(part)._mpf_ for part in (x.real, x.imag))
        return acb(*(arb(((-1) ** sign * int(digits), int(exponent))) for sign, digits, exponent, _ in parts))

    def number_of(part: Any) -> Any:
        return mp.mpf(tuple(map(int, part.mid().man_exp())))

    a, a_low = (mp.fneg(order, exact=True), -0.5) if call.function.whittaker_order else (order, 0.0)
    method = registry().find("method", "arb")
    ball = method.enclose(ball_of(a), a_low, ball_of(z), call.forms[0], max(mp.prec, DOUBLE_BITS) + GUARD_BITS)
    if not (ball.is_zero() or (ball.is_finite() and ball.rel_accuracy_bits() >= mp.prec)):
        text = f"{call.name}({mp.nstr(order)}, {mp.nstr(z)}) could not be computed to {mp.prec} bits"
        warn_once_a_kind(text, [f"{call.name} {Status.INACCURATE.name}"])
        return mp.nan
    is_complex = any(hasattr(x, "_mpc_") for x in (order, z))
    return mp.mpc(number_of(ball.real), number_of(ball.imag)) if is_complex else number_of(ball.real)

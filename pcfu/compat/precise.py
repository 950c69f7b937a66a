"""What both sets of mpmath's names share: exact input, and values in balls."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from ..contracts import Form
from ..core.call import Call
from ..core.dispatch.question import Question
from ..core.family import FUNCTIONS
from ..core.warning import warn_once_per_kind
from ..internal import CACHED_CALLS, bind_strategy, cache_call
from ..plugins.registry import get_registry
from ..result import Status
from .calls import MPMATH_NAMES, advice_for

DOUBLE_BITS = 53
GUARD_BITS = 10  # so that rounding the ball's centre is nearly always rounding the true value
INPUT_BITS = 256  # beyond the working precision, for a number such as 1/3: far more than any condition number takes
FUNCTION_OF = {theirs: FUNCTIONS[ours] for ours, theirs in MPMATH_NAMES.items()}


def call_named(name: str, rtol: float) -> Call:
    if call := CACHED_CALLS.get((name, rtol)):
        return call
    function = FUNCTION_OF[name]
    call = Call(
        name,
        function,
        Question(Form(function.base), rtol),
        bind_strategy(),
        advice=advice_for(function, True),
    )
    return cache_call((name, rtol), call)


def is_mpmaths(x: Any) -> bool:
    return hasattr(x, "context") and (hasattr(x, "_mpf_") or hasattr(x, "_mpc_"))


def order_from(given: Any) -> Any:
    """Read an order as mpmath does, to which the pair of integers (p, q) is p/q. Return any other as it is."""
    if (
        type(given) is tuple
        and len(given) == 2
        and all(isinstance(part, Integral) for part in given)
    ):
        return Fraction(*map(int, given))
    return given


def point_by_point(function: Callable[[Any, Any], Any], a: Any, z: Any) -> Any:
    """Apply a function of two scalars as a ufunc would, with labels and masks. The result holds objects."""
    a, z = (
        np.array(x, object) if isinstance(x, list | tuple) else x for x in (a, z)
    )  # xarray refuses lists
    with np.errstate(all="ignore"):  # a ufunc would report the flags that our kernels leave behind
        return np.frompyfunc(function, 2, 1)(a, z)


def in_mpmath(mp: Any, x: Any) -> Any:
    """Return a number of any kind as mpmath's, exactly if it has a finite binary expansion."""
    if isinstance(x, np.generic | np.ndarray):
        x = x.item()
    if is_mpmaths(x):
        return mp.convert(x)
    with mp.extraprec(INPUT_BITS):
        if hasattr(x, "_to_mpmath"):  # SymPy's
            return mp.convert(x if hasattr(x, "_mpf_") else x._to_mpmath(mp.prec, allow_ints=False))
        if isinstance(x, Fraction | Decimal | np.longdouble) and -np.inf < float(x) < np.inf:
            return mp.fdiv(*x.as_integer_ratio())
        if isinstance(x, np.clongdouble):
            return mp.mpc(in_mpmath(mp, x.real), in_mpmath(mp, x.imag))
        return mp.convert(x)


def certified(call: Call, mp: Any, order: Any, z: Any) -> Any:
    """Return the value at the working precision of `mp`, from a ball."""
    from flint import acb, arb

    def ball_of(x: Any) -> Any:
        parts = (mp.convert(part)._mpf_ for part in (x.real, x.imag))
        return acb(
            *(
                arb(((-1) ** sign * int(digits), int(exponent)))
                for sign, digits, exponent, _ in parts
            )
        )

    def number_of(part: Any) -> Any:
        return mp.mpf(tuple(map(int, part.mid().man_exp())))

    a, a_low = (mp.fneg(order, exact=True), -0.5) if call.function.whittaker_order else (order, 0.0)
    method, bits = get_registry().find("method", "arb"), max(mp.prec, DOUBLE_BITS) + GUARD_BITS
    ball = method.enclose(ball_of(a), a_low, ball_of(z), call.question.form, bits)
    if not (ball.is_zero() or (ball.is_finite() and ball.rel_accuracy_bits() >= mp.prec)):
        text = (
            f"{call.name}({mp.nstr(order)}, {mp.nstr(z)}) could not be computed to {mp.prec} bits"
        )
        warn_once_per_kind(text, [f"{call.name} {Status.INACCURATE.name}"])
        return mp.nan
    is_complex = any(hasattr(x, "_mpc_") for x in (order, z))
    return (
        mp.mpc(number_of(ball.real), number_of(ball.imag)) if is_complex else number_of(ball.real)
    )

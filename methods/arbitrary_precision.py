"""mpmath, at doubling precision until two results agree and no sum has cancelled too much.

Agreement alone proves nothing, since both precisions may drop the same small term. So the error estimate is the
difference plus the rounding that the cancellation of the sums has magnified, and a logarithm must also have seen
on which side of its cut it lies. Polynomial cases and z = 0 have closed forms, which find the exact zeros
that no precision would. Elsewhere the Poincaré or the Maclaurin series is summed, at a smaller order if need be,
and the predicate admits only points at which that work is bounded. mpmath's own `pcfd` can run for minutes,
whatever its limits.
"""

import math
import operator
import os
import threading
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import BEYOND_RANGE, EPSILON
from pcfu.contracts import FORMS, Array, Form

PRECISIONS = (
    80,
    160,
    320,
    640,
    1280,
    2560,
)  # bits; the last resolves the square of the smallest double
MOST_GROWTH = 1200.0  # nats by which the terms of a series may grow: about a second's work
LIMITS = {"maxterms": 5000, "maxprec": 8000}  # what that growth needs, with room to spare
MOST_STEPS = 12_000  # of the recurrence in a: a tenth of a second at each precision
LARGEST_ORDER = 1e30  # its bits are added to every precision
ROUNDING_BITS = 16  # that the factors of a term may lose
EXACT_DEGREE = 64  # of a polynomial whose value may be exactly 1, so that its logarithm vanishes
LARGEST_DEGREE = 2000  # of a Hermite polynomial that is computed by its recurrence


class ArbitraryPrecision:
    """mpmath at increasing precision."""

    name = "mpmath"
    complex_order = whole_plane = exact_order = last_resort = True
    forms = FORMS
    cost = 20_000.0

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = abs(points.a), abs(points.z)
        series_reach = np.minimum(*growths(a, z)) < MOST_GROWTH
        recurrence_reaches = (a < MOST_STEPS) & (
            np.minimum(*growths(abs(points.a.imag) + 2, z)) < MOST_GROWTH
        )
        return (series_reach & (a < LARGEST_ORDER)) | recurrence_reaches  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        rows = []
        for a, a_low, z in zip(
            points.a.tolist(), points.a_low.tolist(), points.z.tolist(), strict=True
        ):
            mp, lock = _context(os.getpid())
            with lock:
                rows.append(converged(mp, a, a_low, z, points.form))
        return pcfu.Approximation(*zip(*rows, strict=True))


@cache
def _context(process: int) -> tuple[Any, threading.Lock]:
    """Return a context that is not the user's. A forked process gets its own, with a lock that nobody holds."""
    import mpmath

    return mpmath.MPContext(), threading.Lock()


def growths(a: Any, z: Any) -> tuple[Any, Any]:
    """Return how far the terms of the convergent and of the asymptotic series grow, for |a| and |z|."""
    with np.errstate(all="ignore"):
        return z * z / 2 + 2 * np.sqrt(a) * z, np.where(
            a < z * z / 8, np.square(np.divide(a, z)), np.inf
        )


def headroom(a: complex, a_low: float) -> int:
    """Return the bits lost to the exponent of z^-a, and those that a + 1 needs to be exact.

    Without the latter, two precisions could round the order alike, and agree on a wrong value.
    """
    real, imaginary, low = (math.frexp(part)[1] for part in (a.real, a.imag, a_low))
    return max(0, real, imaginary) + max(0, -real, -low)


def converged(
    mp: Any, a: complex, a_low: float, z: complex, form: Form
) -> tuple[complex, float, float]:
    """Return the mantissa, the error and the exponent."""
    order, argument = mp.fadd(a, a_low, exact=True), mp.convert(z if z.imag else z.real)
    if form.log and is_exactly_one(mp, order, z, form):
        return 0.0, 0.0, 0.0
    value, error = None, math.inf
    # Next to the real axis, a tiny imaginary part decides on which side of its cut a logarithm lies.
    to_see_side = max(0, -math.frexp(abs(a.imag) + abs(z.imag))[1]) if form.log else 0
    for bits in PRECISIONS:
        mp.prec, mp.lost_bits = bits + max(headroom(a, a_low), to_see_side), 0
        try:
            better, is_exact_zero = wanted(mp, order, argument, form)
        except (ValueError, ArithmeticError, mp.NoConvergence):
            break
        if is_exact_zero:
            return (-1.0, 0.0, BEYOND_RANGE) if form.log else (0.0, 0.0, 0.0)
        if value and better:
            error = float(abs(value / better - 1) + rounding(mp))
        value = better
        if error < EPSILON / 16:
            break
    return rounded(mp, value, error) if value else (math.nan, math.inf, 0.0)


def rounding(mp: Any) -> Any:
    """Return the relative error that the sums so far may have left."""
    return mp.ldexp(1, mp.lost_bits + ROUNDING_BITS - mp.prec)


def add(mp: Any, x: Any, y: Any) -> Any:
    """Add, and count the bits that cancel."""
    total = x + y
    if x and y:
        mp.lost_bits += max(0, max(mp.mag(x), mp.mag(y)) - mp.mag(total)) if total else mp.prec
    return total


def is_exactly_one(mp: Any, a: Any, z: complex, form: Form) -> bool:
    n = -mp.fadd(0.5, a, exact=True)
    if (
        form.function != "U"
        or not (mp.isint(n) and 0 <= mp.re(n) <= EXACT_DEGREE)
        or (z and form.scale != 1)
    ):
        return False
    if z.imag:
        return not (n or form.derivative)
    return bool(twice_hermite(int(mp.re(n)), Fraction(z.real), form.derivative, operator.add) == 2)


def rounded(mp: Any, value: Any, error: float) -> tuple[complex, float, float]:
    shift = mp.mag(value)
    mantissa = complex(mp.ldexp(value.real, -shift), mp.ldexp(value.imag, -shift))
    return mantissa, error + EPSILON, float(max(-BEYOND_RANGE, min(shift, BEYOND_RANGE)))


def wanted(mp: Any, a: Any, z: Any, form: Form) -> tuple[Any, bool]:
    """Return the form's value, and whether it is the exact zero of a closed form."""
    value, is_exact_zero = (v if form.function == "V" else u)(mp, a, z, form.derivative)
    if form.scale:
        value *= gaussian(mp, z, form.scale)
    has_parity = mp.isint(a + 0.5) and (form.function == "V" or mp.re(a) < 0)
    if is_on_axis := not (mp.im(a) or mp.im(z)):
        value = mp.re(value)
    elif is_on_axis := has_parity and not mp.re(z):
        value = mp.re(value) if abs(mp.re(value)) > abs(mp.im(value)) else 1j * mp.im(value)
    if not (form.log and value):
        return value, is_exact_zero
    if not is_on_axis and mp.re(value) < 0 and abs(mp.im(value)) <= rounding(mp) * abs(value):
        mp.lost_bits += mp.prec  # it may lie on either side of the cut
    logarithm = mp.log(value)
    mp.lost_bits += max(0, -mp.mag(logarithm)) if logarithm else mp.prec
    return logarithm, False


def gaussian(mp: Any, z: Any, scale: int) -> Any:
    return mp.exp(mp.fmul(mp.fmul(z, z, exact=True), scale / 4, exact=True))


def u(mp: Any, a: Any, z: Any, derivative: bool | str = False) -> tuple[Any, bool]:
    n = -0.5 - a
    if mp.isint(n) and 0 <= mp.re(n) <= LARGEST_DEGREE:
        # A rational zero of these monic polynomials is an integer, and with integers the recurrence is exact.
        x, last_sum = (
            (int(z.real), operator.add)
            if mp.isint(z) and abs(z) < abs(n) + 2
            else (z, partial(add, mp))
        )
        polynomial = twice_hermite(int(mp.re(n)), x, derivative, last_sum)
        return polynomial * gaussian(mp, z, -1) / 2, isinstance(polynomial, int) and not polynomial
    if not z:  # DLMF 12.2.6 and 12.2.7
        gamma = mp.rgamma((1 - bool(derivative) - n) / 2)
        return (-1) ** bool(derivative) * mp.sqrt(mp.pi) * 2 ** (
            (n + bool(derivative)) / 2
        ) * gamma, not gamma
    if derivative:  # DLMF 12.8.2
        return add(mp, -z / 2 * u(mp, a, z)[0], n * u(mp, a + 1, z)[0]), False
    convergent, asymptotic = growths(float(abs(a)), float(abs(z)))
    if (
        asymptotic < MOST_GROWTH and abs(z) ** 2 > 2 * mp.prec
    ):  # its smallest term is about exp(-|z|²/2)
        try:
            return poincare(mp, a, z), False
        except mp.NoConvergence:
            pass
    if convergent < MOST_GROWTH:
        return maclaurin(mp, a, z), False
    if not 2 < abs(a.real) < MOST_STEPS:
        raise mp.NoConvergence
    return recurrence(mp, a, z), False


def recurrence(mp: Any, a: Any, z: Any) -> Any:
    """Step from an order near zero by DLMF 12.8.1. What an unstable direction loses, the next precision wins back."""
    steps = int(a.real)
    order = a - steps
    lower, value = u(mp, order - 1, z)[0], u(mp, order, z)[0]
    for k in range(steps):
        lower, value = value, (lower - z * value) / (order + (k + 0.5))
    for k in range(-steps):
        lower, value = z * lower + (order - (k + 0.5)) * value, lower
    return value


def poincare(mp: Any, a: Any, z: Any) -> Any:
    """DLMF 12.9.1, and 12.2.19 in the left half-plane."""
    if z.real < 0:
        side = -1 if z.imag < 0 else 1
        turned = (
            mp.sqrt(2 * mp.pi) * mp.expjpi(side * (0.25 - a / 2)) * poincare(mp, -a, -1j * side * z)
        )
        return add(
            mp, mp.expjpi(-side * (a + 0.5)) * poincare(mp, a, -z), mp.rgamma(a + 0.5) * turned
        )
    series = mp.hyp2f0(a / 2 + 0.25, a / 2 + 0.75, -2 / (z * z), force_series=True, **LIMITS)
    return gaussian(mp, z, -1) * z ** (-a - 0.5) * series


def maclaurin(mp: Any, a: Any, z: Any) -> Any:
    """DLMF 12.7.12 and 12.7.13."""
    extra, lost_before = int(growths(float(abs(a)), float(abs(z)))[0]), mp.lost_bits
    with mp.extraprec(extra):  # much of what the two series cancel
        even = mp.hyp1f1(a / 2 + 0.25, 0.5, z * z / 2, **LIMITS) * mp.rgamma(a / 2 + 0.75)
        odd = mp.hyp1f1(a / 2 + 0.75, 1.5, z * z / 2, **LIMITS) * mp.rgamma(a / 2 + 0.25)
        bracket = add(mp, even, -mp.sqrt(2) * z * odd)
        mp.lost_bits = max(lost_before, mp.lost_bits - extra)
        return mp.sqrt(mp.pi) * 2 ** (-a / 2 - 0.25) * gaussian(mp, z, -1) * bracket


def v(mp: Any, a: Any, z: Any, derivative: bool | str) -> tuple[Any, bool]:
    if not z:  # DLMF 12.2.8 and 12.2.9
        x = (0.25 if derivative else 0.75) - a / 2
        value = 2 ** (1 - x) * mp.sinpi(x) * mp.rgamma(x)
        return value, not value
    if z.real < 0:  # DLMF 12.2.16, whose coefficients vanish exactly where they should
        (mirrored, is_exact_zero), weight = (
            v(mp, a, -z, derivative),
            mp.cospi(a) * mp.rgamma(0.5 - a),
        )
        value = add(
            mp, mp.sinpi(a) * mirrored, weight * u(mp, a, -z, derivative)[0] if weight else 0
        )
        return -value if derivative else value, is_exact_zero and not weight
    turned, is_exact_zero = u(mp, -a, -1j * z, derivative)  # DLMF 12.2.20
    value = mp.sqrt(2 / mp.pi) * mp.expjpi(a / 2 - 0.25) * (-1j * turned if derivative else turned)
    if gamma := mp.rgamma(0.5 - a):
        return add(mp, value, 1j * gamma * u(mp, a, z, derivative)[0]), False
    return value, is_exact_zero


def twice_hermite(
    n: int, z: Any, derivative: bool | str, last_sum: Callable[[Any, Any], Any]
) -> Any:
    """Return 2 exp(z²/4) D_n(z), or the same of D_n' (DLMF 12.7.2)."""
    below, value = 0, z**0
    for k in range(n):
        below, value = (
            value,
            (last_sum if k == n - 1 and not derivative else operator.add)(z * value, -k * below),
        )
    return last_sum(2 * n * below, -z * value) if derivative else 2 * value


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [ArbitraryPrecision()]

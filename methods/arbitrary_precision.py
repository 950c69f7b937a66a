"""The last resort: mpmath, at doubling precision until two results agree.

Their difference is the error estimate. Polynomial cases and z = 0 have closed forms, which find the exact zeros
that no precision would. The work is bounded; past the bound the best value comes back with a large error.
"""

import math
import os
import threading
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import BEYOND_RANGE, EPSILON
from pcfu.contracts import FORMS, Array, Form

PRECISIONS = (80, 160, 320, 640, 1280, 2560)  # bits; the last resolves the smallest double against the largest
MOST_TERMS, MOST_EXTRA_BITS = 3000, 3000  # for one series of mpmath's: about a second at worst
LARGEST_DEGREE = 2000  # of a Hermite polynomial that is summed exactly
LARGEST_ORDER = 1e18  # beyond it, a series would need more terms than allowed unless z is larger still


class ArbitraryPrecision:
    """mpmath at increasing precision."""

    name = "mpmath"
    complex_order = whole_plane = exact_order = last_resort = True
    forms = FORMS
    cost = 5000.0

    def is_valid(self, points: pcfu.Points) -> Array:
        return np.ones(len(points), bool)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        rows = []
        for a, a_low, z in zip(points.a.tolist(), points.a_low.tolist(), points.z.tolist(), strict=True):
            mp, lock = _context(os.getpid())
            with lock:
                rows.append(converged(mp, a, a_low, z, points.form))
        return pcfu.Approximation(*zip(*rows, strict=True))


@cache
def _context(process: int) -> tuple[Any, threading.Lock]:
    """Return a context that is not the user's. A forked process gets its own, with a lock that nobody holds."""
    import mpmath

    return mpmath.MPContext(), threading.Lock()


def converged(mp: Any, a: complex, a_low: float, z: complex, form: Form) -> tuple[complex, float, float]:
    """Return the mantissa, the error and the exponent."""
    order, argument = mp.fadd(a, a_low, exact=True), mp.convert(z if z.imag else z.real)
    # Bits that the exponent of exp(z²/4) z^-a takes away from its mantissa.
    headroom = int(max(0, 2 * mp.mag(argument), mp.mag(order)))
    value, error = None, math.inf
    for bits in PRECISIONS:
        mp.prec = bits + headroom
        try:
            better, is_exact_zero = wanted(mp, order, argument, form)
        except (ValueError, ArithmeticError, mp.NoConvergence):
            break
        if is_exact_zero:
            return (-1.0, 0.0, BEYOND_RANGE) if form.log else (0.0, 0.0, 0.0)
        if value is not None and better:
            error = float(abs(value / better - 1))
        value = better
        if error < EPSILON / 16:
            break
    if value is None:
        return math.nan, math.inf, 0.0
    if not value:  # zero at every precision: the logarithm of an exact 1, say
        return 0.0, 0.0 if bits == PRECISIONS[-1] else math.inf, 0.0
    shift = mp.mag(value)
    mantissa = complex(mp.ldexp(value.real, -shift), mp.ldexp(value.imag, -shift))
    return mantissa, error + EPSILON, float(max(-BEYOND_RANGE, min(shift, BEYOND_RANGE)))


def wanted(mp: Any, a: Any, z: Any, form: Form) -> tuple[Any, bool]:
    """Return the form's value, and whether it is the exact zero of a closed form."""
    if form.function == "V":  # DLMF 12.2.20
        turned = u(mp, mp.fneg(a, exact=True), -1j * z, form.derivative)[0] * (-1j if form.derivative else 1)
        value = 1j * mp.rgamma(mp.fsub(0.5, a, exact=True)) * u(mp, a, z, form.derivative)[0]
        value, is_exact_zero = value + mp.sqrt(2 / mp.pi) * mp.expjpi(a / 2 - 0.25) * turned, False
        if not z:  # DLMF 12.2.8 and 12.2.9
            first, second = (0.25, 0.75) if form.derivative else (0.75, 0.25)
            sine = mp.sinpi(mp.fsub(first, mp.ldexp(a, -1), exact=True))
            value = 2 ** (a / 2 + 0.5 - second + 0.5 * form.derivative * 2) * sine * mp.rgamma(first - a / 2)
            is_exact_zero = not value
    else:
        value, is_exact_zero = u(mp, a, z, form.derivative)
    value *= mp.exp(form.scale * z * z / 4)
    if not (mp.im(a) or mp.im(z)):
        value = mp.re(value)
    return mp.log(value) if form.log and value else value, is_exact_zero


def u(mp: Any, a: Any, z: Any, derivative: bool) -> tuple[Any, bool]:
    v = mp.fsub(-0.5, a, exact=True)
    if not z:  # DLMF 12.2.6 and 12.2.7
        gamma = mp.rgamma(mp.ldexp(mp.fsub(int(not derivative), v, exact=True), -1))
        return (-1) ** derivative * mp.sqrt(mp.pi) * 2 ** ((v + derivative) / 2) * gamma, not gamma
    if mp.isint(v) and 0 <= mp.re(v) <= LARGEST_DEGREE:
        re, im = hermite(int(mp.re(v)), Fraction(float(z.real)), Fraction(float(z.imag)), derivative)
        polynomial = mp.mpc(*(mp.mpf(part.numerator) / part.denominator for part in (re, im)))
        return polynomial * mp.exp(-z * z / 4), not polynomial
    limits = {"maxterms": MOST_TERMS, "maxprec": mp.prec + MOST_EXTRA_BITS}
    value = mp.pcfd(v, z, **limits)
    return z / 2 * value - mp.pcfd(mp.fadd(v, 1, exact=True), z, **limits) if derivative else value, False


def hermite(n: int, x: Fraction, y: Fraction, derivative: bool) -> tuple[Fraction, Fraction]:
    """Return the two parts of exp(z²/4) D_n(z), or of exp(z²/4) D_n'(z), exactly (DLMF 12.7.2)."""
    lower, upper = (Fraction(1), Fraction(0)), (x, y)
    for k in range(1, n + 1):
        (p, q), (re, im) = lower, upper
        lower, upper = upper, (x * re - y * im - k * p, x * im + y * re - k * q)
    p, q = lower
    return ((x * p - y * q) / 2 - upper[0], (x * q + y * p) / 2 - upper[1]) if derivative else lower


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [ArbitraryPrecision()]

"""U in Arb's ball arithmetic, at whatever precision is set. Each function's own file builds it from these.

Near the origin, and for polynomials, a solution is its initial values times two Kummer series (DLMF 12.7.12, 12.7.13):

    f(z) = exp(-σw/2) [f(0) M(¼ + σa/2, ½, σw) + f'(0) z M(¾ + σa/2, 3/2, σw)],    w = z²/2,  σ = ±1

Elsewhere U is Tricomi's function in the right half-plane (12.7.14), and the connection formulas do the rest.
w travels beside z because it is exact even where z is √2 or exp(-iπ/4) times a double.
"""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import acb, arb, ctx

from pcfu.contracts import Form
from pcfu.functions import function_named

Ball = Any
NEAR_ORIGIN = (
    50  # of |w|: up to here the two series cancel by less than Tricomi's expansion could reach
)
EXACT_DEGREE = (
    64  # polynomials up to it are summed exactly, since a logarithm may meet a value of exactly 1
)

_locks: dict[int, threading.RLock] = {}  # by process, since a forked one would inherit a held lock


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """python-flint has one precision for all threads."""
    with _locks.setdefault(os.getpid(), threading.RLock()), ctx.workprec(bits):
        yield


def weighted(weight: Ball, term: Callable[[], Ball]) -> Ball:
    return weight if weight.is_zero() else weight * term()


def kummer_pair(
    a: Ball, z: Ball, w: Ball, scale: int, sigma: int, at_0: Ball, slope_at_0: Ball
) -> Ball:
    even = weighted(at_0, lambda: (sigma * w).hypgeom_1f1(sigma * a / 2 + 0.25, 0.5))
    odd = weighted(slope_at_0 * z, lambda: (sigma * w).hypgeom_1f1(sigma * a / 2 + 0.75, 1.5))
    return ((scale - sigma) * w / 2).exp() * (even + odd)


def is_natural(n: Ball) -> bool:
    return bool(n.is_exact() and n.contains_integer() and n.real >= 0)


def small_degree(a: Ball) -> int | None:
    n = -0.5 - a
    return int(n.unique_fmpz()) if is_natural(n) and n.real <= EXACT_DEGREE else None


def hermite_polynomial(n: int, z: Ball, factor: int) -> Ball:
    """Return He_n for the factor 1, and H_n for 2."""
    below, value = acb(0), acb(1)
    for k in range(n):
        below, value = value, factor * (z * value - k * below)
    return value


def prefers_series(z: Ball, w: Ball, polynomial_degree: Ball) -> bool:
    side_unknown = any(part.contains(0) and not part.is_zero() for part in (z.real, z.imag))
    return bool(abs(w) < NEAR_ORIGIN or is_natural(polynomial_degree) or side_unknown)


def u(a: Ball, z: Ball, w: Ball, scale: int) -> Ball:
    """Return exp(scale z²/4) U(a, z)."""
    if (n := small_degree(a)) is not None:
        return ((scale - 1) * w / 2).exp() * hermite_polynomial(n, z, 1)
    if (
        z.is_zero() and (n := small_degree(1 - a)) is not None and n % 2 == 0
    ):  # DLMF 12.2.6, where it is rational
        return 1 / acb(math.prod(range(n + 1, 0, -2)))
    power = acb(2) ** (-a / 2 - 0.25)
    if prefers_series(z, w, -0.5 - a):  # DLMF 12.2.6 and 12.2.7
        at_0, slope_at_0 = (a / 2 + 0.75).rgamma(), -arb(2).sqrt() * (a / 2 + 0.25).rgamma()
        return arb.pi().sqrt() * power * kummer_pair(a, z, w, scale, 1, at_0, slope_at_0)
    if z.imag < 0:
        return u(a.conjugate(), z.conjugate(), w.conjugate(), scale).conjugate()
    if z.real < 0:  # DLMF 12.2.19
        weight = (2 * arb.pi()).sqrt() * (0.25 - a / 2).exp_pi_i() * (a + 0.5).rgamma()
        return (-a - 0.5).exp_pi_i() * u(a, -z, w, scale) + weight * u(-a, -1j * z, -w, -scale)
    return power * ((scale - 1) * w / 2).exp() * w.hypgeom_u(a / 2 + 0.25, 0.5)


def u_slope(a: Ball, z: Ball, w: Ball, scale: int) -> Ball:
    """DLMF 12.8.2."""
    return -weighted(z / 2, lambda: u(a, z, w, scale)) - weighted(
        a + 0.5, lambda: u(a + 1, z, w, scale)
    )


def order_derivative(f: Callable[[Ball], Ball], a: Ball) -> Ball:
    """Return a central difference. By Cauchy's estimates it errs by under 2 M h²/R³, if |f| ≤ M within R of a."""
    radius, h = arb(2) ** -(ctx.prec // 8), arb(2) ** -(3 * ctx.prec // 8)
    largest = abs(f(a + acb(arb(0, radius), arb(0, radius)))).upper()
    remainder = arb(0, 2 * largest * h * h / radius**3)
    return (f(a + h) - f(a - h)) / (2 * h) + acb(remainder, remainder)


def enclosure(a: Ball, z: Ball, form: Form) -> Ball:
    function, derivative, scale, log = form
    if isinstance(derivative, str):
        value = order_derivative(lambda order: enclosure(order, z, Form(function, False, scale)), a)
        value = -value if derivative == "degree" else value
        if function == "V" and z.real.is_zero() and is_natural(a - 0.5):
            # One of V(a, 0) and V'(a, 0) has a double zero here, so this is exactly even or odd in z.
            value = acb(value.real) if is_natural(a / 2 - 0.25) else acb(0, value.imag)
    else:
        value = function_named(function).in_balls(sys.modules[__name__], a, z, derivative, scale)
    if a.imag.is_zero() and z.imag.is_zero():
        value = acb(value.real)
    if log:
        return acb(arb.neg_inf()) if value.is_zero() else value.log()
    return value

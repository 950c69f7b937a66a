"""The zeros of U(a, z) in a disc, for real a (DLMF 12.11).

With v = -a - ½ > 0 there are ⌈v⌉ real zeros, which show as changes of sign. Unless v is whole, a string of complex
zeros runs off in each left quadrant, where the two terms of the connection formula cancel. To leading order, with
w = -z, r = √(w² + 4a) and f = v - max(⌊v⌋, -1), the k-th of them solves

    G(w) = wr/2 + 2a log((w + r)/2) - a = log |Γ(a + ½) / √(2π)| + iπ(f - 2k),    G'(w) = r

The argument principle counts them all again.
"""

import math
from typing import Any

import numpy as np

from ..contracts import Approximation, Array, MethodChoices, Strategy
from ..internal import DEFAULT_STRATEGY
from .search import MOST_ZEROS, Function, bisected, by_secants, real_number, sign_changes, values_of

LARGEST_ORDER = 1e5  # beyond it the circle needs too many points, even where it holds no zero
PHASE_STEP = (
    0.4  # radians of the function's phase from one point of the circle to the next, away from zeros
)
LARGEST_TURN = 1.0  # radians, beyond which a step of the circle is halved
MOST_HALVINGS = 20
FARTHEST_REAL_ZERO = (
    13.0  # beyond the turning point: for v a rounding past a whole number, exp(-x²/2) is about v
)


def zeros(
    a: Any,
    radius: Any,
    *,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
) -> Array:
    """Return every zero of U(a, z) with |z| ≤ radius, for a real a, as complex numbers in the order of their moduli.

    Raises:
        ArithmeticError: The argument principle counts another number of zeros than were found.
    """
    a, radius = real_number(a, "a", LARGEST_ORDER), real_number(radius, "radius", math.inf)
    if radius < 0:
        raise ValueError(f"radius must not be negative, and is {radius}")

    def f(z: Array) -> Approximation:
        return values_of(a, z, strategy=strategy, methods=methods)

    is_polynomial = a < 0 and math.fmod(a, 1) == -0.5
    inner = min(radius, 2 * math.sqrt(-a)) if is_polynomial else radius
    outer = inner + 2 / wave_number(a, inner)  # so that the circle can keep clear of the zeros
    pairs = 0 if is_polynomial else complex_pairs(a, outer)
    if (
        not 2 * pairs + min(max(-a, 0), outer * math.sqrt(abs(a)) * 2 / math.pi)
        <= 1.01 * MOST_ZEROS
    ):
        raise ValueError(
            f"a radius of {radius:g} holds more zeros than the limit of {MOST_ZEROS:,}"
        )

    guesses = complex_guesses(a, int(pairs))
    upper = by_secants(f, guesses, guesses + 1e-3 / wave_number(a, abs(guesses)), "zeros")
    found = np.concatenate([real_zeros(f, a, outer), upper.conj(), upper])
    found = found[np.lexsort((found.imag, found.real, abs(found)))]

    moduli = abs(found)
    rings = np.array([inner, *moduli[(moduli > inner) & (moduli < outer)], outer])
    circle = rings[np.argmax(np.diff(rings)) :][:2].mean()
    counted, inside = winding_number(f, a, circle), found[moduli < circle]
    if counted != len(inside) or len(np.unique(np.round(inside, 8))) != len(inside):
        raise ArithmeticError(
            f"found {len(inside)} zeros within {circle:g}, where the argument principle has {counted}"
        )
    return np.asarray(found[moduli <= radius])


def wave_number(a: float, size: Any) -> Any:
    """Return a bound on how fast the phase turns at |z| = size, away from zeros."""
    return np.hypot(size / 2, math.sqrt(abs(a) + 1))


def real_zeros(f: Function, a: float, radius: float) -> Array:
    if a >= -0.5:
        return np.empty(0)
    turning_point, step = (
        2 * math.sqrt(-a),
        1.5 / math.sqrt(-a),
    )  # by Sturm's theorem they are π/√(-a) apart or more
    first, last = -min(radius, turning_point + FARTHEST_REAL_ZERO), min(radius, turning_point)
    # The first bisection lands on the origin, where a zero may be exact or tiny.
    grid = step * (np.arange(math.floor(first / step) - 1, math.ceil(last / step) + 1) + 0.5)
    return by_secants(f, *bisected(f, *sign_changes(f, grid)), "zeros")


def exponent(a: float, w: Array) -> tuple[Array, Array]:
    """Return G and its derivative, in the fourth quadrant."""
    r = np.sqrt(w * w + 4 * a)
    return w * r / 2 + 2 * a * np.log((w + r) / 2) - a, r


def targets(a: float, k: Any) -> Any:
    """Return the value of G at the k-th zero."""
    v = -a - 0.5
    return (
        math.lgamma(a + 0.5)
        - math.log(2 * math.pi) / 2
        + 1j * np.pi * (v - max(math.floor(v), -1) - 2 * k)
    )


@np.errstate(all="ignore")
def complex_pairs(a: float, radius: float) -> float:
    """Return a little more than the number of zeros in the upper half-disc: k, where their string leaves it."""
    arc = radius * np.exp(-0.5j * np.pi * np.linspace(0, 1, 1001)[1:-1])
    excess = exponent(a, arc)[0] - targets(a, 0)
    crossing = min(int(np.sum(excess.real > 0)), len(arc) - 1)
    return float(
        np.maximum(-excess.imag[max(crossing - 1, 0) : crossing + 1].min() / (2 * np.pi), 0) + 2
    )


def complex_guesses(a: float, count: int) -> Array:
    """Follow each solution in from far out, where G(w) is about w²/2, so that Newton's method meets no cut."""
    if not count:
        return np.empty(0, complex)
    target = targets(a, np.arange(1, count + 1))
    detour = 1e3 * (abs(a) + 1)
    w = np.sqrt(2 * (target - 1j * detour))
    while detour > 0.01:
        value, slope = exponent(a, w)
        w, detour = w - (value - target + 1j * detour) / slope, detour / 1.5
    return np.asarray(-w)


def winding_number(f: Function, a: float, radius: float) -> int:
    """Count the zeros within a circle by the phase along its upper half, which the lower half mirrors."""

    def phases_at(angles: Array) -> Array:
        values = f(radius * np.exp(1j * angles))
        if not (values.error < 0.5).all():
            raise ArithmeticError(
                f"the zeros cannot be counted: the methods cannot tell the phase at |z| = {radius:g}"
            )
        return np.asarray(np.angle(values.value))

    angles = np.linspace(0, np.pi, 8 + int(np.pi * radius * wave_number(a, radius) / PHASE_STEP))
    phases = phases_at(angles)
    for _ in range(MOST_HALVINGS):
        turns = (np.diff(phases) + np.pi) % (2 * np.pi) - np.pi
        if not len(steep := np.flatnonzero(abs(turns) > LARGEST_TURN)):
            return round(float(turns.sum()) / np.pi)
        middles = (angles[steep] + angles[steep + 1]) / 2
        angles, phases = (
            np.insert(angles, steep + 1, middles),
            np.insert(phases, steep + 1, phases_at(middles)),
        )
    raise ArithmeticError(
        f"the zeros cannot be counted: one that was not found lies on |z| = {radius:g}"
    )

"""The last resort: ball arithmetic, at a precision that doubles until the ball is small.

The error is the ball's radius, so it is a proof and not an estimate. `parts.balls` has the formulas. Arb cuts each
series after a number of terms that the precision sets, so the last precision bounds the work. It is chosen by how
far the terms can grow, and the predicate admits only points for which that is affordable.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import BEYOND_RANGE, EPSILON
from pcfu.contracts import ALL_FORMS, Array, Form
from pcfu.functions import function_named

GOAL_BITS = 60
FIRST_PRECISION = (
    192  # bits: the goal, what the nearest double to a zero cancels, and a small series
)
SPARE_PRECISION = 8192  # enough for the square of the smallest double over that of the largest
BITS_PER_NAT = (
    3.0  # of growth: 1.44, and twice that where the result is as small as the terms are large
)
MOST_GROWTH = 1.5e5  # nats; it covers |a|, |z| ≤ 1e4
VANISHING_BITS = 1100  # below the larger part, where a double has only zero
LARGEST_ORDER = 1e30  # beyond it no exponent of a result could be told


class Arb:
    """Ball arithmetic at increasing precision."""

    name = "arb"
    complex_order = whole_plane = exact_order = last_resort = True
    forms = ALL_FORMS
    cost = 200.0

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = abs(points.a), abs(points.z)
        return (growth(a, z, points.form) < MOST_GROWTH) & (a < LARGEST_ORDER)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        triples = zip(points.a.tolist(), points.a_low.tolist(), points.z.tolist(), strict=True)
        rows = [
            rounded(self.enclose(a, a_low, z, points.form, GOAL_BITS)) for a, a_low, z in triples
        ]
        return pcfu.Approximation(*zip(*rows, strict=True))

    def enclose(self, a: Any, a_low: float, z: Any, form: Form, bits: int) -> Any:
        """Return a ball for the order a + a_low, good to `bits` if that is within reach. a and z may be exact balls."""
        from flint import acb

        from .parts.balls import enclosure, working_precision

        a, z = acb(a), acb(z)
        for precision in precisions(a, z, form, bits):
            with working_precision(precision):
                ball = enclosure(a + a_low, z, form)
            if (
                ball.is_zero()
                or is_minus_infinity(ball)
                or (ball.is_finite() and ball.rel_accuracy_bits() >= bits)
            ):
                break
        return ball


def precisions(a: Any, z: Any, form: Form, bits: int) -> Iterator[int]:
    precision = FIRST_PRECISION + 2 * (bits - GOAL_BITS)
    yield precision
    with np.errstate(all="ignore"):
        nats = float(np.fmin(growth(np.abs(complex(a)), np.abs(complex(z)), form), MOST_GROWTH))
    last = SPARE_PRECISION + 4 * bits + int(BITS_PER_NAT * nats)
    while precision < last:
        precision = min(2 * precision, last)
        yield precision


def growth(a: Any, z: Any, form: Form) -> Any:
    """Return how far the terms of the convergent series grow, or those of the asymptotic one where it holds."""
    z = function_named(form.function).stretch * z
    square = z * z
    return np.where(
        square > np.maximum(12 * a, 2 * SPARE_PRECISION),
        (2 * a / z) ** 2,
        square / 2 + 2 * np.sqrt(a) * z,
    )


def is_minus_infinity(ball: Any) -> bool:
    """Tell the logarithm of an exact zero."""
    return bool(ball.is_exact() and not ball.is_finite() and ball.real < 0)


def rounded(ball: Any) -> tuple[complex, float, float]:
    """Return the mantissa, the error and the exponent."""
    if ball.is_zero():
        return 0.0, 0.0, 0.0
    if is_minus_infinity(ball):
        return -1.0, 0.0, BEYOND_RANGE
    if not ball.is_finite() or ball.contains(0):
        return math.nan, math.inf, 0.0
    parts = ball.real.mid(), ball.imag.mid(), ball.real.rad(), ball.imag.rad()
    binary = [tuple(map(int, part.man_exp())) for part in parts]
    exponent = max(digits.bit_length() + power for digits, power in binary if digits)
    # Python rounds a quotient of whole numbers correctly, however long they are.
    re, im, re_radius, im_radius = (
        digits / 2 ** (exponent - power)
        if digits and exponent - power < digits.bit_length() + VANISHING_BITS
        else 0.0
        for digits, power in binary
    )
    error = math.hypot(re_radius, im_radius) / math.hypot(re, im)
    return complex(re, im), error + EPSILON, float(max(-BEYOND_RANGE, min(exponent, BEYOND_RANGE)))


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Arb()]

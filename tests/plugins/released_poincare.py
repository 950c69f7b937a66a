"""The Poincaré expansion for large |z| (DLMF 12.9.1; Dunster, Gil and Segura, section 2.3.2).

    U(a, z) ~ z^(-a-½) exp(-z²/4) Σ (-1)^s (a+½)_{2s} / (s! (2z²)^s)

It is summed until a term is negligible, or to its smallest term among the first 50. The error
estimate is the first term left out, times the factor that DLMF 13.7(ii) gives for the imaginary
axis, plus the roundings of the terms.
"""

import math

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    Scaled,
    exp,
    inverse,
    kernel,
    log,
    log_error,
    routine,
    scaled_by,
    times,
    widened,
)
from pcfu.contracts import Array

MOST_TERMS = 50  # the paper's
RADIUS, SLOPE = 10.0, 0.2  # beyond |z| = RADIUS + SLOPE |a|, 50 terms reach about 1e-13
LARGEST_RATIO = 2.0  # |a/z|: the terms cancel by exp(|a/z|²)
LARGEST_ARGUMENT = 1e7  # beyond it double-double no longer holds z²/4 to 1e-16
MARGIN = 1e-3  # of the last term under rtol


class Poincare:
    """The asymptotic series in 1/z², up to 50 terms."""

    name = "released-poincare"
    complex_order = True
    cost = 0.5

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = abs(points.a), abs(points.z)
        return (z > RADIUS + SLOPE * a) & (a < LARGEST_RATIO * z) & (z < LARGEST_ARGUMENT)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        return pcfu.Approximation(*solve(points.a, points.z, rtol * MARGIN))


@routine
def prefactor(a: complex, z: complex) -> Scaled:
    exponent = scaled_by(widened(z) * z, -0.25) - (widened(a) + 0.5) * log(widened(z), DOUBLE)
    return exp(exponent, (abs(a) + 1) * log_error(DOUBLE), DOUBLE)


@routine
def series(a: complex, z: complex, tolerance: float) -> tuple[complex, float]:
    """Return the sum and its relative error."""
    step, term, total, rounding = -0.5 * inverse(z * z), 1 + 0j, 0j, 0.0
    best, best_error = 1 + 0j, math.inf
    for s in range(MOST_TERMS):
        total += term
        rounding += EPSILON * (3 * s * abs(term) + abs(total) / 2)
        term *= (a + (2 * s + 0.5)) * (a + (2 * s + 1.5)) * step / (s + 1)
        truncation = 2 * abs(term) * math.sqrt(math.pi * (s + 2) / 2)
        if truncation + rounding < best_error:
            best, best_error = total, truncation + rounding
        if truncation < tolerance * abs(total):
            return total, (truncation + rounding) / abs(total)
    return best, best_error / abs(best)


@kernel
def solve(a: Array, z: Array, tolerance: float) -> tuple[Array, Array, Array]:
    value, error, exponent = np.empty(len(z), np.complex128), np.empty(len(z)), np.empty(len(z))
    for i in range(len(z)):
        total, total_error = series(a[i], z[i], tolerance)
        value[i], exponent[i], error[i] = times(prefactor(a[i], z[i]), total, total_error + EPSILON)
    return value, error, exponent


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Poincare()]

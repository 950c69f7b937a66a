"""The integral along a vertical path by the saddle point (DLMF 12.5.6; Dunster, Gil and Segura, section 2.2).

With α = a + ½, the saddle t₀ = (z + √(z²+4α))/2, c = t₀ + δ and m = c - z:

    U(a, z) = exp(m²/2 - z²/4) c^(-α) / √(2π) ∫ exp(-s²/2 + ims - α log(1 + is/c)) ds

The shift δ keeps the path clear of the branch point t = 0; without it the rule diverges near the imaginary
axis. The trapezoidal rule halves its step until two sums agree. The error estimate is their difference, the
integrand at the ends, and the roundings of the exponent weighted by the integrand's size.
"""

import math

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Number,
    Scaled,
    exp,
    formula,
    kernel,
    lanes_from,
    like,
    log,
    log_error,
    power_of_two,
    routine,
    scaled_by,
    sqrt,
    times,
    times_i,
    widened,
)
from pcfu.contracts import Array

SHIFT, HALF_WIDTH = 1.0, 15.0  # the paper's δ, and its range of s
FIRST_NODES = 128  # a step of 0.23, fine enough that two successive sums cannot alias alike
HALVINGS = 5  # the predicate needs 3
LARGEST_ORDER = 22.0  # beyond it the second saddle nears the end of the range, or the integrand cancels
LARGEST_ARGUMENT = 1e7  # beyond it double-double no longer holds z²/4 to 1e-16
MARGIN = 1e-2  # of the last difference under rtol

# In order of use: the first rule's nodes, then the midpoints that each halving adds.
NODES = HALF_WIDTH * np.concatenate(
    [np.arange(-FIRST_NODES, FIRST_NODES, 2) / FIRST_NODES]
    + [np.arange(1 - count, count, 2) / count for count in FIRST_NODES * 2 ** np.arange(HALVINGS)]
)


class SaddleTrapezoid:
    """The trapezoidal rule on a vertical path by the saddle point."""

    name = "saddle-trapezoid"
    complex_order = True
    cost = 8.0

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = points.a, points.z
        # With a complex order on the other side, the vertical path climbs far above the saddle.
        return (abs(a) <= LARGEST_ORDER) & (abs(z) < LARGEST_ARGUMENT) & ((z * z + 4 * a).imag >= 0)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        return pcfu.Approximation(*solve(points.a, points.z, rtol * MARGIN))


@formula
def integrand(s: Number, alpha: Number, m: Number, c: Number) -> tuple[Number, Number]:
    """Return the integrand, and its absolute error in roundoffs."""
    logarithm = log(times_i(1.0 / c) * s + 1.0, DOUBLE)
    mantissa, exponent, _ = exp(widened((times_i(m) - 0.5 * s) * s - alpha * logarithm), 0.0, DOUBLE)
    value = scaled_by(mantissa, power_of_two(exponent))
    return value, abs(value) * (2.0 + abs(s) * (0.5 * abs(s) + abs(m)) + abs(alpha) * (0.5 + abs(logarithm)))


@formula
def path_centre(a: Number, z: Number) -> Number:
    return 0.5 * (z + sqrt(z * z + 4.0 * (a + 0.5))) + SHIFT


@routine
def sum_over(first: int, stop: int, alpha: complex, m: complex, c: complex, lanes: Array) -> tuple[complex, float]:
    """Sum the integrand and its errors over NODES[first:stop]. `lanes` is room for one vector."""
    at = lanes_from(0, LANES)
    values, errors = like(0j, NODES[at]), like(0.0, NODES[at])
    for start in range(first, stop, LANES):
        value, error = integrand(NODES[lanes_from(start, stop)], alpha, m, c)
        values, errors = values + value, errors + error
    lanes[at] = errors
    rounding = lanes.sum().real
    lanes[at] = values
    return lanes.sum(), rounding


@routine
def recursive_trapezoid(
    alpha: complex, m: complex, c: complex, tolerance: float, lanes: Array
) -> tuple[complex, float]:
    """Return the integral and its relative error."""
    count, total, rounding, change = 0, 0j, 0.0, math.inf
    for _ in range(HALVINGS + 1):
        added, added_rounding = sum_over(count, max(2 * count, FIRST_NODES), alpha, m, c, lanes)
        change = abs(added - total) if count else math.inf
        count, total, rounding = max(2 * count, FIRST_NODES), total + added, rounding + added_rounding * EPSILON
        if change < max(tolerance * abs(total), rounding):
            break
    step = 2 * HALF_WIDTH / count
    tails = abs(integrand(-HALF_WIDTH, alpha, m, c)[0]) + abs(integrand(HALF_WIDTH, alpha, m, c)[0])
    return total * step, (change + rounding + tails / step) / abs(total)


@routine
def integral(a: complex, z: complex, tolerance: float, lanes: Array) -> Scaled:
    c = path_centre(a, z)
    m = widened(c) - z
    exponent = scaled_by(m * m, 0.5) - scaled_by(widened(z) * z, 0.25) - (widened(a) + 0.5) * log(widened(c), DOUBLE)
    value, error = recursive_trapezoid(a + 0.5, c - z, c, tolerance, lanes)
    prefactor = exp(exponent, (abs(a) + 1) * log_error(DOUBLE), DOUBLE)
    return times(prefactor, value / math.sqrt(2 * math.pi), error + 4 * EPSILON)


@kernel
def solve(a: Array, z: Array, tolerance: float) -> tuple[Array, Array, Array]:
    value, error, exponent = np.empty(len(z), np.complex128), np.empty(len(z)), np.empty(len(z))
    lanes = np.empty(LANES, np.complex128)
    for i in range(len(z)):
        value[i], exponent[i], error[i] = integral(a[i], z[i], tolerance, lanes)
    return value, error, exponent


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [SaddleTrapezoid()]

"""The integral along a vertical path by the saddle point (DLMF 12.5.6; Dunster, Gil and Segura, section 2.2).

With α = a + ½, the saddle t₀ = (z + √(z²+4α))/2, c = t₀ + δ and m = c - z:

    U(a, z) = exp(m²/2 - z²/4) c^(-α) / √(2π) ∫ exp(-s²/2 + ims - α log(1 + is/c)) ds

The shift δ keeps the path clear of the branch point t = 0; without it the rule diverges near the imaginary
axis. The trapezoidal rule halves its step until two sums agree. The error estimate is their difference, the
integrand at the ends, and the roundings of the exponent weighted by the integrand's size.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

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
    on_stack,
    power_of_two,
    routine,
    scaled_by,
    sqrt,
    times,
    times_i,
    widened,
)
from pcfu.contracts import Array, require

SHIFT, HALF_WIDTH = 1.0, 15.0  # the paper's δ, and its range of s
MOST_SHIFT, MOST_HALF_WIDTH = 10.0, 60.0  # a larger shift cancels every digit, and a wider range adds only zeros
FIRST_NODES = 128  # a step of 0.23 on the paper's range, fine enough that two successive sums cannot alias alike
HALVINGS = 5  # the predicate needs 3
LARGEST_ORDER = 22.0  # beyond it the integrand cancels
TAIL = 5.6  # of s, that must lie beyond the second saddle, which is up to 2√|a| from the first
CLEARANCE = 0.5  # of the path from the branch point, for which HALVINGS suffice
LARGEST_ARGUMENT = 1e7  # beyond it double-double no longer holds z²/4 to 1e-16
MARGIN = 1e-2  # of the last difference under rtol


@dataclass(frozen=True)
class SaddleTrapezoid:
    """The trapezoidal rule on a vertical path `shift` right of the saddle point, for |s| ≤ `half_width`."""

    shift: float = SHIFT
    half_width: float = HALF_WIDTH

    name = "saddle-trapezoid"
    complex_order = True
    cost = 8.0

    def __post_init__(self) -> None:
        require(self, "shift", 0, MOST_SHIFT)
        require(self, "half_width", 1, MOST_HALF_WIDTH)

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = points.a, points.z
        valid: Array = (abs(a) <= LARGEST_ORDER) & (2 * np.sqrt(abs(a)) + TAIL <= self.half_width)
        if self.shift < CLEARANCE:
            valid &= (z + np.sqrt(z * z + 4 * a + 2)).real / 2 + self.shift >= CLEARANCE
        # With a complex order on the other side, the vertical path climbs far above the saddle.
        return valid & (abs(z) < LARGEST_ARGUMENT) & ((z * z + 4 * a).imag >= 0)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        nodes = nested_nodes(float(self.half_width))
        return pcfu.Approximation(*solve(points.a, points.z, float(self.shift), nodes, rtol * MARGIN))


@lru_cache(maxsize=16)
def nested_nodes(half_width: float) -> Array:
    """Return the first rule's nodes, then the midpoints that each halving adds."""
    first = FIRST_NODES * math.ceil(half_width / HALF_WIDTH)
    midpoints = [np.arange(1 - count, count, 2) / count for count in first * 2 ** np.arange(HALVINGS)]
    return half_width * np.concatenate([np.arange(-first, first, 2) / first, *midpoints])


@formula
def integrand(s: Number, alpha: Number, m: Number, c: Number) -> tuple[Number, Number]:
    """Return the integrand, and its absolute error in roundoffs."""
    logarithm = log(times_i(1.0 / c) * s + 1.0, DOUBLE)
    mantissa, exponent, _ = exp(widened((times_i(m) - 0.5 * s) * s - alpha * logarithm), 0.0, DOUBLE)
    value = scaled_by(mantissa, power_of_two(exponent))
    return value, abs(value) * (2.0 + abs(s) * (0.5 * abs(s) + abs(m)) + abs(alpha) * (0.5 + abs(logarithm)))


@routine
def sum_over(nodes: Array, alpha: complex, m: complex, c: complex) -> tuple[complex, float]:
    """Sum the integrand and its errors over nodes that fill whole vectors."""
    at, lanes = lanes_from(0, LANES), on_stack(LANES, np.complex128)
    values, errors = like(0j, nodes[at]), like(0.0, nodes[at])
    for start in range(0, len(nodes), LANES):
        value, error = integrand(nodes[lanes_from(start, len(nodes))], alpha, m, c)
        values, errors = values + value, errors + error
    lanes[at] = errors
    rounding = lanes.sum().real
    lanes[at] = values
    return lanes.sum(), rounding


@routine
def recursive_trapezoid(
    alpha: complex, m: complex, c: complex, nodes: Array, tolerance: float
) -> tuple[complex, float]:
    """Return the integral and its absolute error."""
    count, total, rounding, change = 0, 0j, 0.0, math.inf
    while count < len(nodes) and not change < max(tolerance * abs(total), rounding):
        stop = max(2 * count, len(nodes) >> HALVINGS)
        added, added_rounding = sum_over(nodes[count:stop], alpha, m, c)
        change = abs(added - total) if count else math.inf
        count, total, rounding = stop, total + added, rounding + added_rounding * EPSILON
    step = -2 * nodes[0] / count
    return total * step, (change + rounding) * step


@routine
def integral(a: complex, z: complex, shift: float, nodes: Array, tolerance: float) -> Scaled:
    alpha, half_width = a + 0.5, -nodes[0]
    r = sqrt(z * z + 4.0 * alpha)
    c = 0.5 * (z + r) + shift
    m = widened(c) - z
    exponent = scaled_by(m * m, 0.5) - scaled_by(widened(z) * z, 0.25) - (widened(a) + 0.5) * log(widened(c), DOUBLE)
    value, error = recursive_trapezoid(alpha, c - z, c, nodes, tolerance)
    for s in (-half_width, half_width, min(-r.imag, -half_width)):  # the ends, and a second saddle beyond them
        error += abs(integrand(s, alpha, c - z, c)[0])
    prefactor = exp(exponent, (abs(a) + 1) * log_error(DOUBLE), DOUBLE)
    return times(prefactor, value / math.sqrt(2 * math.pi), error / abs(value) + 4 * EPSILON)


@kernel
def solve(a: Array, z: Array, shift: float, nodes: Array, tolerance: float) -> tuple[Array, Array, Array]:
    value, error, exponent = np.empty(len(z), np.complex128), np.empty(len(z)), np.empty(len(z))
    for i in range(len(z)):
        value[i], exponent[i], error[i] = integral(a[i], z[i], shift, nodes, tolerance)
    return value, error, exponent


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [SaddleTrapezoid()]

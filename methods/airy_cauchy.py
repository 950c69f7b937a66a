"""The Airy-type expansions around the turning point z̃ = 1 (Dunster, Gil and Segura, section 2.1).

    𝓐 ~ Σ u^(-2s) ∮ Â_s(t) dt / (2πi (t-z̃)),    𝓑 ~ u^(-4/3) Σ u^(-2s) ∮ B̂_s(t) dt / (2πi (t-z̃)),    |t-1| = 1

The trapezoidal rule runs over stored values, and is divided by the same rule for the constant 1, which keeps
it accurate up to the contour. `parts.airy_form` makes U of the results. The error estimate is the last term's
largest size on the contour, the difference from the rule with half the nodes, and the roundings of the sums.
"""

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON, inverse, kernel, squared_modulus
from pcfu.contracts import Array

from .coefficients import stored
from .parts.airy_form import assembled, distance_to_turning_point, in_range, variables_at


def whole_contour(name: str) -> Array:
    upper = stored("airy", name).view(np.complex128)
    return np.concatenate([upper, upper[::-1].conj()])


OFFSETS = whole_contour("offsets").ravel()  # t - 1
VALUES = np.array([whole_contour("a"), whole_contour("b")])  # by function, node and s
LARGEST = abs(VALUES).max(axis=(0, 1))  # by s; it bounds the term inside the contour too

RADIUS = 0.9  # of |z̃-1|: keeps z̃ clear of the nodes, and overlaps airy-uniform for every order
MARGIN = 1e-3  # of the last term under rtol
SUM_ROUNDINGS = 4.0  # relative to the sum in absolute value


class AiryCauchy:
    """Airy-type expansions for large |a|, by Cauchy integrals around the turning point."""

    name = "airy-cauchy"
    family = "airy"
    cost = 5.0

    def is_valid(self, points: pcfu.Points) -> Array:
        return in_range(points) & (distance_to_turning_point(points) <= RADIUS)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        at = variables_at(points)
        sums, errors = cauchy_integrals(at.u, at.offset, rtol * MARGIN)
        factors = np.array([np.ones(len(points)), 1 / (at.u * np.cbrt(at.u))])
        return assembled(points, at, factors * sums, factors * errors)


@kernel
def cauchy_integrals(u: Array, offset: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the rows Σ Â_s/u^2s and Σ B̂_s/u^2s at z̃ = 1 + offset, and their absolute errors."""
    sums, errors = np.empty((2, len(u)), np.complex128), np.empty((2, len(u)))
    weights = np.empty(len(OFFSETS), np.complex128)
    for i in range(len(u)):
        step, last = 1 / (u[i] * u[i]), 1
        while last < len(LARGEST) - 1 and LARGEST[last] * step**last > tolerance:
            last += 1
        even_weight, odd_weight, spread = 0j, 0j, 0.0
        for j in range(len(OFFSETS)):
            weights[j] = OFFSETS[j] * inverse(OFFSETS[j] - offset[i])
            even_weight, odd_weight = odd_weight + weights[j], even_weight
            spread += np.sqrt(squared_modulus(weights[j]))
        spread /= abs(even_weight + odd_weight)
        for row in range(2):
            # Only the departure from one stored value is summed, so that the sum's roundings stay small.
            base, even, odd = VALUES[row, len(OFFSETS) // 4, 0], 0j, 0j
            for j in range(len(OFFSETS)):
                tail = 0j
                for s in range(last, 0, -1):
                    tail = (tail + VALUES[row, j, s]) * step
                even, odd = odd + weights[j] * (VALUES[row, j, 0] - base + tail), even
            sums[row, i] = base + (even + odd) * inverse(even_weight + odd_weight)
            quadrature = abs(even * inverse(even_weight) - odd * inverse(odd_weight))
            errors[row, i] = LARGEST[last] * step**last + quadrature + SUM_ROUNDINGS * EPSILON * spread * abs(base)
    return sums, errors


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [AiryCauchy()]

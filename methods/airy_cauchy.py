"""The Airy-type expansions around the turning point z̃ = 1 (Dunster, Gil and Segura, section 2.1).

    𝓐 ~ Σ u^(-2s) ∮ Â_s(t) dt / (2πi (t-z̃)),    𝓑 ~ u^(-4/3) Σ u^(-2s) ∮ B̂_s(t) dt / (2πi (t-z̃)),    |t-1| = 1

The trapezoidal rule runs over stored values, and is divided by the same rule for the constant 1, which keeps
it accurate up to the contour. `parts.airy_form` makes U of the results. The error estimate is the last term's
largest size on the contour, the difference from the rule with half the nodes, and the roundings of the sums.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON, inverse, kernel, squared_modulus
from pcfu.contracts import Array, require

from .coefficients import MOST_NODES, MOST_TERMS, NODES, TERMS, Contour, airy_contour
from .parts.airy_form import assembled, distance_to_turning_point, in_range, variables_at

RADIUS = 0.9  # of |z̃-1|: keeps z̃ clear of the nodes, and overlaps airy-uniform for every order
MARGIN = 1e-3  # of the last term under rtol
SUM_ROUNDINGS = 4.0  # of NODES terms, relative to their sum in absolute value


@dataclass(frozen=True)
class AiryCauchy:
    """Airy-type expansions for large |a|, up to s = `terms`, by Cauchy integrals over `nodes` nodes."""

    terms: int = TERMS
    nodes: int = NODES

    name = "airy-cauchy"
    family = "airy"
    cost = 5.0

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)
        require(self, "nodes", 8, MOST_NODES, step=2)

    def is_valid(self, points: pcfu.Points) -> Array:
        return in_range(points, self.terms) & (distance_to_turning_point(points) <= RADIUS)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        at = variables_at(points)
        sums, errors = cauchy_integrals(at.u, at.offset, airy_contour(self.terms, self.nodes), rtol * MARGIN)
        factors = np.array([np.ones(len(points)), 1 / (at.u * np.cbrt(at.u))])
        return assembled(points, at, factors * sums, factors * errors)


@kernel
def cauchy_integrals(u: Array, offset: Array, contour: Contour, tolerance: float) -> tuple[Array, Array]:
    """Return the rows Σ Â_s/u^2s and Σ B̂_s/u^2s at z̃ = 1 + offset, and their absolute errors."""
    sums, errors = np.empty((2, len(u)), np.complex128), np.empty((2, len(u)))
    nodes, values, largest = contour
    weights, roundings = np.empty(len(nodes), np.complex128), SUM_ROUNDINGS * np.sqrt(max(len(nodes) / NODES, 1))
    for i in range(len(u)):
        step, last = 1 / (u[i] * u[i]), 1
        while last < len(largest) - 1 and largest[last] * step**last > tolerance:
            last += 1
        even_weight, odd_weight, spread = 0j, 0j, 0.0
        for j in range(len(nodes)):
            weights[j] = nodes[j] * inverse(nodes[j] - offset[i])
            even_weight, odd_weight = odd_weight + weights[j], even_weight
            spread += np.sqrt(squared_modulus(weights[j]))
        spread /= abs(even_weight + odd_weight)
        for row in range(2):
            # Only the departure from one stored value is summed, so that the sum's roundings stay small.
            base, even, odd = values[row, len(nodes) // 4, 0], 0j, 0j
            for j in range(len(nodes)):
                tail = 0j
                for s in range(last, 0, -1):
                    tail = (tail + values[row, j, s]) * step
                even, odd = odd + weights[j] * (values[row, j, 0] - base + tail), even
            sums[row, i] = base + (even + odd) * inverse(even_weight + odd_weight)
            quadrature = abs(even * inverse(even_weight) - odd * inverse(odd_weight))
            errors[row, i] = largest[last] * step**last + quadrature + roundings * EPSILON * spread * abs(base)
    return sums, errors


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [AiryCauchy()]

"""The Airy-type expansions around the turning point z̃ = 1 (Dunster, Gil and Segura, section 2.1).

    𝓐 ~ Σ u^(-2s) ∮ Â_s(t) dt / (2πi (t-z̃)),    𝓑 ~ u^(-4/3) Σ u^(-2s) ∮ B̂_s(t) dt / (2πi (t-z̃)),    |t-1| = 1

The trapezoidal rule runs over stored values, and is divided by the same rule for the constant 1, which keeps
it accurate up to the contour. `parts.airy_form` makes U of the results. The error estimate is the last term's
largest size on the contour, the difference from the rule with half the nodes, and the roundings of the sums.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import (
    EPSILON,
    LANES,
    Number,
    any_lane,
    conj,
    fused,
    kernel,
    lanes_from,
    like,
    on_stack,
    routine,
    sqrt,
    squared_modulus,
    where,
)
from pcfu.contracts import DETAILS, Array, require

from .coefficients import MOST_NODES, MOST_TERMS, NODES, TERMS, airy_contour
from .parts.airy_form import (
    Coefficient,
    assemble,
    distance_to_turning_point,
    in_range,
    smallest_order,
    variables_at,
)

RADIUS = 0.9  # of |z̃-1|: keeps z̃ clear of the nodes, and overlaps airy-uniform for every order
MARGIN = 1e-3  # of the last term under rtol
SUM_ROUNDINGS = 4.0  # of NODES terms, relative to their sum in absolute value


@dataclass(frozen=True)
class AiryCauchy(pcfu.CompiledMethod):
    """Airy-type expansions for large |a|, up to s = `terms`, by Cauchy integrals over `nodes` nodes."""

    terms: int = TERMS
    nodes: int = NODES

    name = "airy-cauchy"
    family = "airy"
    cost = 0.8
    work_unit = "terms at nodes"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)
        require(self, "nodes", 8, MOST_NODES, step=2)

    def entry(self, rtol: float) -> pcfu.Entry:
        parameters = smallest_order(self.terms), rtol * MARGIN
        return pcfu.Entry(solve, parameters, table_for(self.terms, self.nodes), is_inside, DETAILS)


@lru_cache(maxsize=32)
def table_for(terms: int, nodes: int) -> Array:
    """Return complex numbers as pairs: for each node a row with t - 1, and then Â_s and B̂_s for each s.

    Only the departure from one stored value is summed, so that the sum's roundings stay small. A last row has
    those two values at s = 0, and the largest size on the contour for each further s.
    """
    offsets, values, largest = airy_contour(terms, nodes)
    rows = np.zeros((nodes + 1, 2 * terms + 3), complex)
    rows[:-1, 0], rows[:-1, 1::2], rows[:-1, 2::2] = offsets, *values
    rows[-1, 1::2], rows[-1, 1:3] = largest, values[:, nodes // 4, 0]
    rows[:-1, 1:3] -= rows[-1, 1:3]
    return rows.view(np.float64)


@routine
def stored(table: Array, row: int, column: int) -> complex:
    return complex(table[row, 2 * column], table[row, 2 * column + 1])


@routine
def is_inside(point: Any, parameters: Array) -> bool:
    return (
        in_range(point, parameters[0])
        and distance_to_turning_point(point.a.real, point.z) <= RADIUS
    )


@routine
def needed_powers(
    u: Number, table: Array, tolerance: float, powers: Array
) -> tuple[int, Number, Number]:
    """Fill in u^-2s, or zero past a point's last term. Return the last s of any, and each one's with its term."""
    powers[0], last, term, s = like(1.0, u), like(0.0, u), like(math.inf, u), 0
    while s < len(powers) - 1 and any_lane(term > tolerance):
        s += 1
        powers[s] = where(term > tolerance, powers[s - 1] / (u * u), 0.0)
        last, term = where(
            term > tolerance,
            (s, powers[s] * stored(table, len(table) - 1, 2 * s + 1).real),
            (last, term),
        )
    return s, last, term


@routine
def half_rule(offset: Number, table: Array, first: int, powers: Array) -> tuple[Number, ...]:
    """Return the rule on every other node for 𝓐, 𝓑 and 1, and the last in absolute value."""
    zero = like(0.0, offset)
    a_sum, b_sum, weights, spread = zero, zero, zero, zero.real
    for j in range(first, len(table) - 1, 2):
        gap = stored(table, j, 0) - offset
        closeness = 1.0 / squared_modulus(gap)
        weight, a_value, b_value = stored(table, j, 0) * conj(gap) * closeness, zero, zero
        for s in range(len(powers) - 1, -1, -1):
            a_value = fused(stored(table, j, 2 * s + 1), powers[s], a_value)
            b_value = fused(stored(table, j, 2 * s + 2), powers[s], b_value)
        a_sum, b_sum = a_sum + weight * a_value, b_sum + weight * b_value
        weights, spread = weights + weight, spread + sqrt(closeness)
    return a_sum, b_sum, weights, spread


@routine
def barycentric(
    even: tuple[Any, ...], odd: tuple[Any, ...], k: int, table: Array, last_term: Number
) -> Coefficient:
    """Return Σ Â_s/u^2s for k = 0, and Σ B̂_s/u^2s for k = 1."""
    base, weights = stored(table, len(table) - 1, 1 + k), even[2] + odd[2]
    even_sum, odd_sum = (even[1], odd[1]) if k else (even[0], odd[0])
    roundings = SUM_ROUNDINGS * math.sqrt(max((len(table) - 1) / NODES, 1)) * EPSILON * abs(base)
    quadrature, spread = (
        abs(even_sum / even[2] - odd_sum / odd[2]),
        (even[3] + odd[3]) / abs(weights),
    )
    return Coefficient(
        (even_sum + odd_sum) / weights + base, last_term + quadrature, roundings * spread
    )


@kernel
def solve(batch: pcfu.Batch) -> None:
    table = batch.table
    powers = on_stack(table.shape[1] // 4, batch.a_low[lanes_from(0, len(batch.z))])
    for start in range(0, len(batch.z), LANES):
        at = lanes_from(start, len(batch.z))
        there = variables_at(batch.a[at], batch.z[at])
        most, last, last_term = needed_powers(there.u, table, batch.parameters[1], powers)
        even = half_rule(there.offset, table, 0, powers[: most + 1])
        odd = half_rule(there.offset, table, 1, powers[: most + 1])
        p, (value, truncation, rounding) = (
            barycentric(even, odd, 0, table, last_term),
            barycentric(even, odd, 1, table, last_term),
        )
        # On the contour and outside it, the integrals are not the functions.
        p = Coefficient(p.value, where(abs(there.offset) < 1.0, p.truncation, math.inf), p.rounding)
        factor = 1.0 / (there.u * there.cube_root)
        q = Coefficient(value * factor, truncation * factor, rounding * factor)
        assemble(batch, at, there, p, q, (last + 1.0) * (len(table) - 1))


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [AiryCauchy()]

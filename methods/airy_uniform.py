"""The Airy-type expansions away from the turning point (Dunster, Gil and Segura, section 2.1).

    𝓐 ~ φ Σ A_s / u^2s,    𝓑 ~ φ / √X Σ B_s / u^(2s+1),    φ = (ζ/(z̃²-1))^¼,    s ≤ `terms`

The sums are the even and the odd part of exp Σ_k [E_k(β) + (-1)^k b_k / (k ξ^k)] / u^k, each with its own b_k,
where β = z̃/√(z̃²-1). `parts.airy_form` makes U of them. The error estimate is the last two terms, plus the
roundings of the same sums taken in absolute value, which grow as the poles at z̃ = 1 cancel.
"""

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
    formula,
    fused,
    high,
    kernel,
    lanes_from,
    like,
    on_stack,
    routine,
    sort_by_effort,
    sqrt,
    where,
)
from pcfu.contracts import DETAILS, Array, require

from .coefficients import MOST_TERMS, TERMS, airy_polynomials
from .parts.airy_form import (
    Coefficient,
    Variables,
    assemble,
    distance_to_turning_point,
    in_range,
    smallest_order,
    variables_at,
)

CLEARANCE = 10.0  # u |z̃-1|^1.5, about uξ: from here on the poles of every term cancel without loss
MARGIN = 1e-3  # of the last term under rtol


@dataclass(frozen=True)
class AiryUniform(pcfu.CompiledMethod):
    """Airy-type expansions for large |a|, away from the turning point, up to s = `terms`."""

    terms: int = TERMS

    name = "airy-uniform"
    family = "airy"
    cost = 0.45
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)

    def entry(self, rtol: float) -> pcfu.Entry:
        parameters = smallest_order(self.terms), rtol * MARGIN
        return pcfu.Entry(solve, parameters, table_for(self.terms), is_clear, DETAILS)


@lru_cache(maxsize=32)
def table_for(terms: int) -> Array:
    """Row k has the coefficient of ξ^-k for 𝓐 and that for 𝓑, and then those of E_k."""
    e, xi = airy_polynomials(terms)
    return np.column_stack([xi.T[: len(e)], e])


@routine
def is_clear(point: Any, parameters: Array) -> bool:
    u, distance = 2 * abs(point.a.real), distance_to_turning_point(point.a.real, point.z)
    return in_range(point, parameters[0]) and u * u * distance * distance * distance >= CLEARANCE**2


@routine
def polynomial(table: Array, k: int, w: Number, is_outside: Number) -> tuple[Number, Number]:
    """Return E_k over its leading factor, as a polynomial in w, and the same sum in absolute value."""
    degree, value, size = 3 * k // 2, like(0.0, w), like(0.0, w.real)
    for j in range(degree + 1):
        coefficient = where(is_outside, table[k, 2 + j], table[k, 2 + degree - j])
        value, size = fused(value, w, coefficient), fused(size, abs(w), abs(coefficient))
    return value, size


@routine
def expansions(there: Variables, table: Array, tolerance: float) -> tuple[Number, ...]:
    """Return Σ A_s/u^2s, Σ B_s/u^(2s+1), their terms together, and the absolute truncation and rounding of each."""
    # E_k is homogeneous in β² and β² - 1. The larger is taken out, which leaves w = z̃² or its reciprocal.
    beta, square, is_outside = (
        there.scaled / there.radical,
        there.scaled * there.scaled,
        abs(there.scaled) > 1.0,
    )
    w, base = where(
        is_outside, (1.0 / square, beta * beta), (square, 1.0 / (there.radical * there.radical))
    )
    one, zero, xi_step = like(1.0, w), like(0.0, there.u), 1.0 / (high(there.xi) * there.u)
    # For 𝓐, for 𝓑 and in absolute value: k times the exponent's terms, and the terms of its exponential.
    a_slopes, b_slopes, size_slopes = (
        on_stack(len(table), w),
        on_stack(len(table), w),
        on_stack(len(table), zero),
    )
    a_terms, b_terms, sizes = (
        on_stack(len(table), w),
        on_stack(len(table), w),
        on_stack(len(table), zero),
    )
    a_terms[0], b_terms[0], sizes[0] = one, one, one.real
    leading, xi_power, a_sum, b_sum = one, one, one - one, one - one
    count, truncation, rounding, previous, summing = (
        zero,
        zero + 1.0,
        zero + 3.0,
        zero + 1.0,
        zero == 0.0,
    )
    for n in range(1, len(table)):
        leading, xi_power = leading * (base if n % 2 else base * base) / there.u, xi_power * xi_step
        e, e_size = polynomial(table, n, w, is_outside)
        factor = leading * beta if n % 2 else leading
        a_slopes[n], b_slopes[n] = (
            n * (e * factor + xi_power * table[n, 0]),
            n * (e * factor + xi_power * table[n, 1]),
        )
        size_slopes[n] = n * (e_size * abs(factor) + abs(table[n, 0]) * abs(xi_power))
        a_term, b_term, size = one - one, one - one, zero
        for k in range(1, n + 1):
            a_term, b_term = (
                fused(a_slopes[k], a_terms[n - k], a_term),
                fused(b_slopes[k], b_terms[n - k], b_term),
            )
            size = fused(size_slopes[k], sizes[n - k], size)
        a_terms[n], b_terms[n], sizes[n] = a_term * (1 / n), b_term * (1 / n), size * (1 / n)
        term = where(summing, b_terms[n] if n % 2 else a_terms[n], 0.0)
        a_sum, b_sum = (a_sum, b_sum + term) if n % 2 else (a_sum + term, b_sum)
        # β³ and 1/ξ, each a few roundings off, enter to the power n. A term may vanish by symmetry or by chance, so
        # the last of both sums must be small.
        latest = n + 1.0, abs(term) + previous, rounding + 8.0 * size
        count, truncation, rounding = where(summing, latest, (count, truncation, rounding))
        previous, summing = abs(term), summing & ~(truncation < tolerance)
        if not any_lane(summing):
            break
    return a_sum + 1.0, b_sum, count, truncation, rounding * EPSILON


@formula
def effort(a: Number, z: Number) -> Number:
    """Rank points by u |z̃-1|^1.5, which is small where the Airy functions need their long series."""
    distance = distance_to_turning_point(a, z)
    return 0.5 * abs(a) * distance * sqrt(distance)


@kernel
def solve(batch: pcfu.Batch) -> None:
    efforts, order = on_stack(len(batch.z), np.float64), on_stack(len(batch.z), np.int64)
    for start in range(0, len(batch.z), LANES):
        at = lanes_from(start, len(batch.z))
        efforts[at] = effort(batch.a[at], batch.z[at])
    sort_by_effort(efforts, order)
    for start in range(0, len(batch.z), LANES):
        at = order[lanes_from(start, len(batch.z))]
        there = variables_at(batch.a[at], batch.z[at])
        a_sum, b_sum, count, truncation, rounding = expansions(
            there, batch.table, batch.parameters[1]
        )
        a_factor, b_factor = there.factor, there.factor / there.root
        p = Coefficient(a_factor * a_sum, abs(a_factor) * truncation, abs(a_factor) * rounding)
        q = Coefficient(b_factor * b_sum, abs(b_factor) * truncation, abs(b_factor) * rounding)
        assemble(batch, at, there, p, q, count)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [AiryUniform()]

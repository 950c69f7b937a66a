"""The Maclaurin series (DLMF 12.4; Dunster, Gil and Segura, section 2.3.1).

    U(a, z) = √π 2^(-a/2-¼) exp(-σz²/4) [S₀ / Γ(¾+a/2) - √2 z S₁ / Γ(¼+a/2)]
    S_j = 1 + (a + σ(j+½)) z² / ((j+1)(j+2)) + …,  each further factor having j two higher

Both σ = 1 and σ = -1 are exact; the one for which σz² points right cancels less. Where U decays the two sums
cancel, by 1e10 within the paper's own range, so they are formed in double-double. The error estimate is the
last term plus the roundings of all terms, carried through that cancellation.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    LANES,
    Number,
    any_lane,
    exp,
    formula,
    high,
    kernel,
    lanes_from,
    larger,
    like,
    ln2,
    modulus,
    on_stack,
    power_of_two,
    product,
    reciprocal_gamma,
    roundoff,
    routine,
    scaled_by,
    sort_by_effort,
    sqrt,
    store,
    store_details,
    times,
    total,
    where,
    widened,
)
from pcfu.contracts import DETAILS, Array, require

TERMS, MOST_TERMS = 150, 5000  # twice what the predicate needs, and a limit far past any use
REACH = 1e-14  # of the last term, through the cancellation, where fewer terms count as valid
MOST_CANCELLATION = 30.0  # nats, of the 72 that double-double has
LARGEST_ORDER = 1e3  # beyond it the gamma functions are too coarse to cancel that much


@dataclass(frozen=True)
class Maclaurin(pcfu.CompiledMethod):
    """The power series about z = 0, up to `terms` terms in each."""

    terms: int = TERMS

    name = "maclaurin"
    complex_order = whole_plane = True
    cost = 0.5
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 2, MOST_TERMS, step=1)

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(solve, (self.terms,), predicate=cancels_little, details=DETAILS)


@routine
def cancels_little(point: Any, parameters: Array) -> bool:
    a, z, terms = modulus(point.a), modulus(point.z), int(parameters[0])
    cancellation = z * z / 2 + 2 * z * math.sqrt(a)
    is_near = (cancellation <= MOST_CANCELLATION) & (a < LARGEST_ORDER)
    if terms >= TERMS:
        return is_near  # type: ignore[no-any-return]
    last = 1.0
    for j in range(0, 2 * terms - 2, 2):
        last *= (a + j + 0.5) * z * z / ((j + 1) * (j + 2))
    return is_near and last * math.exp(cancellation / 2) < REACH


@formula
def later_terms_halve(a: Number, step: Number, j: Number) -> Number:
    return 2.0 * (abs(a) + j + 3.0) * step < (j + 3.0) * (j + 4.0)


@routine
def sum_until_converged(
    a: Number, square: Number, sigma: Number, parity: int, terms: int
) -> tuple[Number, ...]:
    """Return S₀ or S₁, its number of terms, and its relative truncation and rounding."""
    term, value, zero, step = (
        like(1.0, square),
        like(1.0, square),
        like(0.0, sigma),
        abs(high(square)),
    )
    j, size, rounding = zero + parity, zero + 1.0, zero + 1.0
    is_wide = zero == 0.0
    for k in range(parity, 2 * terms - 2, 2):
        factor = (widened(a) + sigma * (k + 0.5)) * (widened(1.0) / ((k + 1) * (k + 2)))
        term = where(is_wide, term * (square * factor), term)
        value, size = (
            value + where(is_wide, term, 0.0),
            where(is_wide, size * step * abs(high(factor)), size),
        )
        j, rounding = where(
            is_wide, (k + 2.0, rounding + (k + 2) * size + abs(high(value))), (j, rounding)
        )
        is_wide = is_wide & ~(later_terms_halve(a, step, k) & (size * j < EPSILON * rounding))
        if not any_lane(is_wide):
            break
    # The rest is so small that doubles round it no more than double-double has rounded the sum.
    small, tail, rounding = (
        high(term),
        like(0.0, high(term)),
        rounding * (roundoff(DOUBLE_DOUBLE) + EPSILON**2),
    )
    summing = (size > rounding) & (j < 2 * terms - 2)
    while any_lane(summing):
        ratio = (a + sigma * (j + 0.5)) / ((j + 1.0) * (j + 2.0))
        small = where(summing, small * (high(square) * ratio), 0.0)
        tail, (size, j) = (
            tail + small,
            where(summing, (size * step * abs(ratio), j + 2.0), (size, j)),
        )
        summing = summing & (size > rounding) & (j < 2 * terms - 2)
    value, truncation = value + tail, where(later_terms_halve(a, step, j - 2.0), size, math.inf)
    return (
        value,
        0.5 * (j - parity) + 1.0,
        truncation / abs(high(value)),
        rounding / abs(high(value)),
    )


@routine
def series(a: Number, z: Number, sigma: Number, parity: int, terms: int) -> tuple[Any, ...]:
    """Return S₀ / Γ(¾+a/2) or S₁ / Γ(¼+a/2), its number of terms, and the truncation within its error."""
    value, count, truncation, rounding = sum_until_converged(
        a, widened(z) * z, sigma, parity, terms
    )
    gamma = reciprocal_gamma(scaled_by(widened(a), 0.5) + (0.75 - 0.5 * parity), DOUBLE_DOUBLE)
    return times(gamma, value, truncation + rounding), count, truncation


@formula
def effort(a: Number, z: Number) -> Number:
    """Rank points by the terms that they need. Fitted on the paper's box."""
    return 2.0 * abs(z) * sqrt(abs(a) + 20.0)


@kernel
def solve(batch: pcfu.Batch) -> None:
    terms = int(batch.parameters[0])
    efforts, order = on_stack(len(batch.z), np.float64), on_stack(len(batch.z), np.int64)
    for start in range(0, len(batch.z), LANES):
        at = lanes_from(start, len(batch.z))
        efforts[at] = effort(batch.a[at], batch.z[at])
    sort_by_effort(efforts, order)
    for start in range(0, len(batch.z), LANES):
        at = order[lanes_from(start, len(batch.z))]
        a, z = batch.a[at], batch.z[at]
        sigma = where(abs(z.real) >= abs(z.imag), 1.0, -1.0)
        even, even_count, even_truncation = series(a, z, sigma, 0, terms)
        odd, odd_count, odd_truncation = series(a, z, sigma, 1, terms)
        odd = times(odd, -sqrt(widened(2.0)) * z, 0.0)
        bracket, exponent, error = total(even, odd, DOUBLE_DOUBLE)
        factor = exp(
            scaled_by(widened(z) * z, -0.25 * sigma) - ln2() * (scaled_by(widened(a), 0.5) + 0.25),
            0.0,
            DOUBLE,
        )
        factor = times(factor, math.sqrt(math.pi), 2 * EPSILON)
        value = product(factor, (high(bracket), exponent, error + EPSILON), DOUBLE)
        store(batch.values, at, value, DOUBLE)
        left_out = abs(high(even[0])) * power_of_two(even[1] - exponent) * even_truncation
        left_out = left_out + abs(high(odd[0])) * power_of_two(odd[1] - exponent) * odd_truncation
        truncation = left_out / abs(high(bracket))
        rounding = larger(value[2] - truncation, factor[2])
        store_details(batch.details, at, (even_count + odd_count, truncation, rounding))


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Maclaurin()]

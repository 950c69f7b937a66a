"""The Poincaré expansion for large |z| (DLMF 12.9.1; Dunster, Gil and Segura, section 2.3.2).

    U(a, z) ~ z^(-a-½) exp(-z²/4) Σ (-1)^s (a+½)_{2s} / (s! (2z²)^s)

It is summed until a term is negligible, or to its smallest term among the first `terms`. The error estimate is the
first term left out, times the factor that DLMF 13.7(ii) gives for the imaginary axis, plus the roundings of
the terms.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Number,
    Scaled,
    any_lane,
    exp,
    formula,
    fused,
    imag,
    kernel,
    lanes_from,
    larger,
    like,
    log,
    log_error,
    modulus,
    on_stack,
    routine,
    scaled_by,
    sort_by_effort,
    squared_modulus,
    store,
    store_details,
    times,
    where,
    widened,
)
from pcfu.contracts import DETAILS, Array, require

TERMS, MOST_TERMS = 50, 1000  # the paper's, and a limit far past any use
REACH = 1e-14  # of the first term left out, where fewer terms than the paper's count as valid
RADIUS, SLOPE = 10.0, 0.2  # beyond |z| = RADIUS + SLOPE |a|, 50 terms reach about 1e-13
LARGEST_RATIO = 2.0  # |a/z|: the terms cancel by exp(|a/z|²)
LARGEST_ARGUMENT = 1e7  # beyond it double-double no longer holds z²/4 to 1e-16
MARGIN = 1e-3  # of the last term under rtol
REMAINDERS = np.sqrt(2 * np.pi * (np.arange(MOST_TERMS) + 2))  # over the first term left out


@dataclass(frozen=True)
class Poincare(pcfu.CompiledMethod):
    """The asymptotic series in 1/z², up to `terms` terms."""

    terms: int = TERMS

    name = "poincare"
    complex_order = True
    cost = 0.1
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(solve, (self.terms, rtol * MARGIN), predicate=converges, details=DETAILS)


@routine
def converges(point: Any, parameters: Array) -> bool:
    a, z, terms = modulus(point.a), modulus(point.z), int(parameters[0])
    is_far = (z > RADIUS + SLOPE * a) & (a < LARGEST_RATIO * z) & (z < LARGEST_ARGUMENT)
    if terms >= TERMS:
        return is_far  # type: ignore[no-any-return]
    left_out = 1.0
    for s in range(terms):
        left_out *= modulus((point.a + (2 * s + 0.5)) * (point.a + (2 * s + 1.5))) / (
            2 * (s + 1) * z * z
        )
    return is_far and left_out < REACH


@formula
def prefactor(a: Number, z: Number) -> Scaled:
    exponent = scaled_by(widened(z) * z, -0.25) - (widened(a) + 0.5) * log(widened(z), DOUBLE)
    return exp(exponent, (abs(a) + 1) * log_error(DOUBLE), DOUBLE)


@routine
def series(
    a: Number, z: Number, terms: int, tolerance: float
) -> tuple[Number, Number, Number, Number]:
    """Return the best partial sum, its number of terms, and its absolute truncation and rounding."""
    step, zero = -0.5 / (z * z), like(0.0, z.real)
    term, term_size, total, rounding, step_size = (
        like(1.0, z),
        zero + 1.0,
        like(0.0, z),
        zero,
        abs(step),
    )
    best, count, best_rounding, least_error, summing = (
        term,
        zero,
        zero,
        zero + math.inf,
        zero == 0.0,
    )
    allowance = 1.0 + 2.0 * larger(
        -imag(a), 0.0
    )  # measured: beside the imaginary axis the remainder grows with -Im a
    for s in range(terms):
        total = total + term
        size, ratio = abs(total), (a + (2 * s + 0.5)) * (a + (2 * s + 1.5)) * (1 / (s + 1))
        rounding = fused(term_size, 3 * s * EPSILON, fused(size, EPSILON / 2, rounding))
        term, term_size = term * (step * ratio), term_size * (step_size * abs(ratio))
        truncation = term_size * (REMAINDERS[s] * allowance)
        is_negligible, error = truncation < tolerance * size, truncation + rounding
        found = total, s + 1.0, rounding, error
        is_best, summing = (
            summing & (is_negligible | (error < least_error)),
            summing & ~is_negligible,
        )
        best, count, best_rounding, least_error = where(
            is_best, found, (best, count, best_rounding, least_error)
        )
        if not any_lane(summing):
            break
    return best, count, least_error - best_rounding, best_rounding


@formula
def effort(a: Number, z: Number) -> Number:
    """Rank points by the terms that they need. Fitted on the paper's box."""
    return 8.0 * (squared_modulus(a + 10.0) + 50.0) / squared_modulus(z)


@kernel
def solve(batch: pcfu.Batch) -> None:
    terms, tolerance = int(batch.parameters[0]), batch.parameters[1]
    efforts, order = on_stack(len(batch.z), np.float64), on_stack(len(batch.z), np.int64)
    for start in range(0, len(batch.z), LANES):
        at = lanes_from(start, len(batch.z))
        efforts[at] = effort(batch.a[at], batch.z[at])
    sort_by_effort(efforts, order)
    for start in range(0, len(batch.z), LANES):
        at = order[lanes_from(start, len(batch.z))]
        total, count, truncation, rounding = series(batch.a[at], batch.z[at], terms, tolerance)
        factor, size = prefactor(batch.a[at], batch.z[at]), abs(total)
        store(
            batch.values, at, times(factor, total, (truncation + rounding) / size + EPSILON), DOUBLE
        )
        store_details(
            batch.details, at, (count, truncation / size, rounding / size + factor[2] + EPSILON)
        )


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Poincare()]

"""The Maclaurin series (DLMF 12.4; Dunster, Gil and Segura, section 2.3.1).

    U(a, z) = √π 2^(-a/2-¼) exp(-σz²/4) [S₀ / Γ(¾+a/2) - √2 z S₁ / Γ(¼+a/2)]
    S_j = 1 + (a + σ(j+½)) z² / ((j+1)(j+2)) + …,  each further factor having j two higher

Both σ = 1 and σ = -1 are exact; the one for which σz² points right cancels less. Where U decays the two sums
cancel, by 1e10 within the paper's own range, so they are formed in double-double. The error estimate is the
last term plus the roundings of all terms, carried through that cancellation.
"""

import math
from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    Scaled,
    exp,
    high,
    kernel,
    like,
    ln2,
    product,
    reciprocal_gamma,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    times,
    total,
    widened,
)
from pcfu.contracts import Array, require

TERMS, MOST_TERMS = 150, 5000  # twice what the predicate needs, and a limit far past any use
REACH = 1e-14  # of the last term, through the cancellation, where fewer terms count as valid
MOST_CANCELLATION = 30.0  # nats, of the 72 that double-double has
LARGEST_ORDER = 1e3  # beyond it the gamma functions are too coarse to cancel that much


@dataclass(frozen=True)
class Maclaurin:
    """The power series about z = 0, up to `terms` terms in each."""

    terms: int = TERMS

    name = "maclaurin"
    complex_order = whole_plane = True
    cost = 7.0

    def __post_init__(self) -> None:
        require(self, "terms", 2, MOST_TERMS, step=1)

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = abs(points.a), abs(points.z)
        cancellation = z * z / 2 + 2 * z * np.sqrt(a)
        valid: Array = (cancellation <= MOST_CANCELLATION) & (a < LARGEST_ORDER)
        if self.terms < TERMS:
            j = 2 * np.arange(self.terms - 1)
            last = np.prod((a[:, None] + j + 0.5) * z[:, None] ** 2 / ((j + 1) * (j + 2)), axis=1)
            valid &= last * np.exp(cancellation / 2) < REACH
        return valid

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        return pcfu.Approximation(*solve(points.a, points.z, int(self.terms)))


@routine
def sum_until_converged(a: complex, square: Number, sigma: float, parity: int, terms: int) -> tuple[Number, float]:
    """Return S₀ or S₁, and its relative error."""
    term = value = like(1.0, square)
    rounding, error = roundoff(DOUBLE_DOUBLE), math.inf
    for j in range(parity, 2 * terms - 2, 2):
        term = term * square * (widened(a) + sigma * (j + 0.5)) * (widened(1.0) / ((j + 1) * (j + 2)))
        value, last = value + term, abs(high(term))
        rounding += roundoff(DOUBLE_DOUBLE) * ((j + 2) * last + abs(high(value)))
        later_terms_halve = 2 * (abs(a) + j + 3) * abs(high(square)) < (j + 3) * (j + 4)
        if later_terms_halve:
            error = last + rounding
            if last < rounding:
                break
    return value, error / abs(high(value))


@routine
def maclaurin(a: complex, z: complex, terms: int) -> Scaled:
    square, half = widened(z) * z, scaled_by(widened(a), 0.5)
    sigma = 1.0 if abs(z.real) >= abs(z.imag) else -1.0
    even_sum, even_error = sum_until_converged(a, square, sigma, 0, terms)
    odd_sum, odd_error = sum_until_converged(a, square, sigma, 1, terms)
    even = times(reciprocal_gamma(half + 0.75, DOUBLE_DOUBLE), even_sum, even_error)
    odd = times(reciprocal_gamma(half + 0.25, DOUBLE_DOUBLE), odd_sum * z * -sqrt(widened(2.0)), odd_error)
    bracket, exponent, error = total(even, odd, DOUBLE_DOUBLE)
    factor = exp(scaled_by(square, -sigma / 4) - ln2() * (half + 0.25), 0.0, DOUBLE)
    return product(times(factor, math.sqrt(math.pi), 2 * EPSILON), (high(bracket), exponent, error + EPSILON), DOUBLE)


@kernel
def solve(a: Array, z: Array, terms: int) -> tuple[Array, Array, Array]:
    value, error, exponent = np.empty(len(z), np.complex128), np.empty(len(z)), np.empty(len(z))
    for i in range(len(z)):
        value[i], exponent[i], error[i] = maclaurin(a[i], z[i], terms)
    return value, error, exponent


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Maclaurin()]

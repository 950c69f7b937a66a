"""The Maclaurin series as the paper prints it (section 2.3.1).

    U(a, z) = exp(-z²/4) [U(a, 0) (1 + (a+½) z²/2! + …) + U'(a, 0) (z + (a+3/2) z³/3! + …)]

By DLMF 12.2.6 and 12.2.7, with C = √π 2^(-a/2-¼),

    U(a, 0) = C / Γ(¾+a/2),    U'(a, 0) = -√2 C / Γ(¼+a/2)

It is used for |z| ≤ 3 and |a| ≤ 10. Terms are added until the last is below `goal`, relative to its
sum. The error estimate is those last terms and the roundings of all, carried through the
cancellation of the two series.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.contracts import Array, require

MOST_TERMS = 5000  # a limit far past any use

# The region in which the paper counts the terms.
LARGEST_ARGUMENT = 3
LARGEST_ORDER = 10

ROUNDOFF = 2.0**-53
GAMMA_ROUNDINGS = 10.0  # of SciPy's gamma function and the power of 2


class Series(NamedTuple):
    """A sum at each point, with absolute errors."""

    total: Array
    terms: Array
    truncation: Array
    rounding: Array


@dataclass(frozen=True)
class PrintedMaclaurin:
    """The power series about z = 0, in plain doubles."""

    terms: int = 1500  # enough for |z| = 30, where the paper maps it
    goal: float = 1e-15  # the paper's "approximately 15 correct digits"

    name = "printed-maclaurin"
    family = "maclaurin"
    last_resort = True
    cost = 2.0
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 2, MOST_TERMS, step=1)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return (abs(points.z) <= LARGEST_ARGUMENT) & (abs(points.a) <= LARGEST_ORDER)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        a = points.a
        z = points.z
        bracket = self.sum_bracket(a, z)
        factor = np.sqrt(np.pi) * 2 ** (-a / 2 - 0.25) * np.exp(-z * z / 4)
        value = bracket.total * factor

        # An exact zero has no absolute error, and so no relative one.
        size = abs(bracket.total)
        exponent_rounding = ROUNDOFF * (abs(z) ** 2 / 2 + abs(a))
        truncation = np.where(bracket.truncation == 0, 0, bracket.truncation / size)
        rounding = np.where(bracket.rounding == 0, 0, bracket.rounding / size + exponent_rounding)

        details = {"work": bracket.terms, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(value, truncation + rounding, details=details)

    def sum_bracket(self, a: Array, z: Array) -> Series:
        """Return the even series over Γ(¾+a/2), less √2 times the odd series over Γ(¼+a/2)."""
        total = np.zeros_like(z)
        terms = np.zeros(len(z))
        truncation = np.zeros(len(z))
        rounding = np.zeros(len(z))

        for parity, weight in ((0, 1), (1, -np.sqrt(2) * z)):
            series = self.sum_series(a, z, parity)
            over_gamma, argument_error = reciprocal_gamma(a, 0.75 - parity / 2)
            total += weight * over_gamma * series.total
            terms += series.terms
            truncation += abs(weight * over_gamma) * series.truncation

            size = abs(series.total)
            product_rounding = series.rounding + GAMMA_ROUNDINGS * ROUNDOFF * size
            rounding += abs(weight) * (abs(over_gamma) * product_rounding + size * argument_error)
        return Series(total, terms, truncation, rounding)

    def sum_series(self, a: Array, z: Array, parity: int) -> Series:
        """Sum the even series for parity 0, and for parity 1 the odd one without its factor z."""
        term = np.ones_like(z)
        total = np.ones_like(z)
        count = np.ones(len(z))
        truncation = np.zeros(len(z))
        roundings = np.zeros(len(z))
        is_summing = np.ones(len(z), bool)

        for j in range(parity, 2 * self.terms - 2, 2):
            next_term = term * (a + (j + 0.5)) * z * z / ((j + 1) * (j + 2))
            term = np.where(is_summing, next_term, term)

            # A term brings the roundings of the steps that led to it, and adding it rounds the sum.
            roundings += np.where(is_summing, (j + 4) * abs(term) + abs(total), 0)
            total = np.where(is_summing, total + term, total)
            count += is_summing

            # No later term exceeds `ratio` times the one before it. Once that is below ½, a
            # geometric series bounds the tail.
            ratio = (abs(a) + j + 3) * abs(z) ** 2 / ((j + 3) * (j + 4))
            has_halving_tail = ratio < 0.5
            tail = np.where(has_halving_tail, abs(term) * ratio / (1 - ratio), np.inf)
            truncation = np.where(is_summing, tail, truncation)

            is_summing &= (abs(term) > self.goal * abs(total)) | ~has_halving_tail
            if not is_summing.any():
                break
        return Series(total, count, truncation, ROUNDOFF * roundings)


def reciprocal_gamma(a: Array, offset: float) -> tuple[Array, Array]:
    """Return 1/Γ(x) at x = a/2 + offset, and the absolute error that rounding x has caused.

    That error is up to as much as a step to the next double would change the value.
    """
    from scipy.special import rgamma

    x = a / 2 + offset
    value = rgamma(x)
    is_rounded = 2 * x - 2 * offset != a
    change = abs(rgamma(np.nextafter(x, np.inf)) - value)
    return value, np.where(is_rounded, change, 0)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedMaclaurin()]

"""The Poincaré expansion as the paper prints it (sections 2.3.2 and 3).

    U(a, z) ~ z^(-a-½) exp(-z²/4) Σ (-1)^s (a+½)_{2s} / (s! (2z²)^s)

It is used for |z| > 12 + |a|/6. Terms are added until the next is below `goal`, relative to the
sum. The error estimate is that term, times the factor of DLMF 13.7(ii), plus the roundings of the
terms and of the exponents.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.contracts import Array, require

MOST_TERMS = 1000  # a limit far past any use

# The paper's region is |z| > RADIUS + |a| / ORDERS_PER_UNIT.
RADIUS = 12
ORDERS_PER_UNIT = 6
LARGEST_EXPONENT = 700.0  # beyond it a factor overflows

ROUNDOFF = 2.0**-53
STEP_ROUNDINGS = 3  # in each step from one term to the next, so that term s carries 3s
FACTOR_ROUNDINGS = 6  # of the power, the exponential and the products with them
POWER_ROUNDINGS = 3  # of the exponent (a+½) log z


class Series(NamedTuple):
    """A partial sum at each point, with absolute errors."""

    total: Array
    terms: Array
    truncation: Array
    roundings: Array  # in units of ROUNDOFF


@dataclass(frozen=True)
class PrintedPoincare:
    """The asymptotic series in plain doubles."""

    terms: int = 50
    goal: float = 1e-15  # the paper's "approximately 15 correct digits"

    name = "printed-poincare"
    family = "poincare"
    last_resort = True
    cost = 1.0
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        abs_a = abs(points.a)
        abs_z = abs(points.z)
        is_far: Array = abs_z > RADIUS + abs_a / ORDERS_PER_UNIT
        exponent_size: Array = abs_z * abs_z / 4 + (abs_a + 1) * np.log1p(abs_z)
        return is_far & (exponent_size < LARGEST_EXPONENT)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha = points.a + 0.5
        z = points.z
        series = self.sum_series(alpha, z)
        value = z**-alpha * np.exp(-z * z / 4) * series.total

        # The absolute error of an exponent is the relative error of its exponential.
        size = abs(series.total)
        sum_roundings = series.roundings / size
        gaussian_roundings = abs(z) ** 2 / 2
        power_roundings = POWER_ROUNDINGS * abs(alpha * np.log(z))
        roundings = sum_roundings + FACTOR_ROUNDINGS + gaussian_roundings + power_roundings
        rounding = ROUNDOFF * roundings
        truncation = series.truncation / size

        details = {"work": series.terms, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(value, truncation + rounding, details=details)

    def sum_series(self, alpha: Array, z: Array) -> Series:
        """Sum at all points together, until each has met the goal. Here α = a + ½."""
        term = np.ones_like(z)
        total = np.zeros_like(z)
        count = np.zeros(len(z))
        roundings = np.zeros(len(z))
        is_summing = np.ones(len(z), bool)

        for s in range(self.terms):
            total = np.where(is_summing, total + term, total)
            count += is_summing
            roundings += np.where(is_summing, STEP_ROUNDINGS * s * abs(term) + abs(total) / 2, 0)

            next_term = -term * (alpha + 2 * s) * (alpha + 2 * s + 1) / (2 * (s + 1) * z * z)
            term = np.where(is_summing, next_term, term)
            is_summing &= abs(term) >= self.goal * abs(total)
            if not is_summing.any():
                break

        truncation = abs(term) * np.sqrt(2 * np.pi * (count + 1))
        return Series(total, count, truncation, roundings)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedPoincare()]

"""The Poincaré expansion as the paper prints it (sections 2.3.2 and 3).

    U(a, z) ~ z^(-a-½) exp(-z²/4) Σ (-1)^s (a+½)_{2s} / (s! (2z²)^s)

Terms are added until the next is below `goal`, relative to the sum. The error estimate is that term, times the
factor of DLMF 13.7(ii), plus the roundings of the terms and of the exponents.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.contracts import Array, require

ROUNDOFF = 2.0**-53
LARGEST_EXPONENT = 700.0  # beyond it a factor overflows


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
        require(self, "terms", 1, 1000, step=1)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = abs(points.a), abs(points.z)
        return (z > 12 + a / 6) & (z * z / 4 + (a + 1) * np.log1p(z) < LARGEST_EXPONENT)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha, z = points.a + 0.5, points.z
        term, total, rounding = np.ones_like(z), np.zeros_like(z), np.zeros(len(z))
        adding, count = np.ones(len(z), bool), np.zeros(len(z))
        for s in range(self.terms):
            total, count = total + adding * term, count + adding
            rounding += adding * (3 * s * abs(term) + abs(total) / 2)
            term = np.where(
                adding, -term * (alpha + 2 * s) * (alpha + 2 * s + 1) / (2 * (s + 1) * z * z), term
            )
            adding &= abs(term) >= self.goal * abs(total)
            if not adding.any():
                break
        truncation = abs(term) * np.sqrt(2 * np.pi * (count + 1)) / abs(total)
        rounding = ROUNDOFF * (
            rounding / abs(total) + 6 + abs(z) ** 2 / 2 + 3 * abs(alpha * np.log(z))
        )
        details = {"work": count, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(
            z**-alpha * np.exp(-z * z / 4) * total, truncation + rounding, details=details
        )


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedPoincare()]

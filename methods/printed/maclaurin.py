"""The Maclaurin series as the paper prints it (section 2.3.1).

    U(a, z) = exp(-z²/4) [U(a, 0) (1 + (a+½) z²/2! + …) + U'(a, 0) (z + (a+3/2) z³/3! + …)]

Terms are added until the last is below `goal`, relative to its sum. The error estimate is those last terms and the
roundings of all, carried through the cancellation of the two series.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.contracts import Array, require

ROUNDOFF = 2.0**-53
GAMMA_ROUNDINGS = 10.0  # of SciPy's gamma function and the power of 2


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
        require(self, "terms", 2, 5000, step=1)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return (abs(points.z) <= 3) & (abs(points.a) <= 10)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        from scipy.special import rgamma

        a, z = points.a, points.z
        value, (work, truncation, rounding) = np.zeros_like(z), np.zeros((3, len(z)))
        for parity, weight in enumerate([1, -np.sqrt(2) * z]):  # DLMF 12.2.6 and 12.2.7
            x = a / 2 + (0.75 - parity / 2)
            total, count, tail, noise = self.series(a, z, parity)
            # Rounding x has moved 1/Γ(x) too, by up to as much as the next double would.
            moved = abs(rgamma(np.nextafter(x, np.inf)) - rgamma(x)) * (2 * x - (1.5 - parity) != a)
            value += weight * rgamma(x) * total
            work, truncation = work + count, truncation + abs(weight * rgamma(x)) * tail
            rounding += abs(weight) * (
                abs(rgamma(x)) * (noise + GAMMA_ROUNDINGS * ROUNDOFF * abs(total))
                + abs(total) * moved
            )
        truncation = np.where(truncation == 0, 0, truncation / abs(value))
        rounding = np.where(
            rounding == 0, 0, rounding / abs(value) + ROUNDOFF * (abs(z) ** 2 / 2 + abs(a))
        )
        value *= np.sqrt(np.pi) * 2 ** (-a / 2 - 0.25) * np.exp(-z * z / 4)
        details = {"work": work, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(value, truncation + rounding, details=details)

    def series(self, a: Array, z: Array, parity: int) -> tuple[Array, Array, Array, Array]:
        """Return the even or odd series without its factor z, its terms, and its absolute truncation and rounding."""
        term, total, rounding = np.ones_like(z), np.ones_like(z), np.zeros(len(z))
        adding, count, tail = np.ones(len(z), bool), np.ones(len(z)), np.zeros(len(z))
        for j in range(parity, 2 * self.terms - 2, 2):
            term = np.where(adding, term * (a + (j + 0.5)) * z * z / ((j + 1) * (j + 2)), term)
            total, rounding = (
                total + adding * term,
                rounding + adding * ((j + 4) * abs(term) + abs(total)),
            )
            count += adding
            ratio = (
                (abs(a) + j + 3) * abs(z) ** 2 / ((j + 3) * (j + 4))
            )  # of any later term to the one before it
            later_terms_halve = ratio < 0.5
            tail = np.where(
                adding, np.where(later_terms_halve, abs(term) * ratio / (1 - ratio), np.inf), tail
            )
            adding &= (abs(term) > self.goal * abs(total)) | ~later_terms_halve
            if not adding.any():
                break
        return total, count, tail, ROUNDOFF * rounding


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedMaclaurin()]

"""The Airy-type expansions around the turning point, as the paper prints them (sections 2.1 and 3).

    𝓐 ~ Σ u^(-2s) ∮ Â_s(t) dt / (2πi (t-z̃)),    𝓑 ~ u^(-4/3) Σ u^(-2s) ∮ B̂_s(t) dt / (2πi (t-z̃)),    |t-1| = 1

The trapezoidal rule runs over stored values. The error estimate is the last term's largest size on the contour,
the difference from the rule with half the nodes, and the roundings of the sums.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.contracts import Array, require
from pcfu.methods.coefficients import MOST_NODES, MOST_TERMS, airy_contour
from pcfu.methods.printed.airy_form import NEAR_TURNING_POINT, ROUNDOFF, assembled, in_range, scaled


@dataclass(frozen=True)
class PrintedAiryCauchy:
    """Airy-type expansions for large |a| by Cauchy integrals, in plain doubles."""

    terms: int = 16
    nodes: int = 2000
    accurate_airy: bool = False  # Arb's Airy functions in place of Amos's

    name = "printed-airy-cauchy"
    family = "airy"
    last_resort = True
    cost = 60.0
    work_unit = "terms at nodes"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)
        require(self, "nodes", 8, MOST_NODES, step=2)

    def is_valid(self, points: pcfu.Points) -> Array:
        return in_range(points) & (abs(scaled(points)[1] - 1) <= NEAR_TURNING_POINT)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        u, z = scaled(points)
        offsets, values, largest = airy_contour(self.terms, self.nodes)
        halves = [
            values[:, first::2].transpose(0, 2, 1).copy() for first in (0, 1)
        ]  # by function, s and node
        powers = u[:, None] ** (-2.0 * np.arange(self.terms + 1))
        functions, truncation, rounding = (
            np.empty((2, len(z)), complex),
            largest[-1] * powers[:, -1],
            np.empty(len(z)),
        )
        for i in range(len(z)):
            weights = offsets / (offsets - (z[i] - 1)) / self.nodes  # dt / (2πi (t-z̃))
            # Not a matrix product, whose threads would fight with those of other workers.
            even, odd = (
                np.vecdot(weights[first::2].conj(), halves[first]) @ powers[i] for first in (0, 1)
            )
            functions[:, i] = even + odd
            truncation[i] += abs(even - odd).sum()
            rounding[i] = ROUNDOFF * np.sqrt(self.nodes) * abs(weights).sum()
        truncation[abs(z - 1) >= 1] = np.inf  # outside the contour the integrals vanish
        work = self.nodes * (self.terms + 1)
        result: pcfu.Approximation = assembled(
            points,
            functions[0],
            functions[1] / u ** (4 / 3),
            truncation + rounding,
            truncation,
            work,
            self.accurate_airy,
        )
        return result


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedAiryCauchy()]

"""The Airy-type expansions around the turning point, as the paper prints them (sections 2.1 and 3).

    𝓐 ~          Σ u^(-2s) ∮ Â_s(t) dt / (2πi (t-z̃))
    𝓑 ~ u^(-4/3) Σ u^(-2s) ∮ B̂_s(t) dt / (2πi (t-z̃)),    on the circle |t-1| = 1

The trapezoidal rule runs over stored values of Â_s and B̂_s, and `printed.airy_form` makes U of 𝓐
and 𝓑. The method is used for |a| ≥ 10 and |z̃-1| ≤ 0.9.

The error estimate is the last term's largest size on the contour, the difference from the rule with
half the nodes, and the roundings of the sums.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.contracts import Array, require
from pcfu.methods.coefficients import MOST_NODES, MOST_TERMS, airy_contour
from pcfu.methods.printed.airy_form import NEAR_TURNING_POINT, ROUNDOFF, assembled, in_range, scaled


class Sums(NamedTuple):
    """The two expansions at each point, with absolute errors that hold for each."""

    for_a: Array  # Σ Â_s / u^2s
    for_b: Array  # Σ B̂_s / u^2s
    truncation: Array
    rounding: Array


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
        _, z_tilde = scaled(points)
        is_in_region: Array = in_range(points) & (abs(z_tilde - 1) <= NEAR_TURNING_POINT)
        return is_in_region

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        u, z_tilde = scaled(points)
        sums = self.sum_expansions(u, z_tilde)
        result: pcfu.Approximation = assembled(
            points,
            a_function=sums.for_a,
            b_function=sums.for_b / u ** (4 / 3),
            error=sums.truncation + sums.rounding,
            truncation=sums.truncation,
            work=self.nodes * (self.terms + 1),
            accurate_airy=self.accurate_airy,
        )
        return result

    def sum_expansions(self, u: Array, z_tilde: Array) -> Sums:
        """Apply the trapezoidal rule to the even and to the odd nodes, a point at a time."""
        contour = airy_contour(self.terms, self.nodes)
        values = contour.values.transpose(0, 2, 1)  # by function, s and node
        at_even_nodes = values[:, :, 0::2].copy()
        at_odd_nodes = values[:, :, 1::2].copy()
        powers = u[:, None] ** (-2.0 * np.arange(self.terms + 1))

        sums = np.empty((2, len(u)), complex)  # a row for 𝓐 and one for 𝓑
        quadrature_error = np.empty(len(u))
        rounding = np.empty(len(u))
        for i, offset in enumerate(z_tilde - 1):
            weights = contour.offsets / (contour.offsets - offset) / self.nodes  # dt / (2πi (t-z̃))
            even = sum_over_nodes(weights[0::2], at_even_nodes) @ powers[i]
            odd = sum_over_nodes(weights[1::2], at_odd_nodes) @ powers[i]
            sums[:, i] = even + odd
            quadrature_error[i] = abs(even - odd).sum()
            rounding[i] = ROUNDOFF * np.sqrt(self.nodes) * abs(weights).sum()

        last_term = contour.largest[-1] * powers[:, -1]
        truncation = last_term + quadrature_error
        truncation[abs(z_tilde - 1) >= 1] = np.inf  # outside the contour the integrals vanish
        return Sums(for_a=sums[0], for_b=sums[1], truncation=truncation, rounding=rounding)


def sum_over_nodes(weights: Array, values: Array) -> Array:
    """Return Σ weights · values along the last axis.

    This is not a matrix product, since its threads would fight with those of other workers.
    """
    total: Array = np.vecdot(weights.conj(), values)  # vecdot conjugates its first argument
    return total


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedAiryCauchy()]

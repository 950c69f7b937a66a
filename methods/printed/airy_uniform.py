"""The Airy-type expansions away from the turning point, as the paper prints them (section 2.1).

    𝓐 ~ φ Σ A_s / u^2s,    𝓑 ~ φ / (u^(4/3) √ζ) Σ B_s / u^2s,    φ = (ζ/(z̃²-1))^¼,    s ≤ `terms`

A_s and B_s are the even and the odd terms of exp Σ_k [E_k(β) + (-1)^k b_k / (k ξ^k)] / u^k, each with its own b_k.
Here √ζ = 3ξ/(2ζ), since the printed root has the wrong sign around (0, 1). The error estimate is the last terms,
plus the roundings of the same sums in absolute value.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.contracts import Array, require
from pcfu.methods.coefficients import MOST_TERMS, airy_polynomials
from pcfu.methods.printed.airy_form import (
    NEAR_TURNING_POINT,
    ROUNDOFF,
    assembled,
    in_range,
    scaled,
    zeta_at,
)


@dataclass(frozen=True)
class PrintedAiryUniform:
    """Airy-type expansions for large |a| away from the turning point, in plain doubles."""

    terms: int = 16
    accurate_airy: bool = False  # Arb's Airy functions in place of Amos's

    name = "printed-airy-uniform"
    family = "airy"
    last_resort = True
    cost = 30.0
    work_unit = "terms"

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return in_range(points) & (abs(scaled(points)[1] - 1) > NEAR_TURNING_POINT)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        u, z = scaled(points)
        root, zeta = np.sqrt(z - 1) * np.sqrt(z + 1), zeta_at(z)
        beta, xi = z / root, (z * root - np.log(z + root)) / 2
        table, b = airy_polynomials(self.terms)
        k = np.arange(len(table))[:, None]
        e, e_size = (
            e_polynomials(table, beta, 1 / root**2),
            e_polynomials(abs(table), abs(beta), abs(1 / root**2)),
        )
        a_terms, b_terms = (exponential((e + b[row, k] / xi**k) / u**k) for row in (0, 1))
        sizes = exponential((e_size + abs(b[0, k] / xi**k)) / u**k)
        truncation, rounding = (
            abs(a_terms[-2]) + abs(b_terms[-1]),
            ROUNDOFF * (4 + (8 * k * sizes).sum(axis=0)),
        )
        factor, root_zeta = (zeta / (z * z - 1)) ** 0.25, 1.5 * xi / zeta
        a_function, b_function = (
            factor * a_terms[::2].sum(axis=0),
            factor / root_zeta * b_terms[1::2].sum(axis=0),
        )
        error, truncation = np.maximum(1, 1 / abs(root_zeta)) * np.array(
            [truncation + rounding, truncation]
        )
        result: pcfu.Approximation = assembled(
            points,
            a_function,
            b_function / np.cbrt(u),
            error,
            truncation,
            len(table),
            self.accurate_airy,
        )
        return result


def e_polynomials(table: Array, beta: Array, y: Array) -> Array:
    """Return a row for each E_k(β), from its stored homogeneous form in β² and y = β² - 1."""
    j = np.arange(table.shape[1])[:, None]
    x_powers, y_powers = (beta * beta) ** j, y**j
    rows = []
    for k, coefficients in enumerate(table):
        degree = 3 * k // 2
        terms = coefficients[: degree + 1, None] * x_powers[: degree + 1] * y_powers[degree::-1]
        rows.append(terms.sum(axis=0) * beta ** (k % 2))
    return np.array(rows)


def exponential(exponent: Array) -> Array:
    """Return the terms of the exponential of a series whose first term is zero."""
    series, slopes = np.ones_like(exponent), np.arange(len(exponent))[:, None] * exponent
    for n in range(1, len(exponent)):
        series[n] = (slopes[1 : n + 1] * series[n - 1 :: -1]).sum(axis=0) / n
    return series


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedAiryUniform()]

"""The Airy-type expansions away from the turning point, as the paper prints them (section 2.1).

    𝓐 ~ φ Σ A_s / u^2s,    𝓑 ~ φ / (u^(4/3) √ζ) Σ B_s / u^2s,    φ = (ζ/(z̃²-1))^¼,    s ≤ `terms`

`printed.airy_form` makes U of 𝓐 and 𝓑. With β = z̃/√(z̃²-1), A_s and B_s are the even and the odd
terms of the series in 1/u of

    exp Σ_k [E_k(β) + (-1)^k b_k / (k ξ^k)] / u^k,

each with its own b_k. Here √ζ = 3ξ/(2ζ), since the printed root has the wrong sign around (0, 1).
The method is used for |a| ≥ 10 and |z̃-1| > 0.9.

The error estimate is the last terms, plus the roundings of the same sums in absolute value.
"""

from dataclasses import dataclass
from typing import NamedTuple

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

LEADING_ROUNDINGS = 4  # of the leading term, A_0 = 1
# Term k carries k times this many roundings, since β³ and 1/ξ enter it to the power k.
POWER_ROUNDINGS = 8


class Expansions(NamedTuple):
    """The terms of the two expansions, a row for each s, and absolute errors for either sum."""

    a_terms: Array  # A_s / u^2s
    b_terms: Array  # B_s / u^(2s+1)
    truncation: Array
    rounding: Array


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
        _, z_tilde = scaled(points)
        is_in_region: Array = in_range(points) & (abs(z_tilde - 1) > NEAR_TURNING_POINT)
        return is_in_region

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        u, z_tilde = scaled(points)
        radical = np.sqrt(z_tilde - 1) * np.sqrt(z_tilde + 1)  # √(z̃²-1)
        xi = (z_tilde * radical - np.log(z_tilde + radical)) / 2
        expansions = self.expand(u, z_tilde, radical, xi)

        zeta = zeta_at(z_tilde)
        root_zeta = 1.5 * xi / zeta
        phi = (zeta / (z_tilde * z_tilde - 1)) ** 0.25
        magnification = np.maximum(1, 1 / abs(root_zeta))  # 𝓑 divides its sum's errors by √ζ
        result: pcfu.Approximation = assembled(
            points,
            a_function=phi * expansions.a_terms.sum(axis=0),
            b_function=phi / root_zeta * expansions.b_terms.sum(axis=0) / np.cbrt(u),
            error=magnification * (expansions.truncation + expansions.rounding),
            truncation=magnification * expansions.truncation,
            work=2 * (self.terms + 1),
            accurate_airy=self.accurate_airy,
        )
        return result

    def expand(self, u: Array, z_tilde: Array, radical: Array, xi: Array) -> Expansions:
        """Expand the exponentials in 1/u. A series is an array with a row for each power k."""
        e_table, xi_table = airy_polynomials(self.terms)
        xi_for_a, xi_for_b = xi_table
        k = np.arange(len(e_table))[:, None]
        beta = z_tilde / radical
        y = 1 / radical**2  # β² - 1

        e = e_polynomials(e_table, beta, y)
        a_series = exponential_series((e + xi_for_a[k] / xi**k) / u**k)
        b_series = exponential_series((e + xi_for_b[k] / xi**k) / u**k)

        e_sizes = e_polynomials(abs(e_table), abs(beta), abs(y))
        sizes = exponential_series((e_sizes + abs(xi_for_a[k] / xi**k)) / u**k)
        roundings = LEADING_ROUNDINGS + (POWER_ROUNDINGS * k * sizes).sum(axis=0)
        return Expansions(
            a_terms=a_series[0::2],
            b_terms=b_series[1::2],
            truncation=abs(a_series[-2]) + abs(b_series[-1]),
            rounding=ROUNDOFF * roundings,
        )


def e_polynomials(table: Array, beta: Array, y: Array) -> Array:
    """Return a row for each E_k(β), from its stored form in x = β² and y = β² - 1.

    That form is E_k = β^(k mod 2) Σ p_j x^j y^(d-j), where d = ⌊3k/2⌋ and p is row k of `table`.
    """
    j = np.arange(table.shape[1])[:, None]
    x_powers = (beta * beta) ** j
    y_powers = y**j
    rows = []
    for k, coefficients in enumerate(table):
        degree = 3 * k // 2
        terms = coefficients[: degree + 1, None] * x_powers[: degree + 1] * y_powers[degree::-1]
        rows.append(terms.sum(axis=0) * beta ** (k % 2))
    return np.array(rows)


def exponential_series(exponent: Array) -> Array:
    """Return the terms t_n of exp Σ e_k, where e_0 = 0, by n t_n = Σ k e_k t_(n-k)."""
    k = np.arange(len(exponent))[:, None]
    weighted = k * exponent
    terms = np.ones_like(exponent)
    for n in range(1, len(exponent)):
        terms[n] = (weighted[1 : n + 1] * terms[n - 1 :: -1]).sum(axis=0) / n
    return terms


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedAiryUniform()]

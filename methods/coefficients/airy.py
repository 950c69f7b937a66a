"""The coefficients of the Airy-type expansions, from the recursions of Dunster, Gil and Segura, section 2.1.

    E₁ = β(5β²-6)/24,    E_{s+1} = ½ (β²-1)² E_s' + ½ ∫_σ^β (p²-1)² Σ_{j<s} E_j' E_{s-j}' dp
    b_{s+1} = ½ (s+1) b_s + ½ Σ_{j<s} b_j b_{s-j},    b₁ = b₂ = 5/72 for 𝓑 and -7/72 for 𝓐

σ is 1 for odd s and 0 for even s. The polynomials are exact, and the values on the contour have 100 digits.
"""

from functools import cache
from itertools import accumulate
from operator import mul
from typing import Any

import mpmath
from flint import fmpq, fmpq_poly

from .saddle import rounded

LAST_TERM = 16  # the paper's n
ORDERS = 2 * LAST_TERM + 1  # B_16 needs E_33
NODES = 128  # on |z̃-1| = 1. The nearest singularity is twice as far, so half of them already reach 2^-64.

mp = mpmath.MPContext()
mp.dps = 100


@cache
def e_polynomials() -> list[Any]:
    """Return E_s(β) for s = 0 .. ORDERS, with E_0 = 0."""
    beta = fmpq_poly([0, 1])
    weight = (beta**2 - 1) ** 2
    e = [fmpq_poly([0]), beta * (5 * beta**2 - 6) / 24]
    for s in range(1, ORDERS):
        products = sum((e[j].derivative() * e[s - j].derivative() for j in range(1, s)), fmpq_poly([0]))
        integral = (weight * products).integral()
        e.append((weight * e[s].derivative() + integral - integral(s % 2)) / 2)
    return e


@cache
def xi_coefficients(numerator: int) -> list[Any]:
    """Return (-1)^s b_s / s for s = 0 .. ORDERS, where b₁ = numerator/72."""
    b = [fmpq(0), fmpq(numerator, 72)]
    for s in range(1, ORDERS):
        b.append(((s + 1) * b[s] + sum((b[j] * b[s - j] for j in range(1, s)), fmpq(0))) / 2)
    return [(-1) ** s * b_s / max(s, 1) for s, b_s in enumerate(b)]


def homogeneous(s: int) -> list[Any]:
    """Return p_j with E_s = β^(s mod 2) Σ p_j x^j y^(d-j), where x = β², y = x - 1 and d = ⌊3s/2⌋.

    In powers of β alone, E_s cancels badly away from the turning point.
    """
    degree, x = 3 * s // 2, fmpq_poly([0, 1])
    e = e_polynomials()[s]
    return list(sum(e[2 * j + s % 2] * x**j * (x - 1) ** (degree - j) for j in range(degree + 1)).coeffs())


def _real(x: Any) -> Any:
    return mp.mpf(int(x.p)) / int(x.q)


@cache
def _rounded_polynomials() -> list[list[Any]]:
    return [[_real(c) for c in e.coeffs()] for e in e_polynomials()]


def variables(z: Any) -> tuple[Any, Any, Any, Any]:
    """Return β, ξ, √ζ and (ζ/(z̃²-1))^¼ in the first quadrant, all from the one root √(z̃-1) √(z̃+1)."""
    p, q = mp.sqrt(z - 1), mp.sqrt(z + 1)
    xi = (z * p * q - mp.log(z + p * q)) / 2
    c = mp.cbrt(1.5 * xi / p**3)
    return z / (p * q), xi, p * c, mp.sqrt(c / q)


def exponents(z: Any, numerator: int) -> list[Any]:
    """Return the paper's script E_s (numerator 5), or that with a tilde (numerator -7)."""
    beta, xi, _, _ = variables(z)
    powers = list(accumulate([beta] * 3 * ORDERS, mul, initial=mp.one))
    pairs = enumerate(zip(_rounded_polynomials(), xi_coefficients(numerator), strict=True))
    return [mp.fdot(zip(e, powers, strict=False)) + _real(b) / xi**s for s, (e, b) in pairs]


def exponential_series(exponent: list[Any]) -> list[Any]:
    series, slopes = [mp.one], [k * term for k, term in enumerate(exponent)]
    for n in range(1, len(exponent)):
        series.append(mp.fdot(zip(slopes[1 : n + 1], reversed(series), strict=True)) / n)
    return series


def a_and_b(z: Any) -> tuple[list[Any], list[Any]]:
    """Return A_s and B_s: exp·cosh is the even part of an exponential series, and exp·sinh the odd part."""
    return exponential_series(exponents(z, -7))[::2], exponential_series(exponents(z, 5))[1::2]


def hatted(z: Any) -> tuple[list[Any], list[Any]]:
    """Return Â_s and B̂_s. The printed root {ζ(z̃²-1)}^-¼ has the wrong sign around (0, 1); this one is right."""
    _, _, root_zeta, factor = variables(z)
    a, b = a_and_b(z)
    return [factor * x for x in a], [factor / root_zeta * x for x in b]


def tables() -> dict[str, list[list[float]]]:
    """The contour's upper half is stored, a row for each node, as real and imaginary parts in turn."""
    offsets = [mp.expjpi(mp.mpf(2 * j + 1) / NODES) for j in range(NODES // 2)]
    a, b = zip(*(hatted(1 + offset) for offset in offsets), strict=True)
    contour = {"offsets": [[offset] for offset in offsets], "a": a, "b": b}
    return {
        "e": [[rounded(p) for p in homogeneous(s)] for s in range(ORDERS + 1)],
        "xi": [[rounded(b) for b in xi_coefficients(numerator)] for numerator in (-7, 5)],
    } | {
        name: [[float(part) for x in row for part in (x.real, x.imag)] for row in rows]
        for name, rows in contour.items()
    }

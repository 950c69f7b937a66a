"""The coefficients of the Airy-type expansions, from the recursions of Dunster, Gil and Segura, section 2.1.

    E₁ = β(5β²-6)/24,    E_{s+1} = ½ (β²-1)² E_s' + ½ ∫_σ^β (p²-1)² Σ_{j<s} E_j' E_{s-j}' dp
    b_{s+1} = ½ (s+1) b_s + ½ Σ_{j<s} b_j b_{s-j},    b₁ = b₂ = 5/72 for 𝓑 and -7/72 for 𝓐

σ is 1 for odd s and 0 for even s. The polynomials are exact, and the values on the contour are Arb's balls.
"""

from functools import cache
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from ..parts.balls import working_precision
from . import NODES, TERMS
from .saddle import rounded

BITS = 1024  # of which the last polynomials that may be asked for cancel about 400


@cache
def e_polynomial(s: int) -> Any:
    """Return E_s(β), with E_0 = 0."""
    beta = fmpq_poly([0, 1])
    if s < 2:
        return s * beta * (5 * beta**2 - 6) / 24
    weight, slopes = (beta**2 - 1) ** 2, [e_polynomial(j).derivative() for j in range(s)]
    integral = (
        weight * sum((slopes[j] * slopes[s - 1 - j] for j in range(1, s - 1)), fmpq_poly([0]))
    ).integral()
    return (weight * slopes[s - 1] + integral - integral((s - 1) % 2)) / 2


@cache
def xi_coefficients(numerator: int, terms: int) -> list[Any]:
    """Return (-1)^s b_s / s for as many s as B_terms needs, where b₁ = numerator/72."""
    b = [fmpq(0), fmpq(numerator, 72)]
    for s in range(1, 2 * terms + 1):
        b.append(((s + 1) * b[s] + sum((b[j] * b[s - j] for j in range(1, s)), fmpq(0))) / 2)
    return [(-1) ** s * b_s / max(s, 1) for s, b_s in enumerate(b)]


def homogeneous(s: int) -> list[Any]:
    """Return p_j with E_s = β^(s mod 2) Σ p_j x^j y^(d-j), where x = β², y = x - 1 and d = ⌊3s/2⌋.

    In powers of β alone, E_s cancels badly away from the turning point.
    """
    degree, x, e = 3 * s // 2, fmpq_poly([0, 1]), e_polynomial(s)
    terms = (e[2 * j + s % 2] * x**j * (x - 1) ** (degree - j) for j in range(degree + 1))
    return list(sum(terms, fmpq_poly([0])).coeffs())


@cache
def _in_balls(s: int) -> Any:
    with working_precision(BITS):
        return acb_poly(e_polynomial(s))


def variables(z: Any) -> tuple[Any, Any, Any, Any]:
    """Return β, ξ, √ζ and (ζ/(z̃²-1))^¼ in the first quadrant, all from the one root √(z̃-1) √(z̃+1)."""
    p, q = (z - 1).sqrt(), (z + 1).sqrt()
    xi = (z * p * q - (z + p * q).log()) / 2
    c = (1.5 * xi / p**3).root(3)
    return z / (p * q), xi, p * c, (c / q).sqrt()


def exponents(z: Any, terms: int) -> tuple[list[Any], list[Any]]:
    """Return the paper's script E_s with a tilde, and without."""
    beta, xi, _, _ = variables(z)
    e = [_in_balls(s)(beta) for s in range(2 * terms + 2)]
    with_tilde, without = (
        [e[s] + b / xi**s for s, b in enumerate(xi_coefficients(n, terms))] for n in (-7, 5)
    )
    return with_tilde, without


def exponential_series(exponent: list[Any]) -> list[Any]:
    series, slopes = [acb(1)], [k * term for k, term in enumerate(exponent)]
    for n in range(1, len(exponent)):
        series.append(sum(slopes[k] * series[n - k] for k in range(1, n + 1)) / n)
    return series


def a_and_b(z: Any, terms: int) -> tuple[list[Any], list[Any]]:
    """Return A_s and B_s: exp·cosh is the even part of an exponential series, and exp·sinh the odd part."""
    with_tilde, without = exponents(z, terms)
    return exponential_series(with_tilde)[::2], exponential_series(without)[1::2]


def hatted(z: Any, terms: int) -> tuple[list[Any], list[Any]]:
    """Return Â_s and B̂_s. The printed root {ζ(z̃²-1)}^-¼ has the wrong sign around (0, 1); this one is right."""
    _, _, root_zeta, factor = variables(z)
    a, b = a_and_b(z, terms)
    return [factor * x for x in a], [factor / root_zeta * x for x in b]


def polynomial_tables(terms: int) -> dict[str, list[list[float]]]:
    return {
        "e": [[rounded(p) for p in homogeneous(s)] for s in range(2 * terms + 2)],
        "xi": [[rounded(b) for b in xi_coefficients(numerator, terms)] for numerator in (-7, 5)],
    }


def contour_tables(terms: int, nodes: int) -> dict[str, list[list[float]]]:
    """The contour's upper half is stored, a row for each node, as real and imaginary parts in turn."""
    with working_precision(BITS):
        offsets = [acb(arb(2 * j + 1) / nodes).exp_pi_i() for j in range(nodes // 2)]
        a, b = zip(*(hatted(1 + offset, terms) for offset in offsets), strict=True)
    contour = {"offsets": [[offset] for offset in offsets], "a": a, "b": b}
    return {
        name: [[float(part) for x in row for part in (x.real, x.imag)] for row in rows]
        for name, rows in contour.items()
    }


def tables() -> dict[str, list[list[float]]]:
    return polynomial_tables(TERMS) | contour_tables(TERMS, NODES)

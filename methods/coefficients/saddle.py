"""The polynomials of the saddle-point expansion, in exact arithmetic.

With r² = z² + 4a and β = z/r, put U'/U = Σ q_s(β) / r^(2s+1), s ≥ -1, into the Riccati equation of U:

    q_{-1} = -1/2,    q_s = -(2s-1) β q_{s-1} + (1-β²) q_{s-1}' + Σ_{j<s} q_j q_{s-1-j}

Integrating from z = ∞ gives the terms v^s g_s(β) of log U, where v = 1/(r(z+r)) and

    g_s = (1-β)^(-s) ∫_1^β (1-p²)^(s-1) q_s(p) dp.
"""

from typing import Any

from flint import fmpq, fmpq_poly

TERMS = 24  # enough for double-double precision


def polynomials() -> tuple[list[Any], list[Any]]:
    """Return g_s and q_s for s = 0 .. TERMS."""
    beta = fmpq_poly([0, 1])
    g, q = [fmpq_poly([0])], [-beta / 2]
    for s in range(1, TERMS + 1):
        products = sum(q[j] * q[s - 1 - j] for j in range(s))
        q.append(-(2 * s - 1) * beta * q[-1] + (1 - beta**2) * q[-1].derivative() + products)
        integral = ((1 - beta**2) ** (s - 1) * q[s]).integral()
        g.append((integral - integral(1)) / (1 - beta) ** s)
    return g, q


def rounded(x: Any) -> float:
    return int(x.p) / int(x.q)


def tables() -> dict[str, list[list[float]]]:
    """Every other coefficient of q_s is zero, and is left out."""
    g, q = polynomials()
    result = {}
    for name, rows in (
        ("g", [p.coeffs() for p in g]),
        ("q", [p.coeffs()[1 - s % 2 :: 2] for s, p in enumerate(q)]),
    ):
        result[name] = [[rounded(c) for c in row] for row in rows]
        result[f"{name}_low"] = [
            [rounded(c - fmpq(*rounded(c).as_integer_ratio())) for c in row] for row in rows
        ]
    return result

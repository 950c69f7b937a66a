"""The quantities behind the paper's analytic claims, in arithmetic of 100 digits or more."""

from itertools import count
from typing import Any

import mpmath
import numpy as np
from flint import acb, arb

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array
from pcfu.methods.coefficients.airy import BITS, hatted, variables
from pcfu.methods.parts.balls import working_precision
from pcfu.methods.printed.saddle_trapezoid import PrintedSaddleTrapezoid

from ..measuring.truth import u_ball

SPLIT = "0.45"  # where the proof of the theorem cuts its integral
S = np.linspace(-15, 15, 257)  # nodes that give the integral to the few digits of a ratio

mp = mpmath.MPContext()
mp.dps = 100


def exact_a(u: int, z: Any) -> Any:
    """Return 𝓐 from U and Ai'. The paper's Ai₁' is here Ai' at the rotated argument, with no chain factor."""
    x = arb(u).root(3) ** 2 * variables(z)[2] ** 2
    gamma, argument, order = (acb(u + 1) / 2).gamma().sqrt(), arb(2 * u).sqrt() * z, acb(u) / 2
    rotated = (x * (acb(-2) / 3).exp_pi_i()).airy_ai(derivative=1)
    first = (
        (2 * arb.pi()).sqrt()
        * (acb(-5) / 6).exp_pi_i()
        / gamma
        * u_ball(-order, argument)
        * rotated
    )
    second = (
        (-acb(u + 1) / 4).exp_pi_i()
        * gamma
        * u_ball(order, -1j * argument)
        * x.airy_ai(derivative=1)
    )
    return arb.pi().root(4) * arb(u).root(12) * (first - second)


def delta(n: int, u: int, y: float) -> float:
    """Return |Δ_n(u, iy)|, the error of the terms s = 0 .. n of 𝓐."""
    with working_precision(BITS):
        z = acb(0, y)
        return float(
            abs(
                exact_a(u, z)
                - sum(term / acb(u) ** (2 * s) for s, term in enumerate(hatted(z, n)[0]))
            )
        )


def remainder(n: int, a: float, z: complex) -> float:
    """Return |R_n(a, z)|, the error of the terms s = 0 .. n-1 of the Poincaré series."""
    alpha, x = mp.mpf(a) + 0.5, mp.mpc(z)
    series = sum(mp.rf(alpha, 2 * s) / (mp.factorial(s) * (-2 * x * x) ** s) for s in range(n))
    return float(abs(mp.pcfu(a, x) * x**alpha * mp.exp(x * x / 4) - series))


def theorem_parts(n: int = 35, a: int = 10, radius: int = 12) -> tuple[float, float]:
    """Return the bounds on the two parts of R_n, from the paper's appendix. The second has |z|² for its printed |z|."""
    alpha, split = mp.mpf(a) + 0.5, mp.mpf(SPLIT)
    coefficients = [
        mp.rf(alpha, 2 * k) / (mp.factorial(k) * mp.rf(alpha, k) * 2**k) for k in range(n + 1)
    ]

    def f_reversed(t: Any) -> Any:  # |f(a, -t)|
        return (abs(mp.sqrt(1 - 2 * t) - 1) / t) ** (alpha - 1) / mp.sqrt(abs(1 - 2 * t))

    def head(t: Any) -> Any:
        return sum(c * t**k for k, c in enumerate(coefficients[:n]))

    eta_hat = (f_reversed(split) - head(split)) / (coefficients[n] * split**n)
    first = eta_hat * mp.rf(alpha, 2 * n) / (mp.factorial(n) * (2 * mp.mpf(radius) ** 2) ** n)

    def weighted(t: Any) -> Any:
        return (radius**2 * t) ** (alpha - 1) * mp.exp(-(radius**2) * t) * (f_reversed(t) + head(t))

    with mp.workdps(30):
        second = (
            radius**2
            / mp.gamma(alpha)
            * mp.quad(lambda t: 1e15 * weighted(t), [split, 0.5, 1, mp.inf])
            / 1e15
        )
    return float(first), float(second)


def maclaurin_terms(a: float, z: complex, sigma: int) -> int:
    """Return how many terms the longer series of the pair with exp(-σz²/4) needs to reach a rounding."""
    needed = []
    for parity in (0, 1):
        term = total = mp.one
        for terms in count(2):
            j = parity + 2 * (terms - 2)
            term *= (mp.mpf(a) + sigma * (j + 0.5)) * mp.mpc(z) ** 2 / ((j + 1) * (j + 2))
            total += term
            if abs(term) <= EPSILON * abs(total):
                break
        needed.append(terms)
    return max(needed)


def integrand_at_ends(a: Array, z: Array, always_shifted: bool) -> float:
    """Return the largest size of the integrand at s = ±15 over that of the integral, for z in the first quadrant."""
    largest = 0.0
    for alpha, argument in zip(a + 0.5, z, strict=True):
        t = (argument + np.sqrt(argument**2 + 4 * alpha)) / 2
        path = PrintedSaddleTrapezoid(shift=float(not always_shifted))
        values = path.integrand(S - 1j * always_shifted, alpha, t)[0]
        largest = max(largest, abs(values[[0, -1]]).max() / abs(values.sum() * (S[1] - S[0])))
    return largest

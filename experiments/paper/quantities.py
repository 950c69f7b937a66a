"""The quantities behind the paper's analytic claims, in 100-digit arithmetic."""

from itertools import count
from typing import Any

import numpy as np

from pcfu.arithmetic import EPSILON, LANES, kernel
from pcfu.contracts import Array
from pcfu.methods.coefficients.airy import hatted, mp, variables
from pcfu.methods.saddle_trapezoid import HALF_WIDTH, integrand, path_centre, recursive_trapezoid

SPLIT = "0.45"  # where the proof of the theorem cuts its integral


def exact_a(u: int, z: Any) -> Any:
    """Return 𝓐 from U and Ai'. The paper's Ai₁' is here Ai' at the rotated argument, with no chain factor."""
    x = mp.cbrt(u) ** 2 * variables(z)[2] ** 2
    gamma, argument, order = mp.sqrt(mp.gamma(mp.mpf(u + 1) / 2)), mp.sqrt(2 * u) * z, mp.mpf(u) / 2
    rotated = mp.airyai(x * mp.expjpi(mp.mpf(-2) / 3), derivative=1)
    first = mp.sqrt(2 * mp.pi) * mp.expjpi(mp.mpf(-5) / 6) / gamma * mp.pcfu(-order, argument) * rotated
    second = mp.expjpi(-mp.mpf(u + 1) / 4) * gamma * mp.pcfu(order, -1j * argument) * mp.airyai(x, derivative=1)
    return mp.root(mp.pi, 4) * mp.root(u, 12) * (first - second)


def delta(n: int, u: int, y: float) -> float:
    """Return |Δ_n(u, iy)|, the error of the terms s = 0 .. n of 𝓐."""
    z = mp.mpc(0, y)
    terms = hatted(z)[0][: n + 1]
    return float(abs(exact_a(u, z) - sum(term / mp.mpf(u) ** (2 * s) for s, term in enumerate(terms))))


def remainder(n: int, a: float, z: complex) -> float:
    """Return |R_n(a, z)|, the error of the terms s = 0 .. n-1 of the Poincaré series."""
    alpha, x = mp.mpf(a) + 0.5, mp.mpc(z)
    series = sum(mp.rf(alpha, 2 * s) / (mp.factorial(s) * (-2 * x * x) ** s) for s in range(n))
    return float(abs(mp.pcfu(a, x) * x**alpha * mp.exp(x * x / 4) - series))


def theorem_parts(n: int = 35, a: int = 10, radius: int = 12) -> tuple[float, float]:
    """Return the bounds on the two parts of R_n, from the paper's appendix. The second has |z|² for its printed |z|."""
    alpha, split = mp.mpf(a) + 0.5, mp.mpf(SPLIT)
    coefficients = [mp.rf(alpha, 2 * k) / (mp.factorial(k) * mp.rf(alpha, k) * 2**k) for k in range(n + 1)]

    def f_reversed(t: Any) -> Any:  # |f(a, -t)|
        return (abs(mp.sqrt(1 - 2 * t) - 1) / t) ** (alpha - 1) / mp.sqrt(abs(1 - 2 * t))

    def head(t: Any) -> Any:
        return sum(c * t**k for k, c in enumerate(coefficients[:n]))

    eta_hat = (f_reversed(split) - head(split)) / (coefficients[n] * split**n)
    first = eta_hat * mp.rf(alpha, 2 * n) / (mp.factorial(n) * (2 * mp.mpf(radius) ** 2) ** n)

    def weighted(t: Any) -> Any:
        return (radius**2 * t) ** (alpha - 1) * mp.exp(-(radius**2) * t) * (f_reversed(t) + head(t))

    with mp.workdps(30):
        second = radius**2 / mp.gamma(alpha) * mp.quad(lambda t: 1e15 * weighted(t), [split, 0.5, 1, mp.inf]) / 1e15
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


@kernel
def integrand_at_ends(a: Array, z: Array) -> Array:
    """Return the integrand's size at s = ±15 over that of the integral."""
    ratios, lanes = np.empty(len(z)), np.empty(LANES, np.complex128)
    for i in range(len(z)):
        alpha, c = a[i] + 0.5, path_centre(a[i], z[i])
        ends = max(
            abs(integrand(-HALF_WIDTH, alpha, c - z[i], c)[0]), abs(integrand(HALF_WIDTH, alpha, c - z[i], c)[0])
        )
        ratios[i] = ends / abs(recursive_trapezoid(alpha, c - z[i], c, EPSILON, lanes)[0])
    return ratios

"""The Airy-type expansions away from the turning point (Dunster, Gil and Segura, section 2.1).

    𝓐 ~ φ Σ A_s / u^2s,    𝓑 ~ φ / √X Σ B_s / u^(2s+1),    φ = (ζ/(z̃²-1))^¼,    s ≤ `terms`

The sums are the even and the odd part of exp Σ_k [E_k(β) + (-1)^k b_k / (k ξ^k)] / u^k, each with its own b_k,
where β = z̃/√(z̃²-1). `parts.airy_form` makes U of them. The error estimate is the last two terms, plus the
roundings of the same sums taken in absolute value, which grow as the poles at z̃ = 1 cancel.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON, inverse, kernel, routine
from pcfu.contracts import Array, require

from .coefficients import MOST_TERMS, TERMS, airy_polynomials
from .parts.airy_form import assembled, distance_to_turning_point, in_range, variables_at

CLEARANCE = 10.0  # u |z̃-1|^1.5, about uξ: from here on the poles of every term cancel without loss
MARGIN = 1e-3  # of the last term under rtol


@dataclass(frozen=True)
class AiryUniform:
    """Airy-type expansions for large |a|, away from the turning point, up to s = `terms`."""

    terms: int = TERMS

    name = "airy-uniform"
    family = "airy"
    cost = 3.0

    def __post_init__(self) -> None:
        require(self, "terms", 1, MOST_TERMS, step=1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return in_range(points, self.terms) & (
            2 * abs(points.a) * distance_to_turning_point(points) ** 1.5 >= CLEARANCE
        )

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        at = variables_at(points)
        sums, errors = expansions(at.u, at.offset, at.xi, *airy_polynomials(self.terms), rtol * MARGIN)
        factors = np.array([at.factor, at.factor / at.root])
        return assembled(points, at, factors * sums, abs(factors) * errors)


@routine
def e_polynomial(table: Array, k: int, beta: complex, y: complex) -> tuple[complex, float]:
    """Return E_k(β) from its homogeneous form in β² and y = β² - 1, and the same sum in absolute value."""
    x, power, value = beta * beta, 1 + 0j, 0j
    x_size, y_size, power_size, size = abs(x), abs(y), 1.0, 0.0
    for j in range(3 * k // 2, -1, -1):
        value, size = value * x + table[k, j] * power, size * x_size + abs(table[k, j]) * power_size
        power, power_size = power * y, power_size * y_size
    return (value * beta, size * abs(beta)) if k % 2 else (value, size)


@kernel
def expansions(
    u: Array, offset: Array, xi: Array, e_table: Array, xi_table: Array, tolerance: float
) -> tuple[Array, Array]:
    """Return the rows Σ A_s/u^2s and Σ B_s/u^(2s+1), and their absolute errors."""
    sums, errors = np.zeros((2, len(u)), np.complex128), np.zeros((2, len(u)))
    exponent, series = np.ones((2, len(e_table)), np.complex128), np.ones((2, len(e_table)), np.complex128)
    exponent_size, series_size = np.ones(len(e_table)), np.ones(len(e_table))
    for i in range(len(u)):
        root = np.sqrt(complex(offset[i].real, abs(offset[i].imag))) * np.sqrt(offset[i] + 2)
        beta, y = (offset[i] + 1) * inverse(root), inverse(root * root)
        u_power, xi_power, rounding, truncation = 1.0, 1 + 0j, 3.0, 1.0
        for n in range(1, len(e_table)):
            u_power, xi_power = u_power / u[i], xi_power * inverse(u[i] * xi[i])
            e, e_size = e_polynomial(e_table, n, beta, y)
            exponent_size[n], series_size[n] = e_size * u_power + abs(xi_table[0, n] * xi_power), 0.0
            for row in range(2):
                exponent[row, n], series[row, n] = e * u_power + xi_table[row, n] * xi_power, 0.0
                for k in range(1, n + 1):
                    series[row, n] += k / n * exponent[row, k] * series[row, n - k]
            for k in range(1, n + 1):
                series_size[n] += k / n * exponent_size[k] * series_size[n - k]
            sums[n % 2, i] += series[n % 2, n]
            rounding += 8 * n * series_size[n]  # β³ and 1/ξ, each a few roundings off, enter to the power n
            # A term may vanish by symmetry or by chance, so the last of both sums must be small.
            truncation = abs(series[n % 2, n]) + abs(series[1 - n % 2, n - 1])
            if truncation < tolerance:
                break
        sums[0, i] += 1
        errors[:, i] = truncation + rounding * EPSILON
    return sums, errors


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [AiryUniform()]

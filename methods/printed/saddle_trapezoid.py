"""The integral by the saddle point as the paper prints it (sections 2.2 and 3).

With α = a + ½, r = √(z² + 4α), t₀ = (z + r)/2 and f(w) = w + i log(1 + iw):

    U(a, z) = exp(-zr/4 + α/2) t₀^(-α) / √(2π) ∫ exp(-s²/2 + iα f(s/t₀)) ds

Close to the imaginary axis the path moves right, by s = λ - iδ. The paper does not say how close; here it moves
where the branch point t = 0 is within δ of it. The trapezoidal rule halves its step until two sums agree to `goal`.
The error estimate is their difference, the integrand at the ends, and the roundings of the exponents.
"""

from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.contracts import Array, require

ROUNDOFF = 2.0**-53
FIRST_NODES, MOST_NODES = 128, 4096
LARGEST_ARGUMENT = 45.0  # beyond it the factor before the integral overflows


@dataclass(frozen=True)
class PrintedSaddleTrapezoid:
    """The recursive trapezoidal rule on a vertical path, in plain doubles."""

    shift: float = 1.0
    half_width: float = 15.0
    goal: float = 1e-15  # the paper's "approximately 15 correct digits"

    name = "printed-saddle-trapezoid"
    family = "saddle-trapezoid"
    last_resort = True
    cost = 60.0
    work_unit = "nodes"

    def __post_init__(self) -> None:
        require(self, "shift", 0, 10)
        require(self, "half_width", 1, 60)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return (abs(points.a) <= 20) & (abs(points.z) < LARGEST_ARGUMENT)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha, z = points.a + 0.5, points.z
        r = np.sqrt(z * z + 4 * alpha)
        t = np.where(z + r == 0, 1e-100, (z + r) / 2)  # at α = z = 0 any t₀ near 0 will do
        total, nodes, change, noise = np.array(
            [self.integral(*point) for point in zip(alpha, t, strict=True)]
        ).T
        value = np.exp(-z * r / 4 + alpha / 2) * t**-alpha * total / np.sqrt(2 * np.pi)
        # Near a turning point r has cancelled, and the formula holds only for the exact saddle.
        r_error = (abs(z) ** 2 + 4 * abs(alpha)) / np.maximum(abs(r), 1e-7)
        rounding = 8 + abs(z * r) + 3 * abs(alpha) * (1 + abs(np.log(t))) + abs(z) * r_error / 4
        truncation, rounding = abs(change / total), abs(noise / total) + ROUNDOFF * rounding
        details = {"work": nodes.real, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(value, truncation + rounding, details=details)

    def integrand(self, s: Array, alpha: float, t: complex) -> tuple[Array, Array]:
        """Return the integrand, and its absolute error."""
        s = s - 1j * self.shift * (t.real < self.shift)
        logarithm = np.log(1 + 1j * s / t)
        value = np.exp(-s * s / 2 + 1j * alpha * (s / t + 1j * logarithm))
        return value, ROUNDOFF * abs(value) * (
            2 + abs(s * s) + abs(alpha) * (1 + abs(s / t) + abs(logarithm))
        )

    def integral(self, alpha: float, t: complex) -> tuple[complex, int, float, float]:
        """Return the integral, its number of nodes, and its absolute truncation and rounding."""
        nodes, step = FIRST_NODES, 2 * self.half_width / FIRST_NODES
        values, errors = self.integrand(-self.half_width + step * np.arange(nodes + 1), alpha, t)
        total, rounding, ends, change = (
            values.sum(),
            errors.sum(),
            abs(values[[0, -1]]).sum(),
            np.inf,
        )
        while nodes < MOST_NODES and change > max(self.goal * abs(total), rounding):
            values, errors = self.integrand(
                -self.half_width + step * (np.arange(nodes) + 0.5), alpha, t
            )
            change = abs(values.sum() - total)
            total, rounding, nodes, step = (
                total + values.sum(),
                rounding + errors.sum(),
                2 * nodes,
                step / 2,
            )
        return total * step, nodes + 1, change * step + ends, rounding * step


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedSaddleTrapezoid()]

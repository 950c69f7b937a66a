"""The integral by the saddle point as the paper prints it (sections 2.2 and 3).

With α = a + ½, r = √(z² + 4α), the saddle point t₀ = (z + r)/2 and f(w) = w + i log(1 + iw):

    U(a, z) = exp(-zr/4 + α/2) t₀^(-α) / √(2π) ∫ exp(-s²/2 + iα f(s/t₀)) ds

It is used for |a| ≤ 20. Close to the imaginary axis the path moves right, by s = λ - iδ. The paper
does not say how close; here it moves where the branch point t = 0 is within δ of it. The
trapezoidal rule halves its step until two sums agree to `goal`.

The error estimate is their difference, the integrand at the ends, and the roundings of the
exponents.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.contracts import Array, require

MOST_SHIFT = 10  # a larger shift cancels every digit
MOST_HALF_WIDTH = 60  # a wider range adds only zeros

LARGEST_ORDER = 20  # the paper's border
LARGEST_ARGUMENT = 45.0  # beyond it the factor before the integral overflows

FIRST_STEPS = 128  # into which the first rule divides the range
MOST_STEPS = 4096  # the halving ends here, even if the sums do not agree
TINY_SADDLE = 1e-100  # stands in for t₀ = 0 at α = z = 0, where any t₀ near 0 will do

ROUNDOFF = 2.0**-53
NODE_ROUNDINGS = 2  # of the integrand at a node, besides those of its exponent
FACTOR_ROUNDINGS = 8  # of the exponential, the power and the products with them
POWER_ROUNDINGS = 3  # of the exponent α/2 - α log t₀
SMALLEST_ROOT = 1e-7  # the floor on |r| that keeps the estimate finite at a turning point


class Integral(NamedTuple):
    """The result of the trapezoidal rule, with absolute errors."""

    value: complex
    nodes: int
    truncation: float
    rounding: float


@dataclass(frozen=True)
class PrintedSaddleTrapezoid:
    """The recursive trapezoidal rule on a vertical path, in plain doubles."""

    shift: float = 1.0  # δ
    half_width: float = 15.0  # of the range of s
    goal: float = 1e-15  # the paper's "approximately 15 correct digits"

    name = "printed-saddle-trapezoid"
    family = "saddle-trapezoid"
    last_resort = True
    cost = 60.0
    work_unit = "nodes"

    def __post_init__(self) -> None:
        require(self, "shift", 0, MOST_SHIFT)
        require(self, "half_width", 1, MOST_HALF_WIDTH)
        require(self, "goal", 0, 1)

    def is_valid(self, points: pcfu.Points) -> Array:
        return (abs(points.a) <= LARGEST_ORDER) & (abs(points.z) < LARGEST_ARGUMENT)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha = points.a + 0.5
        z = points.z
        r = np.sqrt(z * z + 4 * alpha)
        t = np.where(z + r == 0, TINY_SADDLE, (z + r) / 2)

        # The table has a row for each point. All its columns are complex, since the first is.
        table = np.array([self.integrate(*point) for point in zip(alpha, t, strict=True)])
        integral, nodes, integral_truncation, integral_rounding = table.T
        value = np.exp(-z * r / 4 + alpha / 2) * t**-alpha * integral / np.sqrt(2 * np.pi)

        truncation = abs(integral_truncation / integral)
        prefactor_rounding = ROUNDOFF * prefactor_roundings(alpha, z, r, t)
        rounding = abs(integral_rounding / integral) + prefactor_rounding
        details = {"work": nodes.real, "truncation": truncation, "rounding": rounding}
        return pcfu.Approximation(value, truncation + rounding, details=details)

    def integrand(self, s: Array, alpha: float, t: complex) -> tuple[Array, Array]:
        """Return the integrand on the path by the saddle point t, and its absolute error."""
        shift = self.shift if t.real < self.shift else 0.0
        s = s - 1j * shift
        w = s / t
        logarithm = np.log(1 + 1j * s / t)
        value = np.exp(-s * s / 2 + 1j * alpha * (w + 1j * logarithm))

        gaussian_roundings = abs(s * s)
        f_roundings = abs(alpha) * (1 + abs(w) + abs(logarithm))
        return value, ROUNDOFF * abs(value) * (NODE_ROUNDINGS + gaussian_roundings + f_roundings)

    def integrate(self, alpha: float, t: complex) -> Integral:
        """Apply the trapezoidal rule at one point, and add midpoints until two sums agree."""
        steps = FIRST_STEPS
        step = 2 * self.half_width / steps
        nodes = -self.half_width + step * np.arange(steps + 1)
        values, errors = self.integrand(nodes, alpha, t)
        total = values.sum()
        rounding = errors.sum()
        size_at_ends = abs(values[[0, -1]]).sum()

        change = np.inf
        while steps < MOST_STEPS and change > max(self.goal * abs(total), rounding):
            midpoints = -self.half_width + step * (np.arange(steps) + 0.5)
            values, errors = self.integrand(midpoints, alpha, t)
            added = values.sum()
            change = abs(added - total)
            total += added
            rounding += errors.sum()
            steps *= 2
            step /= 2

        return Integral(
            value=total * step,
            nodes=steps + 1,
            truncation=change * step + size_at_ends,
            rounding=rounding * step,
        )


def prefactor_roundings(alpha: Array, z: Array, r: Array, t: Array) -> Array:
    """Return the relative error of the factor before the integral, in units of ROUNDOFF."""
    exponential = abs(z * r)
    power = POWER_ROUNDINGS * abs(alpha) * (1 + abs(np.log(t)))
    # Near a turning point r has cancelled, and the formula holds only for the exact saddle.
    r_error = (abs(z) ** 2 + 4 * abs(alpha)) / np.maximum(abs(r), SMALLEST_ROOT)
    misplaced_saddle = abs(z) * r_error / 4
    roundings: Array = FACTOR_ROUNDINGS + exponential + power + misplaced_saddle
    return roundings


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [PrintedSaddleTrapezoid()]

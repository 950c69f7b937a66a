"""U at c z, where no double holds that product.

Near a zero, or for large z, rounding it would cost most of the digits. So U and U' are computed at the rounded
argument, and a Taylor step along U'' = q U, q = z²/4 + a, covers the rest δ:

    U(z + δ) ≈ (1 + q δ²/2) U + δ U',        U'(z + δ) ≈ (1 + q δ²/2) U' + δ (q + z δ/4) U
"""

import numpy as np

from ...arithmetic import DOUBLE_DOUBLE, EPSILON, high, joined, kernel, low
from ...contracts import Approximation, Array, Form, Points
from .sums import Solver, weight, weighted_sum

SUBNORMAL_SPACING = 2.0**-1072  # the absolute error of a product so small that its low part underflows


def at_multiple(solve: Solver, points: Points, factor: tuple[complex, complex], derivative: bool) -> Approximation:
    """Return U, or U', at the orders of `points` and at their z times `factor`, which is given as two doubles."""
    z, delta = exact_products(points.z, *factor)
    value, slope = (solve(Points(points.a, z, points.a_low, Form(derivative=wanted))) for wanted in (False, True))
    doubt = 2 * DOUBLE_DOUBLE[-1] * abs(z) + SUBNORMAL_SPACING * (points.z != 0)  # the absolute error of δ
    delta = np.where(abs(delta) < doubt, doubt, delta)
    delta_error = np.where(delta == 0, 0.0, 3 * doubt / abs(delta))
    q, q_size = z * z / 4 + points.a, abs(z) ** 2 / 4 + abs(points.a)
    second_order = q_size * abs(delta) ** 2
    own_error = second_order * (second_order + 2 * delta_error + 8 * EPSILON) + abs(z) * abs(delta) ** 3
    own = weight(np.ones(len(z)), q * delta * delta / 2, own_error + second_order * (value.low is None))
    if not derivative:
        return weighted_sum(own, value, weight(delta, error=delta_error + second_order), slope)
    curvature = q + z * delta / 4
    curvature = np.where(curvature == 0, EPSILON * q_size, curvature)
    cancellation = np.nan_to_num((4 * EPSILON + second_order) * q_size / abs(curvature))
    return weighted_sum(own, slope, weight(delta * curvature, error=delta_error + cancellation), value)


@kernel
def exact_products(z: Array, leading: complex, trailing: complex) -> tuple[Array, Array]:
    rounded, rest = np.empty(len(z), np.complex128), np.empty(len(z), np.complex128)
    for i in range(len(z)):
        product = joined(leading, trailing, DOUBLE_DOUBLE) * z[i]
        rounded[i], rest[i] = high(product), low(product)
    return rounded, rest

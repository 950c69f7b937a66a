"""U at c z, where no double holds that product.

Near a zero, or for large z, rounding it would cost most of the digits. So U and U' are computed at the rounded
argument, and a Taylor step along U'' = q U, q = z²/4 + a, covers the rest δ:

    U(z + δ) ≈ (1 + q δ²/2) U + δ U',        U'(z + δ) ≈ (1 + q δ²/2) U' + δ (q + z δ/4) U
"""

from ...arithmetic import (
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    Precision,
    Scaled,
    constant,
    exact,
    formula,
    high,
    is_zero,
    larger,
    low,
    roundoff,
    where,
    widened,
)
from ..dispatch.nodes import Question
from .sums import weight, weighted_sum

SUBNORMAL_SPACING = (
    2.0**-1072
)  # the absolute error of a product so small that its low part underflows


def for_taylor_step(question: Question) -> Question:
    """Return what the step needs to know at the rounded argument."""
    return question.about(function="U", derivative=True)._replace(
        with_value=True, in_first_quadrant=False
    )


@formula
def root_two() -> Number:
    return constant(exact().sqrt(2))


@formula
def size_of(x: Number) -> Number:
    """Return |x| to within a factor √2 below it, without a square that might underflow."""
    return larger(abs(x.real), abs(x.imag))


@formula
def moved(
    a: Number, product: Number, u: Scaled, slope: Scaled, is_slope: Number, precision: Precision
) -> Scaled:
    """Return U, or U', at the double-double `product`, given both at its leading double."""
    z, delta = high(product), low(product)
    doubt = 3 * roundoff(DOUBLE_DOUBLE) * size_of(z) + where(
        is_zero(z), 0.0, SUBNORMAL_SPACING
    )  # δ's absolute error
    delta = where(size_of(delta) < doubt, doubt, delta)
    delta_error = where(is_zero(delta), 0.0, 3.0 * doubt / size_of(delta))
    q, q_size = 0.25 * z * z + a, 0.375 * size_of(z * z) + abs(a)
    second_order = q_size * abs(delta) * abs(delta)
    own_error = second_order * (
        second_order + 2.0 * delta_error + 8 * EPSILON + (len(precision) == 1)
    )
    own_error = own_error + abs(z) * abs(delta) * abs(delta) * abs(delta)
    own = weight(widened(0.5 * q * delta * delta) + 1.0, own_error, precision)
    curvature = q + 0.25 * z * delta
    curvature = where(is_zero(curvature), EPSILON * q_size, curvature)
    cancellation = where(
        is_zero(curvature), 0.0, (4 * EPSILON + second_order) * q_size / size_of(curvature)
    )
    factor, error = where(is_slope, (delta * curvature, cancellation), (delta, second_order))
    first, second = where(is_slope, (slope, u), (u, slope))
    return weighted_sum(
        own, first, weight(factor, delta_error + error, precision), second, precision
    )

"""U at c z, where no double holds that product. H and W need it, with c = √2 and exp(-iπ/4).

Near a zero, or for large z, rounding it would cost most of the digits. So U and U' are computed at
the rounded argument, and a Taylor step along U'' = q U, q = z²/4 + a, covers the rest δ:

    U(z + δ) ≈ (1 + q δ²/2) U + δ U',        U'(z + δ) ≈ (1 + q δ²/2) U' + δ (q + z δ/4) U
"""

from ...arithmetic import (
    DOUBLE,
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
    low,
    roundoff,
    where,
    widened,
)
from ...arithmetic.basic import larger_part
from ..dispatch.question import Question
from .terms import weight, weighted_sum

SUBNORMAL_SPACING = 2.0**-1072  # the absolute error of a product whose low part underflows


def for_taylor_step(question: Question) -> Question:
    """Return what the step needs to know at the rounded argument: U and U', anywhere."""
    slope = question.with_form(function="U", derivative=True)
    return slope._replace(with_value=True, in_first_quadrant=False)


@formula
def root_two() -> Number:
    return constant(exact().sqrt(2))


@formula
def rest_of(argument: Number) -> tuple[Number, Number]:
    """Return δ, the low part of a double-double product, and its relative error."""
    z = high(argument)
    underflow = where(is_zero(z), 0.0, SUBNORMAL_SPACING)
    uncertainty = 3 * roundoff(DOUBLE_DOUBLE) * larger_part(z) + underflow
    # Errors are relative, so a δ that is lost in its uncertainty takes that size instead.
    delta = low(argument)
    delta = where(larger_part(delta) < uncertainty, uncertainty, delta)
    return delta, where(is_zero(delta), 0.0, 3.0 * uncertainty / larger_part(delta))


@formula
def correct_argument(
    a: Number, argument: Number, u: Scaled, slope: Scaled, is_slope: Number, precision: Precision
) -> Scaled:
    """Return U, or U', at the double-double `argument`, given both at its leading double."""
    z = high(argument)
    delta, delta_error = rest_of(argument)
    q = 0.25 * z * z + a
    q_size = 0.375 * larger_part(z * z) + abs(a)  # bounds its two terms, which may cancel
    second_order = q_size * abs(delta) * abs(delta)

    # The factor 1 + q δ²/2 of the function itself. As a double, it may lose its second term.
    lost_in_double = 1.0 if len(precision) == len(DOUBLE) else 0.0
    second_term_error = second_order + 2.0 * delta_error + 8 * EPSILON + lost_in_double
    third_order = abs(z) * abs(delta) * abs(delta) * abs(delta)
    own_error = second_order * second_term_error + third_order
    own_weight = weight(widened(0.5 * q * delta * delta) + 1.0, own_error, precision)

    # The factor of the other function: δ for U', and δ (q + z δ/4) for U.
    curvature = q + 0.25 * z * delta
    curvature = where(is_zero(curvature), EPSILON * q_size, curvature)
    curvature_error = (4 * EPSILON + second_order) * q_size / larger_part(curvature)
    curvature_error = where(is_zero(curvature), 0.0, curvature_error)
    factor, error = where(is_slope, (delta * curvature, curvature_error), (delta, second_order))
    other_weight = weight(factor, delta_error + error, precision)

    own, other = where(is_slope, (slope, u), (u, slope))
    return weighted_sum(own_weight, own, other_weight, other, precision)

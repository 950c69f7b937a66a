"""Values that cannot overflow and know their error: triples (mantissa, binary exponent, relative error).

They are plain tuples, so that a kernel can return one of its own making beside one from here.
Beyond EXPONENT_RANGE the exponent is itself a rounded number. The mantissa then holds only the phase, and the
error speaks of the phase.
"""

import math

from ..compiler.formulas import formula
from ..compiler.number_types import Complex, Number, high, widened
from .basic import (
    DOUBLE_DOUBLE,
    Precision,
    binade,
    imag,
    larger,
    power_of_two,
    real,
    roundoff,
    scaled_by,
    to_precision,
    where,
)
from .exponentials import EXPONENT_RANGE, exp_parts
from .logarithms import log, log_error
from .series import ln2

Scaled = tuple[Number, Number, Number]

EXP_ROUNDINGS = 2.5  # about one each for the size, the phase and their product
PRODUCT_ROUNDINGS = 1.0  # the typical loss; the worst, √5, does not strike in every factor at once
BEYOND_RANGE = 1e300  # the exponent that stands for infinity
LARGEST_SHIFT = 1022.0  # 2**-1022 is the smallest normal double
EXPONENT_PRECISION = 2.0**-50  # relative, of an exponent beyond EXPONENT_RANGE


@formula
def is_zero(mantissa: Number) -> Number:
    return (real(high(mantissa)) == 0.0) & (imag(high(mantissa)) == 0.0)


@formula
def normalized(x: Scaled) -> Scaled:
    """Bring the larger part of the mantissa into [1/2, 1), unless it is at an end of the range of doubles."""
    mantissa, exponent, error = x
    shift = -larger(-1.0 - binade(mantissa), -LARGEST_SHIFT)
    return scaled_by(mantissa, power_of_two(-shift)), exponent + shift, error


@formula
def exp(x: Number, uncertainty: Number, precision: Precision) -> Scaled:
    """Exponentiate a double-double x whose absolute error is `uncertainty`."""
    mantissa, exponent = exp_parts(x, precision)
    rough = high(x)
    uncertainty = uncertainty + (abs(real(rough)) + abs(imag(rough))) * roundoff(DOUBLE_DOUBLE)
    only_size_matters = (abs(exponent) >= EXPONENT_RANGE) & (
        uncertainty < abs(exponent) * EXPONENT_PRECISION
    )
    if isinstance(x, Complex):
        only_size_matters = only_size_matters & (rough.imag == 0.0)
    return (
        mantissa,
        exponent,
        where(only_size_matters, 0.0, uncertainty) + EXP_ROUNDINGS * roundoff(precision),
    )


@formula
def times(x: Scaled, factor: Number, error: Number) -> Scaled:
    """Multiply by a plain number. Its relative error includes the rounding of the product."""
    mantissa, exponent, own_error = x
    return mantissa * factor, exponent, own_error + error


@formula
def product(x: Scaled, y: Scaled, precision: Precision) -> Scaled:
    (x_mantissa, x_exponent, x_error), (y_mantissa, y_exponent, y_error) = x, y
    exponent, largest = x_exponent + y_exponent, larger(abs(x_exponent), abs(y_exponent))
    rounded_exponents_cancel = (largest >= EXPONENT_RANGE) & (
        abs(exponent) < larger(largest / 8, EXPONENT_RANGE)
    )
    error = x_error + y_error + PRODUCT_ROUNDINGS * roundoff(precision)
    return x_mantissa * y_mantissa, exponent, where(rounded_exponents_cancel, math.inf, error)


@formula
def weighted(coefficient: Scaled, term: Scaled, precision: Precision) -> Scaled:
    """Multiply. A coefficient of zero removes its term, even one that could not be computed."""
    return where(is_zero(coefficient[0]), (0.0, 0.0, 0.0), product(coefficient, term, precision))  # type: ignore[no-any-return]


@formula
def total(x: Scaled, y: Scaled, precision: Precision) -> Scaled:
    """Add, carrying cancellation into the error. A term that is zero with a finite error is exactly zero."""
    (x_mantissa, x_exponent, x_error), (y_mantissa, y_exponent, y_error) = (
        normalized(x),
        normalized(y),
    )
    x_exponent = where(is_zero(x_mantissa), -math.inf, x_exponent)
    y_exponent = where(is_zero(y_mantissa), -math.inf, y_exponent)
    exponent = larger(x_exponent, y_exponent)
    both_zero = exponent == -math.inf
    first = scaled_by(x_mantissa, power_of_two(x_exponent - exponent))
    second = scaled_by(y_mantissa, power_of_two(y_exponent - exponent))
    value = first + second
    error = (abs(high(first)) * x_error + abs(high(second)) * y_error) / abs(
        high(value)
    ) + roundoff(precision)
    if len(precision) > 1:  # a double-double sum errs relative to its operands
        error = error + roundoff(precision) * abs(high(first)) / abs(high(value))
    error = where(both_zero, 0.0 * (x_error + y_error), error)
    return value, where(both_zero, 0.0, exponent), where(error >= 0.0, error, math.inf)


@formula
def logarithm(x: Scaled, known_real: Number, precision: Precision) -> Scaled:
    """Return the principal logarithm. Its error is large where x may lie on either side of the cut."""
    mantissa, exponent, error = normalized(x)
    mantissa = where(known_real, real(mantissa), mantissa)
    rough = high(mantissa)
    value = log(widened(mantissa), precision) + ln2() * exponent
    on_cut = ~known_real & (rough.real < 0.0) & (abs(rough.imag) <= error * abs(rough))
    uncertainty = where(error < 0.5, error / (1.0 - error), math.inf) + log_error(precision)
    uncertainty = uncertainty + where(on_cut, 2.0 * math.pi, 0.0)
    size = larger(abs(high(value).real), abs(high(value).imag))
    rounding = where(abs(exponent) < EXPONENT_RANGE, roundoff(precision), 2.0 * EXPONENT_PRECISION)
    result = to_precision(value, precision), 0.0, uncertainty / size + rounding
    return where(abs(rough) == 0.0, (-1.0, BEYOND_RANGE, error), result)  # type: ignore[no-any-return]

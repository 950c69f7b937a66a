"""Values that cannot overflow and know their error: triples (mantissa, binary exponent, relative error).

Beyond EXPONENT_RANGE the exponent is itself a rounded number. The mantissa then holds only the phase, and the
error speaks of the phase.
"""

import math

from .basic import DOUBLE_DOUBLE, Precision, binade, imag, larger, power_of_two, real, scaled_by, to_precision, where
from .compiler.bridge import formula
from .elementary import EXPONENT_RANGE, exp_parts, ln2, log, log_error
from .tower import Complex, Number, high, widened

Scaled = tuple[Number, Number, Number]

EXP_ROUNDINGS = 2.5  # about one each for the size, the phase and their product
PRODUCT_ROUNDINGS = 1.0  # the typical loss; the worst, √5, does not strike in every factor at once
BEYOND_RANGE = 1e300  # the exponent that stands for infinity
LARGEST_SHIFT = 1022.0  # 2**-1022 is the smallest normal double
EXPONENT_PRECISION = 2.0**-50  # relative, of an exponent beyond EXPONENT_RANGE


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
    uncertainty = uncertainty + (abs(real(rough)) + abs(imag(rough))) * DOUBLE_DOUBLE[-1]
    only_size_matters = (abs(exponent) >= EXPONENT_RANGE) & (uncertainty < abs(exponent) * EXPONENT_PRECISION)
    if isinstance(x, Complex):
        only_size_matters = only_size_matters & (rough.imag == 0.0)
    return mantissa, exponent, where(only_size_matters, 0.0, uncertainty) + EXP_ROUNDINGS * precision[-1]


@formula
def times(x: Scaled, factor: Number, error: Number) -> Scaled:
    """Multiply by a plain number. Its relative error includes the rounding of the product."""
    return x[0] * factor, x[1], x[2] + error


@formula
def product(x: Scaled, y: Scaled, precision: Precision) -> Scaled:
    exponent, largest = x[1] + y[1], larger(abs(x[1]), abs(y[1]))
    rounded_exponents_cancel = (largest >= EXPONENT_RANGE) & (abs(exponent) < larger(largest / 8, EXPONENT_RANGE))
    error = x[2] + y[2] + PRODUCT_ROUNDINGS * precision[-1]
    return x[0] * y[0], exponent, where(rounded_exponents_cancel, math.inf, error)


@formula
def total(x: Scaled, y: Scaled, precision: Precision) -> Scaled:
    """Add, carrying cancellation into the error. A term that is zero with a finite error is exactly zero."""
    x, y = (normalized(term) for term in (x, y))
    x_exponent, y_exponent = (where(abs(high(term[0])) == 0.0, -math.inf, term[1]) for term in (x, y))
    exponent = larger(x_exponent, y_exponent)
    both_zero = exponent == -math.inf
    first = scaled_by(x[0], power_of_two(x_exponent - exponent))
    second = scaled_by(y[0], power_of_two(y_exponent - exponent))
    value = first + second
    error = (abs(high(first)) * x[2] + abs(high(second)) * y[2]) / abs(high(value)) + precision[-1]
    if len(precision) > 1:  # a double-double sum errs relative to its operands
        error = error + precision[-1] * abs(high(first)) / abs(high(value))
    error = where(both_zero, 0.0 * (x[2] + y[2]), error)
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
    rounding = where(abs(exponent) < EXPONENT_RANGE, precision[-1], 2.0 * EXPONENT_PRECISION)
    result = to_precision(value, precision), 0.0, uncertainty / size + rounding
    return where(abs(rough) == 0.0, (-1.0, BEYOND_RANGE, error), result)  # type: ignore[no-any-return]

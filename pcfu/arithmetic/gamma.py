"""The gamma function and the trigonometric functions of πx, for a real or complex double-double x."""

from ..compiler.formulas import formula
from ..compiler.kernels import routine
from ..compiler.number_types import Complex, Number, is_extended
from .basic import (
    Precision,
    any_lane,
    high,
    imag,
    larger,
    like,
    real,
    roundoff,
    scaled_by,
    times_i,
    to_precision,
    where,
    widened,
)
from .exponentials import cispi, expm1
from .logarithms import log, log_error
from .scaled import Scaled, exp, normalized, product, times
from .series import constant, exact, pi, power_series

STIRLING_FROM = (
    8.0,
    20.0,
)  # |x| from which Stirling's series reaches double, and double-double, precision
SUBNORMAL_SPACING = 2.0**-1072  # the absolute error of a sine so small that it is subnormal


@formula
def exp_i_pi(x: Number, precision: Precision) -> Scaled:
    """Return exp(iπx)."""
    phase = cispi(real(x), precision)
    if isinstance(x, Complex):
        return times(exp(-pi() * x.imag, 0.0, precision), phase, 1.5 * roundoff(precision))
    return phase, like(0.0, high(x)), like(1.5 * roundoff(precision), high(x))


@formula
def sin_pi(x: Number, precision: Precision) -> Scaled:
    """Return sin(πx), with a small relative error next to its zeros too."""
    phase = cispi(real(x), precision)
    value: Scaled = phase.imag, 0.0, 2.0 * roundoff(precision)
    if isinstance(x, Complex):
        sign = where(high(x.imag) < 0.0, -1.0, 1.0)
        height = pi() * scaled_by(x.imag, sign)
        decay = expm1(scaled_by(height, -2.0), precision)
        bracket = phase.imag * (decay + 2.0) - times_i(scaled_by(phase.real * decay, sign))
        value = times(
            exp(height, 0.0, precision), scaled_by(bracket, 0.5), 3.0 * roundoff(precision)
        )
    size = larger(abs(real(high(value[0]))), abs(imag(high(value[0]))))
    return normalized(times(value, 1.0, where(size > 0.0, SUBNORMAL_SPACING / size, 0.0)))


@formula
def stirling(x: Number, precision: Precision) -> tuple[Number, Number]:
    """Return log Γ(x) by DLMF 5.11.1, and its absolute error."""
    inverse = 1.0 / to_precision(x, precision)
    series = power_series(
        inverse * inverse,
        lambda k: exact().bernoulli(2 * k + 2) / ((2 * k + 2) * (2 * k + 1)),
        STIRLING_FROM[len(precision) - 1] ** -2,
        103 if is_extended(inverse) else 54,
    )
    leading = (x - 0.5) * log(x, precision)
    logarithm = leading - x + constant(exact().log(2 * exact().pi) / 2) + inverse * series
    return logarithm, abs(high(x)) * log_error(precision) + 0.5 * roundoff(precision)


@routine
def raised(x: Number, precision: Precision) -> tuple[Number, Number]:
    """Return x + n, at which Stirling's series holds, and the product x (x+1) … (x+n-1)."""
    rising = like(1.0, x)
    small = abs(high(x)) < STIRLING_FROM[len(precision) - 1]
    while any_lane(small):
        rising, x = where(small, (rising * x, x + 1.0), (rising, x))
        small = abs(high(x)) < STIRLING_FROM[len(precision) - 1]
    return x, rising


@routine
def log_gamma(x: Number, precision: Precision) -> tuple[Number, Number]:
    """Return log Γ(x) as a double-double, for a real x > 0, and its absolute error."""
    shifted, rising = raised(widened(x), precision)
    logarithm, error = stirling(shifted, precision)
    if any_lane(high(shifted) > high(x)):
        logarithm = where(high(shifted) > high(x), logarithm - log(rising, precision), logarithm)
    return logarithm, error + log_error(precision)


@routine
def reciprocal_gamma(x: Number, precision: Precision) -> Scaled:
    """Return 1/Γ(x), by the reflection formula DLMF 5.5.3 left of 1/2."""
    reflected = real(high(x)) < 0.5
    shifted, rising = raised(widened(where(reflected, 1.0 - x, x)), precision)
    sine = sin_pi(x, precision)
    ratio = (
        sine[0] / to_precision(pi() * rising, precision),
        sine[1],
        sine[2] + 1.5 * roundoff(precision),
    )
    factor = where(reflected, ratio, (to_precision(rising, precision), 0.0, roundoff(precision)))
    logarithm, uncertainty = stirling(shifted, precision)
    # Each factor of the rising product adds a double-double rounding.
    value = times(
        exp(scaled_by(logarithm, where(reflected, 1.0, -1.0)), uncertainty, precision),
        1.0,
        2.0**-100,
    )
    return product(value, factor, precision)

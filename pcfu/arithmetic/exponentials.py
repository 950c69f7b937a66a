"""Exponential and sine without branches, in either precision."""

from typing import Any

from ..compiler.formulas import formula
from ..compiler.number_types import (
    Complex,
    Number,
    fused,
    high,
    widened,
)
from .basic import (
    Precision,
    nearest_whole,
    power_of_two,
    scaled_by,
    to_precision,
    where,
)
from .series import DOUBLE_BITS, _bits, constant, exact, ln2, power_series

EXPONENT_RANGE = (
    2.0**48
)  # up to here one pass of argument reduction finds the mantissa of an exponential


def _reduced_expm1(x: Number, precision: Precision) -> tuple[Number, Number]:
    """Return m and n with exp(x) = (1 + m) 2**n."""
    n = nearest_whole(high(x) * float(1 / exact().ln2))
    rest = where(abs(n) < EXPONENT_RANGE, to_precision(x - ln2() * n, precision), 0.0)
    return rest * power_series(rest, lambda k: 1 / exact().factorial(k + 1), 0.4, _bits(rest)), n


@formula
def expm1(x: Number, precision: Precision) -> Number:
    """Return exp(x) - 1 for a real x <= 0."""
    small, n = _reduced_expm1(x, precision)
    power = power_of_two(n)
    return scaled_by(small, power) + (to_precision(power, precision) - 1.0)


@formula
def cispi(x: Number, precision: Precision) -> Number:
    """Return exp(iπx) for a real x. The reduction is exact, so the zeros of both parts are exact too."""
    x = widened(x) - 2.0 * nearest_whole(0.5 * high(x))
    quarter_turns = nearest_whole(2.0 * high(x))
    rest = to_precision(x - 0.5 * quarter_turns, precision)
    square = rest * rest

    def coefficient(n: int) -> Any:
        return (-1) ** (n // 2) * exact().pi ** n / exact().factorial(n)

    cos = power_series(square, lambda k: coefficient(2 * k), 1 / 16, _bits(rest))
    sin = rest * power_series(square, lambda k: coefficient(2 * k + 1), 1 / 16, _bits(rest))
    return _turned(cos, sin, quarter_turns)


def _turned(cos: Number, sin: Number, quarter_turns: Number) -> Number:
    turns = quarter_turns - 4.0 * nearest_whole(0.25 * quarter_turns)
    odd = Complex(scaled_by(sin, -turns), scaled_by(cos, turns))
    return where(abs(turns) == 1.0, odd, scaled_by(Complex(cos, sin), 1.0 - abs(turns)))


@formula
def exp_parts(x: Number, precision: Precision) -> tuple[Number, Number]:
    """Return the mantissa and the binary exponent of exp(x)."""
    if isinstance(x, Complex):
        size, n = exp_parts(x.real, precision)
        return cispi(x.imag * constant(1 / exact().pi), precision) * size, n
    small, n = _reduced_expm1(x, precision)
    return small + 1.0, n


def _less_multiple(x: Number, period: Any) -> tuple[Number, Number]:
    """Return x - n period for the nearest whole n, and n. That is good to a rounding for |n| below 2**40."""
    n = nearest_whole(x * float(1 / period))
    return fused(n, -float(period - float(period)), fused(n, -float(period), x)), n


@formula
def plain_exp(x: Number) -> Number:
    """Return exp(x) in doubles: quicker than `exp`, but it flushes to zero, and stops growing at 2**1023."""
    if not isinstance(x, Complex):
        rest, n = _less_multiple(where(x < -1e3, -1e3, where(x > 1e3, 1e3, x)), exact().ln2)
        return power_series(
            rest, lambda k: 1 / exact().factorial(k), 0.35, DOUBLE_BITS
        ) * power_of_two(n)
    rest, quarter_turns = _less_multiple(x.imag, exact().pi / 2)
    square, radius = rest * rest, float(exact().pi / 4) ** 2
    cos = power_series(square, lambda k: (-1) ** k / exact().factorial(2 * k), radius, DOUBLE_BITS)
    sin = power_series(
        square, lambda k: (-1) ** (k + 1) / exact().factorial(2 * k + 3), radius, DOUBLE_BITS
    )
    return _turned(cos, fused(rest * square, sin, rest), quarter_turns) * plain_exp(x.real)

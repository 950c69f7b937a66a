"""Exponential, sine and logarithm without branches, in either precision.

Each reduces its argument and sums a Taylor series. The coefficients and tables are computed by mpmath when a
kernel compiles.
"""

from collections.abc import Callable
from functools import cache
from itertools import count, takewhile
from typing import Any

from .basic import DOUBLE, Precision, binade, nearest_whole, power_of_two, roundoff, scaled_by, to_precision, where
from .compiler.bridge import formula
from .tower import Complex, DoubleDouble, Number, fused, high, is_extended, squared_modulus, widened

EXPONENT_RANGE = 2.0**48  # up to here one pass of argument reduction finds the mantissa of an exponential
TABLE_STEPS = 128  # leaves |argument| <= 2**-8 to the series of the logarithm and the arctangent
DOUBLE_BITS, DOUBLE_DOUBLE_BITS = 57, 108  # where series are cut: a few bits beyond each precision
EXPONENT_BITS = 70  # of a logarithm that will be multiplied by an order of up to 1e4 and exponentiated


@cache
def exact() -> Any:
    """Return an mpmath context of our own, precise enough for double-double constants."""
    import mpmath

    context = mpmath.MPContext()
    context.prec = 160
    return context


def constant(value: Any) -> DoubleDouble:
    return DoubleDouble(float(value), float(value - float(value)))


def _bits(x: Number) -> int:
    return DOUBLE_DOUBLE_BITS if is_extended(x) else DOUBLE_BITS


def power_series(x: Number, coefficient: Callable[[int], Any], radius: float, bits: int) -> Number:
    """Sum a series to 2**-bits for |x| <= radius, in double-double for only the terms that need it."""
    terms = list(takewhile(lambda k: abs(coefficient(k)) * radius**k > 2.0**-bits, count()))
    total: Number = float(coefficient(terms.pop()))
    for k in reversed(terms):
        if is_extended(x) and abs(coefficient(k)) * radius**k > 2.0 ** (53 - bits):
            total = x * total + constant(coefficient(k))
        else:
            total = fused(high(x), total, float(coefficient(k)))
    return total


@formula
def pi() -> Number:
    return constant(exact().pi)


@formula
def ln2() -> Number:
    return constant(exact().ln2)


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


@cache
def _table(name: str) -> tuple[list[float], list[float]]:
    entry = {
        "log": lambda step: -exact().log(1 / (1 + step)),  # of the rounded reciprocal, as _real_log uses it
        "atan": exact().atan,
    }[name]
    values = [entry(j / TABLE_STEPS) for j in range(TABLE_STEPS + 1)]
    return [float(value) for value in values], [float(value - float(value)) for value in values]


def _look_up(name: str, index: Number) -> DoubleDouble:
    highs, lows = _table(name)
    return DoubleDouble(index.look_up(f"pcfu_{name}_high", highs), index.look_up(f"pcfu_{name}_low", lows))


def _alike(value: Number, model: Number) -> Number:
    return value if is_extended(model) else high(value)


def _real_log(x: Number, bits: int) -> Number:
    n = binade(x)
    mantissa = scaled_by(x, power_of_two(-n))
    index = nearest_whole((high(mantissa) - 1.0) * TABLE_STEPS)
    u = fused(mantissa, 1.0 / (1.0 + index * (1 / TABLE_STEPS)), -1.0)
    tail = power_series(u, lambda k: exact().mpf(-1) ** (k + 1) / (k + 2), 0.5 / TABLE_STEPS, bits - 16)
    square = u * u if is_extended(tail) else high(u) * high(u)
    return (_alike(ln2(), x) * n + _alike(_look_up("log", index), x)) + (u + square * tail)


def _argument(z: Complex, bits: int) -> Number:
    left, below = high(z.real) < 0.0, high(z.imag) < 0.0
    x, y = where(left, -z.real, z.real), where(below, -z.imag, z.imag)
    steep = high(y) > high(x)
    x, y = where(steep, (y, x), (x, y))
    index = nearest_whole(high(y) / high(x) * TABLE_STEPS)
    slope = index * (1 / TABLE_STEPS)
    u = fused(x, -slope, y) / fused(y, slope, x)
    v = u if bits > EXPONENT_BITS else high(u)
    tail = power_series(v * v, lambda k: exact().mpf(-1) ** (k + 1) / (2 * k + 3), TABLE_STEPS**-2 / 4, bits - 24)
    angle = _alike(_look_up("atan", index), z) + (u + v * v * v * tail)
    angle = where(steep, _alike(constant(exact().pi / 2), z) - angle, angle)
    angle = where(left, _alike(pi(), z) - angle, angle)
    return where(below, -angle, angle)


@formula
def log(x: Number, precision: Precision) -> Number:
    """Return the principal logarithm, with an absolute error of `log_error(precision)` if x is double-double.

    A complex x must lie between 1e-150 and 1e150 in size, since it is squared.
    """
    bits = min(_bits(x), EXPONENT_BITS if len(precision) == len(DOUBLE) else DOUBLE_DOUBLE_BITS)
    if isinstance(x, Complex):
        return Complex(scaled_by(_real_log(squared_modulus(x), bits), 0.5), _argument(x, bits))
    return _real_log(x, bits)


@formula
def log_error(precision: Precision) -> Number:
    return 2.0 ** (2 - EXPONENT_BITS) if len(precision) == len(DOUBLE) else 2.0 * roundoff(precision)

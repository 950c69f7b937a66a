"""Exponential, sine and logarithm without branches, in either precision.

Each reduces its argument and sums a Taylor series. The coefficients and tables are computed by mpmath when a
kernel compiles.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import count, takewhile
from typing import Any

from ..compiler.formulas import formula
from ..compiler.number_types import (
    Complex,
    DoubleDouble,
    Number,
    fused,
    high,
    is_extended,
    squared_modulus,
    widened,
)
from .basic import (
    DOUBLE,
    Precision,
    binade,
    nearest_whole,
    power_of_two,
    roundoff,
    scaled_by,
    to_precision,
    where,
)

EXPONENT_RANGE = (
    2.0**48
)  # up to here one pass of argument reduction finds the mantissa of an exponential
TABLE_STEPS = 128  # leaves |argument| <= 2**-8 to the series of the logarithm and the arctangent
HORNER_TERMS = 2  # of a series, which are added last and one by one, since they decide its rounding
DOUBLE_BITS, DOUBLE_DOUBLE_BITS = 57, 108  # where series are cut: a few bits beyond each precision
EXPONENT_BITS = (
    70  # of a logarithm that will be multiplied by an order of up to 1e4 and exponentiated
)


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


def _in_pairs(coefficients: list[Number], x: Number) -> Number:
    """Sum a polynomial by Estrin's scheme, whose steps do not all wait for each other as Horner's do."""
    while len(coefficients) > 1:
        pairs = [coefficients[k : k + 2] for k in range(0, len(coefficients), 2)]
        coefficients, x = (
            [fused(x, pair[1], pair[0]) if pair[1:] else pair[0] for pair in pairs],
            x * x,
        )
    return coefficients[0]


def power_series(x: Number, coefficient: Callable[[int], Any], radius: float, bits: int) -> Number:
    """Sum a series to 2**-bits for |x| <= radius, in double-double for only the terms that need it."""
    terms = list(takewhile(lambda k: abs(coefficient(k)) * radius**k > 2.0**-bits, count()))
    wide = [
        k for k in terms if is_extended(x) and abs(coefficient(k)) * radius**k > 2.0 ** (53 - bits)
    ]
    leading = terms[: min(max(len(wide), HORNER_TERMS), len(terms) - 1)]
    total = _in_pairs([float(coefficient(k)) for k in terms[len(leading) :]], high(x))
    for k in reversed(leading):
        term = coefficient(k)
        total = x * total + constant(term) if k in wide else fused(high(x), total, float(term))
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


@cache
def _table(name: str) -> tuple[list[float], list[float]]:
    entry = {
        "log": lambda step: (
            -exact().log(1 / (1 + step))
        ),  # of the rounded reciprocal, as _real_log uses it
        "atan": exact().atan,
    }[name]
    values = [entry(j / TABLE_STEPS) for j in range(TABLE_STEPS + 1)]
    return [float(value) for value in values], [float(value - float(value)) for value in values]


def _look_up(name: str, index: Number) -> DoubleDouble:
    highs, lows = _table(name)
    return DoubleDouble(
        index.look_up(f"pcfu_{name}_high", highs), index.look_up(f"pcfu_{name}_low", lows)
    )


def _alike(value: Number, model: Number) -> Number:
    return value if is_extended(model) else high(value)


def _real_log(x: Number, bits: int) -> Number:
    n = binade(x)
    mantissa = scaled_by(x, power_of_two(-n))
    index = nearest_whole((high(mantissa) - 1.0) * TABLE_STEPS)
    u = fused(mantissa, 1.0 / (1.0 + index * (1 / TABLE_STEPS)), -1.0)
    tail = power_series(
        u, lambda k: exact().mpf(-1) ** (k + 1) / (k + 2), 0.5 / TABLE_STEPS, bits - 16
    )
    square = u * u if is_extended(tail) else high(u) * high(u)
    return (_alike(ln2(), x) * n + _alike(_look_up("log", index), x)) + (u + square * tail)


def _arctangent_tail(square: Number, radius: float, bits: int) -> Number:
    """Return (atan u - u) / u³."""
    return power_series(square, lambda k: exact().mpf(-1) ** (k + 1) / (2 * k + 3), radius, bits)


def _angle_by_table(bits: int, x: Number, y: Number) -> Number:
    index = nearest_whole(high(y) / high(x) * TABLE_STEPS)
    slope = index * (1 / TABLE_STEPS)
    u = fused(x, -slope, y) / fused(y, slope, x)
    v = u if bits > EXPONENT_BITS else high(u)
    return _alike(_look_up("atan", index), x) + (
        u + v * v * v * _arctangent_tail(v * v, TABLE_STEPS**-2 / 4, bits - 24)
    )


def _angle_by_series(x: Number, y: Number) -> Number:
    """Start from the nearest of three slopes, which leaves at most 1/5 to the series."""
    starts = [(slope, float(exact().atan(slope))) for slope in (0.0, 5 / 12, 1.0)]
    slope, angle = where(y > x * (2 / 3), starts[2], where(y > 0.2 * x, starts[1], starts[0]))
    u = fused(x, -slope, y) / fused(y, slope, x)
    return angle + fused(u * u * u, _arctangent_tail(u * u, 0.04, DOUBLE_BITS - 6), u)


def _argument(z: Complex, in_octant: Callable[[Number, Number], Number]) -> Number:
    left, below = high(z.real) < 0.0, high(z.imag) < 0.0
    x, y = where(left, -z.real, z.real), where(below, -z.imag, z.imag)
    steep = high(y) > high(x)
    x, y = where(steep, (y, x), (x, y))
    angle = in_octant(x, y)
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
        return Complex(
            scaled_by(_real_log(squared_modulus(x), bits), 0.5),
            _argument(x, partial(_angle_by_table, bits)),
        )
    return _real_log(x, bits)


@formula
def plain_log(x: Number) -> Number:
    """Return the principal logarithm in doubles, to about two roundings. It waits for no table, unlike `log`."""
    if isinstance(x, Complex):
        return Complex(0.5 * plain_log(squared_modulus(x)), _argument(x, _angle_by_series))
    n = binade(x * 2**0.5)
    mantissa = x * power_of_two(-n)
    u = (mantissa - 1.0) / (
        mantissa + 1.0
    )  # whose inverse hyperbolic tangent is half the logarithm
    half = fused(u * u * u, -_arctangent_tail(-u * u, 0.03, DOUBLE_BITS - 6), u)
    return fused(n, float(exact().ln2), 2.0 * half)


@formula
def log_error(precision: Precision) -> Number:
    return (
        2.0 ** (2 - EXPONENT_BITS) if len(precision) == len(DOUBLE) else 2.0 * roundoff(precision)
    )

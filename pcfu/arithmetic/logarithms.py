"""The logarithm without branches, in either precision."""

from collections.abc import Callable
from functools import cache, partial

from ..compiler.formulas import formula
from ..compiler.number_types import (
    Complex,
    DoubleDouble,
    Number,
    fused,
    high,
    is_extended,
    squared_modulus,
)
from .basic import (
    DOUBLE,
    Precision,
    binade,
    nearest_whole,
    power_of_two,
    roundoff,
    scaled_by,
    where,
)
from .series import DOUBLE_BITS, DOUBLE_DOUBLE_BITS, _bits, constant, exact, ln2, pi, power_series

TABLE_STEPS = 128  # leaves |argument| <= 2**-8 to the series of the logarithm and the arctangent
EXPONENT_BITS = (
    70  # of a logarithm that will be multiplied by an order of up to 1e4 and exponentiated
)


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

"""Constants and power series, which mpmath computes when a kernel compiles."""

from collections.abc import Callable
from functools import cache
from itertools import count, takewhile
from typing import Any

from ..compiler.formulas import formula
from ..compiler.number_types import (
    DoubleDouble,
    Number,
    fused,
    high,
    is_extended,
)

HORNER_TERMS = 2  # of a series, which are added last and one by one, since they decide its rounding
DOUBLE_BITS, DOUBLE_DOUBLE_BITS = 57, 108  # where series are cut: a few bits beyond each precision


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
